import { expect, test } from 'vitest';
import { fromHex, toHex } from '../base/bytes.ts';
import { LocalNodeSigner } from '../sign/local-node-signer.ts';
import { describeVectors } from '../testing/vectors.ts';
import { decode } from '../wire/codec.ts';
import { tlvRecords } from '../wire/tlv.ts';
import { bytesOfText } from './encoding.ts';
import { decodeInvoiceRequest, signInvoiceRequest } from './invoice-request.ts';
import { parseOffer } from './offer.ts';
import { merkleRoot } from './signature.ts';

const refusal = expect.objectContaining({ code: expect.stringMatching(/^bolt12-/) });

describeVectors('BOLT 12 strings', 'bolt12/format-string-test.json', (content) => {
  const vectors = JSON.parse(content);
  test.each(vectors)('$comment', ({ valid, string }) => {
    if (valid) expect(parseOffer(string).text).toBe(vectors[0].string);
    else expect(() => parseOffer(string)).toThrow(refusal);
  });
});

describeVectors('BOLT 12 offers', 'bolt12/offers-test.json', (content) => {
  test.each(JSON.parse(content))('$description', ({ valid, bolt12, fields }) => {
    if (!valid) return expect(() => parseOffer(bolt12)).toThrow(refusal);
    const { text, records } = parseOffer(bolt12);
    expect(text).toBe(bolt12);
    expect(records.map(({ type, value }) => ({ type: Number(type), length: value.length, hex: toHex(value) }))).toEqual(
      fields,
    );
  });
});

describeVectors('BOLT 12 signatures', 'bolt12/signature-test.json', (content) => {
  const vectors = JSON.parse(content);

  test.each(vectors)('the merkle root of: $comment', ({ leaves, merkle }) => {
    const stream = leaves.map((leaf) => /^H\(`LnLeaf`,(\w+)\)$/.exec(Object.keys(leaf)[0])[1]).join('');
    expect(toHex(merkleRoot(decode(tlvRecords(), fromHex(stream))))).toBe(merkle);
  });

  test('the signed request is read, and made again byte for byte', async () => {
    const bytes = bytesOfText('refund', vectors.at(-1).bolt12);
    const request = decodeInvoiceRequest(bytes);
    expect(request).toMatchObject({ dueMsat: undefined, offer: { price: { currency: 'USD', amount: 100n } } });

    const bob = new LocalNodeSigner(new Uint8Array(32).fill(0x42), { bytes: (length) => new Uint8Array(length) });
    const terms = { network: 'bitcoin', payerId: bob.nodeId, payerMetadata: new Uint8Array(8) };
    expect((await signInvoiceRequest(request.offer, terms, (tag, root) => bob.signBolt12(tag, root))).bytes).toEqual(
      bytes,
    );
  });
});
