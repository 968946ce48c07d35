import { bech32 } from '@scure/base';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { utf8Bytes } from '../base/bytes.ts';
import { LeydenError } from '../base/errors.ts';
import { signInvoice } from '../invoices/sign.ts';
import { anOffer, aRefund, invoiceFor, NOW_SECONDS, shop } from '../offers/testing/story.ts';
import { offering } from '../wire/features.ts';
import { choosePayment } from './choose.ts';
import { readPasted } from './read.ts';

const address = 'bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080';
const offer = anOffer().text;
const { text: invoice } = await signInvoice(
  {
    network: 'regtest',
    amountMsat: 21_000n,
    description: 'tea',
    createdAtSeconds: NOW_SECONDS,
    paymentHash: '11'.repeat(32),
    paymentSecret: new Uint8Array(32),
    features: offering('var_onion_optin', 'payment_secret'),
  },
  shop.signer,
);
const lnurlOf = (url) => bech32.encode('lnurl', bech32.toWords(utf8Bytes(url)), false);
const uri = `bitcoin:${address}?amount=0.00000021&lno=${offer}&lightning=${invoice}`;

const SAMPLES = [
  ['bolt11', invoice],
  ['offer', offer],
  ['refund', aRefund().text],
  ['bolt12-invoice', (await invoiceFor(aRefund())).text],
  ['address', address],
  ['uri', uri],
  ['node', `${shop.id}@node.example.com:9735`],
  ['lnurl', lnurlOf('https://example.com/pay?id=A')],
  ['lnurl', 'satoshi@example.com'],
  ['name', '₿satoshi@example.com'],
];

const wrapped = (text, between) => text.match(/.{1,30}/gu).join(between);
const codeOf = (text) => {
  try {
    return readPasted(text);
  } catch (error) {
    return error.code;
  }
};

describe.each(SAMPLES)('%s', (kind, clean) => {
  test('is recognised', () => expect(readPasted(clean).kind).toBe(kind));

  test.each([
    ['in upper case', clean.toUpperCase()],
    ['in spaces and quotes', ` \u00a0“${clean}” \n`],
    ['in angle brackets, after a byte-order mark', `\ufeff<${clean}>`],
    ['with invisible characters', wrapped(clean, '\u200b\u00ad')],
    ['wrapped by a mail client', wrapped(clean, ' \r\n')],
    ['quoted in a reply', `> ${wrapped(clean, '\n> > ')}`],
    ...(kind === 'uri'
      ? []
      : [
          ['after lightning:', `lightning:${clean}`],
          ['after LIGHTNING://', `LIGHTNING://${clean}`],
        ]),
  ])('reads the same %s', (_, text) => expect(readPasted(text)).toEqual(readPasted(clean)));
});

test('an offer may be continued with +, and a legacy address keeps its case', () => {
  expect(readPasted(wrapped(offer, '+\n  '))).toEqual(readPasted(offer));
  expect(readPasted('1A1zP1eP5QGefi2DMPTfTL5SLmv7DivfNa')).toEqual({
    kind: 'address',
    address: '1A1zP1eP5QGefi2DMPTfTL5SLmv7DivfNa',
    networks: ['bitcoin'],
  });
});

test.each([
  ['satoshi@example.com', 'https://example.com/.well-known/lnurlp/satoshi'],
  ['lnurlp://example.com/Pay', 'https://example.com/Pay'],
  ['lnurlw://abc.onion/w', 'http://abc.onion/w'],
  [`https://example.com/?lightning=${lnurlOf('https://example.com/x').toUpperCase()}`, 'https://example.com/x'],
])('%s stands for %s', (text, url) => expect(readPasted(text).url).toBe(url));

test.each([
  ['', 'text-unrecognised'],
  ['legal winner thank year wave sausage', 'text-unrecognised'],
  ['x'.repeat(100_001), 'text-too-long'],
  [invoice.slice(0, -1), 'invoice-mistyped'],
  [offer.replace('q', 'b'), 'bolt12-mistyped'],
  [address.replace('508', '507'), 'address-invalid'],
  [lnurlOf('https://example.com').slice(0, -1), 'lnurl-mistyped'],
  [lnurlOf('http://example.com'), 'lnurl-invalid'],
  [lnurlOf('javascript:alert(1)'), 'lnurl-invalid'],
  ['bitcoin:?label=nothing', 'uri-invalid'],
  [`bitcoin:${address}?amount=1,5`, 'uri-invalid'],
  [`bitcoin:${address}?amount=1e3`, 'uri-invalid'],
  [`bitcoin:${address}?amount=0.000000000001`, 'uri-invalid'],
  [`bitcoin:${address}?amount=21000001`, 'uri-invalid'],
  [`bitcoin:${address}?amount=1&amount=2`, 'uri-invalid'],
  [`bitcoin:${address}?label=%zz`, 'uri-invalid'],
  [`bitcoin:${address}?req-somethingnew=1`, 'uri-unsupported'],
])('what cannot be read gets the message of its own fault (%#)', (text, code) => expect(codeOf(text)).toBe(code));

describe('a payment link', () => {
  const here = { network: 'regtest', nowMs: NOW_SECONDS * 1000, kinds: ['bolt11', 'offer', 'address'] };
  const choose = (text, options = {}) => choosePayment(readPasted(text), { ...here, ...options });
  const reasons = ({ method, passedOver }) => [method.kind, ...passedOver.map(({ error }) => error.code)];

  test('gives its amount exactly, and its words as text', () => {
    const pasted = readPasted(`bitcoin:${address}?amount=20.3&amp;label=Luke-Jr%20%3Cb%3E&message=a+b c&unknown=1`);
    expect(pasted).toMatchObject({ amountMsat: 2_030_000_000_000n, label: 'Luke-Jr <b>', message: 'a+b c' });
    expect(
      ['.5', '1.', '0.00000001000', '0'].map((amount) => readPasted(`bitcoin:${address}?amount=${amount}`).amountMsat),
    ).toEqual([50_000_000_000n, 100_000_000_000n, 1000n, undefined]);
  });

  test('needs no address, or may give one as a parameter', () => {
    expect(reasons(choose(`bitcoin:?lno=${offer}`))).toEqual(['offer']);
    expect(choose(`bitcoin:?bcrt=${address}`).method.address).toBe(address);
  });

  test('offers its best usable method, and says why each better one is not', () => {
    const later = { nowMs: here.nowMs + 7_200_000 };
    expect(reasons(choose(uri))).toEqual(['bolt11']);
    expect(reasons(choose(uri, later))).toEqual(['offer', 'invoice-expired']);
    expect(reasons(choose(uri.slice(0, -1), { kinds: ['bolt11', 'address'] }))).toEqual([
      'address',
      'invoice-mistyped',
      'method-unsupported',
    ]);
    expect(() => choose(uri, { network: 'bitcoin' })).toThrow(
      expect.objectContaining({ code: 'invoice-wrong-network' }),
    );
    expect(() => choose(offer, { kinds: ['bolt11'] })).toThrow(
      'This is a BOLT 12 offer, which cannot be paid here. Ask for a Lightning invoice.',
    );
  });
});

test('any damage to any of them gives a result or a coded error', () => {
  const property = fc.property(
    fc.constantFrom(...SAMPLES),
    fc.nat(),
    fc.nat(40),
    fc.string({ unit: 'binary', maxLength: 4 }),
    ([, clean], at, removed, inserted) => {
      const start = at % clean.length;
      try {
        readPasted(clean.slice(0, start) + inserted + clean.slice(start + removed));
      } catch (error) {
        expect(error).toBeInstanceOf(LeydenError);
      }
    },
  );
  fc.assert(property, { seed: 7, numRuns: 2000 });
});
