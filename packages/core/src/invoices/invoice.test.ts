import { bech32 } from '@scure/base';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fromHex, toHex } from '../base/bytes.ts';
import { LeydenError } from '../base/errors.ts';
import { NETWORKS } from '../bitcoin/network.ts';
import { createBlindedPath } from '../onion/blinding.ts';
import { LocalNodeSigner } from '../sign/local-node-signer.ts';
import { describeVectors } from '../testing/vectors.ts';
import { seededEntropy } from '../testing/world.ts';
import { featureBits, requiring } from '../wire/features.ts';
import { parseShortChannelId } from '../wire/short-channel-id.ts';
import { checkPayable, type Invoice, invoiceExpiresAtMs } from './invoice.ts';
import { parseInvoice } from './parse.ts';
import { type InvoiceDraft, signInvoice } from './sign.ts';

const signer = new LocalNodeSigner(
  fromHex('e126f68f7eafcc8b74f54d269fe206be715000f94dac067d1c04a8ca3b2db734'),
  seededEntropy('invoices'),
);
const draft: InvoiceDraft = {
  network: 'bitcoin',
  createdAtSeconds: 1_496_314_658,
  paymentHash: '0001020304050607080900010203040506070809000102030405060708090102',
  paymentSecret: fromHex('11'.repeat(32)),
  features: requiring('var_onion_optin', 'payment_secret'),
};

function readToPay(text: string): Invoice {
  const invoice = parseInvoice(text);
  checkPayable(invoice, invoice.network, invoice.createdAtSeconds * 1000);
  return invoice;
}

const refusal = (code: string, message = /./) =>
  expect.objectContaining({ code, message: expect.stringMatching(message) });

describeVectors('the examples of BOLT 11', '11-payment-encoding.md', (content) => {
  const [valid, invalid] = content
    .slice(content.indexOf('# Examples'))
    .split('# Examples of Invalid Invoices')
    .map((section) =>
      [...section.matchAll(/^> #+ (.*)\n> \s*(\w+)/gm)].map((match) => ({ title: match[1]!, text: match[2]! })),
    );
  const example = (title: string) => valid!.find((entry) => entry.title.includes(title))!.text;

  const hashed = {
    amountMsat: 2_000_000_000n,
    descriptionHash: '3925b6f67e2c340036ed12093dd44e0368df1b6ea26c53dbe4811f58fd5db8c1',
  };
  const beans = { amountMsat: 2_500_000_000n, description: 'coffee beans', features: (1n << 99n) | draft.features };
  const hop = (nodeId: string, channel: string, feeBaseMsat: bigint, rate: number, cltvExpiryDelta: number) => ({
    nodeId,
    shortChannelId: parseShortChannelId(channel),
    feeBaseMsat,
    feeProportionalMillionths: rate,
    cltvExpiryDelta,
  });
  const hintKey = '9e03a901b85534ff1e92c43c74431f7ce72046060fcf7a95c37e148f78c77255';
  const expected: Record<string, Partial<Invoice>> = {
    donation: { amountMsat: undefined, description: 'Please consider supporting this project', expirySeconds: 3600 },
    'cup of coffee': { amountMsat: 250_000_000n, description: '1 cup coffee', expirySeconds: 60 },
    nonsense: { amountMsat: 250_000_000n, description: 'ナンセンス 1杯', expirySeconds: 60 },
    '(hashed)': { ...hashed, description: undefined },
    'on testnet': { ...hashed, network: 'testnet', fallbackAddresses: ['mk2QpYatsKicvFVuTAQLBryyccRXMUaGHP'] },
    'extra routing info': {
      ...hashed,
      fallbackAddresses: ['1RustyRX2oai4EYYDpQGWvEL62BBGqN9T'],
      routeHints: [
        [hop(`02${hintKey}`, '66051x263430x1800', 1n, 20, 3), hop(`03${hintKey}`, '197637x395016x2314', 2n, 30, 4)],
      ],
    },
    P2SH: { ...hashed, fallbackAddresses: ['3EktnHQD7RiAE6uzMj2ZifT9YgRrkSgzQX'] },
    P2WPKH: { ...hashed, fallbackAddresses: ['bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4'] },
    P2WSH: { ...hashed, fallbackAddresses: ['bc1qrp33g0q5c5txsp9arysrx4k6zdkfs4nce4xj0gdcccefvpysxf3qccfmv3'] },
    P2TR: { ...hashed, fallbackAddresses: ['bc1pptdvg0d2nj99568qn6ssdy4cygnwuxgw2ukmnwgwz7jpqjz2kszse2s3lm'] },
    'pico-BTC': {
      amountMsat: 967_878_534n,
      createdAtSeconds: 1_572_468_703,
      paymentHash: '462264ede7e14047e9b249da94fefc47f41f7d02ee9b091815a5506bc8abf75f',
      expirySeconds: 604_800,
      minFinalCltvDelta: 10,
    },
    'coffee beans': beans,
    'upper case': beans,
    'must be ignored': { ...beans, fallbackAddresses: [] },
    metadata: {
      amountMsat: 1_000_000_000n,
      paymentMetadata: fromHex('01fafaf0'),
      features: draft.features | requiring('option_payment_metadata'),
    },
    // It negates the S of the first example but keeps its recovery id, which yields another key.
    'high-S': { payeeId: '02d0139ce7427d6dfffd26a326c18be754ef1e64672b42694ba5b23ef6e6e7803d' },
  };
  const refusals: Record<string, unknown> = {
    'feature 100': refusal('invoice-unsupported', /feature 100/),
    checksum: refusal('invoice-mistyped'),
    'no 1': refusal('invoice-invalid', /not a Lightning invoice/),
    'mixed case': refusal('invoice-mistyped'),
    'not recoverable': refusal('invoice-invalid', /signature/),
    'too short': refusal('invoice-invalid', /too short/),
    multiplier: refusal('invoice-invalid', /unit/),
    'sub-millisatoshi': refusal('invoice-invalid', /whole number/),
    '`s` field': refusal('invoice-obsolete'),
    'high-S': refusal('invoice-invalid', /did not sign/),
  };

  test('are all accounted for', () => {
    expect(valid).toHaveLength(Object.keys(expected).length);
    expect(invalid).toHaveLength(Object.keys(refusals).length);
  });

  test.each(Object.keys(expected))('"%s" is read, and can be written again', async (title) => {
    const invoice = readToPay(example(title));
    expect(invoice).toMatchObject({ ...draft, payeeId: signer.nodeId, ...expected[title] });
    const rewritten = await signInvoice(invoice, signer);
    expect(parseInvoice(rewritten.text)).toEqual(rewritten);
  });

  test.each(['donation', 'cup of coffee', 'nonsense', '(hashed)', 'extra routing info', 'P2TR'])(
    '"%s", whose fields come in our order, is written to the letter',
    async (title) => {
      const { text } = await signInvoice(parseInvoice(example(title)), signer);
      expect(text).toBe(example(title));
    },
  );

  test.each(Object.keys(refusals))('"%s" is refused', (title) => {
    const { text } = invalid!.find((entry) => entry.title.includes(title))!;
    expect(() => readToPay(text)).toThrow(refusals[title] as Error);
  });
});

describe('an invoice', () => {
  test('reads the same however it was pasted', async () => {
    const { text } = await signInvoice(draft, signer);
    const wrapped = text.replace(/.{40}/g, '$&\r\n\u200b');
    for (const pasted of [`\ufeff ${text}\n`, `LIGHTNING:${text.toUpperCase()}`, `lightning://${text}`, wrapped]) {
      expect(parseInvoice(pasted)).toEqual(parseInvoice(text));
    }
  });

  test.each(NETWORKS)('for %s can be paid there, and not on mainnet or regtest instead', async (network) => {
    const invoice = parseInvoice((await signInvoice({ ...draft, network, amountMsat: 1n }, signer)).text);
    checkPayable(invoice, network, 0);
    const other = network === 'bitcoin' ? 'regtest' : 'bitcoin';
    expect(() => checkPayable(invoice, other, 0)).toThrow(refusal('invoice-wrong-network'));
  });

  test('cannot be paid from the moment that it expires', async () => {
    const invoice = await signInvoice({ ...draft, expirySeconds: 60 }, signer);
    checkPayable(invoice, 'bitcoin', invoiceExpiresAtMs(invoice) - 1);
    expect(() => checkPayable(invoice, 'bitcoin', 1_496_314_718_000)).toThrow(refusal('invoice-expired'));
  });

  test('may fill a QR code, and no more', async () => {
    const hop = { shortChannelId: 1n, feeBaseMsat: 0n, feeProportionalMillionths: 0, cltvExpiryDelta: 1 };
    const hints = (length: number) => Array.from({ length }, () => [{ ...hop, nodeId: signer.nodeId }]);
    const { text } = await signInvoice({ ...draft, routeHints: hints(80) }, signer);
    expect(text.length).toBeGreaterThan(7000);
    expect(parseInvoice(text).routeHints).toHaveLength(80);
    await expect(signInvoice({ ...draft, routeHints: hints(81) }, signer)).rejects.toThrow(/7089/);
    expect(() => parseInvoice(text + 'q'.repeat(100))).toThrow(refusal('invoice-too-long'));
  });

  test('carries blinded paths in place of a secret', async () => {
    const path = createBlindedPath([{ nodeId: signer.nodeId, data: new Uint8Array(9) }], fromHex('22'.repeat(32)));
    const payInfo = {
      feeBaseMsat: 40n,
      feeProportionalMillionths: 20,
      cltvExpiryDelta: 130,
      htlcMinimumMsat: 2n,
      htlcMaximumMsat: 100n,
      features: 0n,
    };
    const blindedPaths = [{ path, payInfo }];
    const features = requiring(262);
    const { text } = await signInvoice({ ...draft, paymentSecret: undefined, blindedPaths, features }, signer);
    const invoice = readToPay(text);
    expect(featureBits(invoice.features)).toEqual([262]);
    expect(invoice.blindedPaths).toMatchObject([
      { payInfo, path: { ...path, hops: [{ encryptedData: path.hops[0]!.encryptedData }] } },
    ]);
    await expect(signInvoice({ ...draft, blindedPaths }, signer)).rejects.toThrow(/no secret/);
  });

  test.each<[Partial<InvoiceDraft>, RegExp]>([
    [{ amountMsat: 0n }, /amount/],
    [{ amountMsat: 21n * 10n ** 17n + 1n }, /amount/],
    [{ description: 'é'.repeat(320) }, /639 bytes/],
    [{ description: '', descriptionHash: draft.paymentHash }, /not both/],
    [{ expirySeconds: 1.5 }, /expiry/],
    [{ paymentHash: 'abc' }, /64 hex digits/],
    [{ paymentSecret: undefined }, /payment secret/],
  ])('is not made from bad terms (%#)', async (change, message) => {
    await expect(signInvoice({ ...draft, ...change }, signer)).rejects.toThrow(refusal('invalid-argument', message));
  });

  test('with any terms reads back as it was made', async () => {
    const terms = fc.record(
      {
        amountMsat: fc.tuple(fc.bigInt(1n, 2_000_000n), fc.bigInt(0n, 12n)).map(([n, zeros]) => n * 10n ** zeros),
        createdAtSeconds: fc.nat(),
        expirySeconds: fc.nat(),
        minFinalCltvDelta: fc.nat(0xffff),
        description: fc.string({ unit: 'binary', maxLength: 150 }),
        descriptionHash: fc.constant(undefined),
        paymentHash: fc.uint8Array({ minLength: 32, maxLength: 32 }).map(toHex),
        paymentMetadata: fc.uint8Array({ maxLength: 639 }),
        features: fc.bigInt(0n, 2n ** 300n),
      },
      { requiredKeys: [] },
    );
    await fc.assert(
      fc.asyncProperty(terms, async (change) => {
        const made = await signInvoice({ ...draft, ...change }, signer);
        expect(parseInvoice(made.text)).toEqual(made);
      }),
      { seed: 11, numRuns: 100 },
    );
  });

  test('with any fields under a good checksum is read or called invalid, and nothing else', async () => {
    const { words } = bech32.decode((await signInvoice(draft, signer)).text as `${string}1${string}`, false);
    const word = fc.nat(31);
    const field = fc
      .tuple(word, fc.array(word, { maxLength: 260, size: 'max' }), fc.constantFrom(0, 0, 0, 0, 1))
      .map(([tag, data, excess]) => [tag, data.length >> 5, (data.length + excess) & 31, ...data]);
    const prefix = fc.oneof(fc.constant('lnbc'), fc.stringMatching(/^ln(bc|tbs?|x)\d{0,25}[munpx]?$/));
    const outcomes = new Set<string>();
    fc.assert(
      fc.property(prefix, fc.array(field, { maxLength: 3 }), (start, fields) => {
        try {
          parseInvoice(bech32.encode(start, words.toSpliced(7, 0, ...fields.flat()), false));
          outcomes.add('read');
        } catch (error) {
          outcomes.add(error instanceof LeydenError ? error.code : String(error));
        }
      }),
      { seed: 11, numRuns: 300 },
    );
    expect(outcomes).toEqual(new Set(['read', 'invoice-invalid']));
  });
});
