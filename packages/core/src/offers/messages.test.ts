import { bech32 } from '@scure/base';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fromHex, toHex } from '../base/bytes.ts';
import { LeydenError } from '../base/errors.ts';
import { decode } from '../wire/codec.ts';
import { requiring } from '../wire/features.ts';
import { tlvRecords } from '../wire/tlv.ts';
import { toBytes, toText } from './encoding.ts';
import { checkAnswers, decodeBolt12Invoice, parseBolt12Invoice } from './invoice.ts';
import { decodeInvoiceRequest } from './invoice-request.ts';
import { checkOffer, parseOffer } from './offer.ts';
import { parseRefund } from './refund.ts';
import { inOrder, isSignatureRecord, withSignature } from './signature.ts';
import {
  anOffer,
  aRefund,
  customer,
  invoiceFor,
  NOW_SECONDS,
  path,
  payInfo,
  requestFor,
  shop,
  stranger,
} from './testing/story.ts';

const record = (type, hex = '01') => ({ type: BigInt(type), value: fromHex(hex) });
const recordsIn = (bytes) => decode(tlvRecords(), bytes);
const withCode = (code) => expect.objectContaining({ code });

/** The message with records added or replaced, signed again. */
async function resigned(name, bytes, signer, ...changes) {
  const kept = recordsIn(bytes).filter(
    (each) => !isSignatureRecord(each) && !changes.some(({ type }) => type === each.type),
  );
  return toBytes(await withSignature(name, [...kept, ...changes], signer.sign));
}

describe('an offer', () => {
  test('reads back as it was made', () => {
    const terms = {
      issuer: 'Tea & <Co>',
      expiresAtSeconds: NOW_SECONDS,
      maxQuantity: 'unlimited',
      paths: [path],
      metadata: fromHex('abcd'),
    };
    expect(parseOffer(anOffer(terms).text.toUpperCase())).toMatchObject({
      ...terms,
      amountMsat: 21_000n,
      networks: ['regtest'],
    });
  });

  test('in a currency has no amount in millisatoshis', () => {
    const offer = anOffer({ amountMsat: undefined, price: { currency: 'EUR', amount: 350n } });
    expect([offer.amountMsat, offer.price]).toEqual([undefined, { currency: 'EUR', amount: 350n }]);
  });

  test('may be nothing but a path, and may have an empty description', () => {
    expect(
      anOffer({ amountMsat: undefined, description: undefined, issuerId: undefined, paths: [path] }).paths,
    ).toEqual([path]);
    expect(anOffer({ description: '' }).description).toBe('');
  });

  test('says whether it is obsolete, mistyped, too long, expired or for another network', () => {
    const offer = anOffer({ expiresAtSeconds: NOW_SECONDS });
    expect(() => parseOffer(toText('offer', [record(10, '41'), record(30, shop.id.slice(2))]))).toThrow(
      withCode('bolt12-obsolete'),
    );
    expect(() => parseOffer(offer.text.slice(0, -8))).toThrow(withCode('bolt12-mistyped'));
    expect(() => parseOffer(offer.text.repeat(1000))).toThrow(withCode('bolt12-too-long'));
    expect(() => checkOffer(offer, 'bitcoin', 0)).toThrow('This offer is for regtest, not for bitcoin.');
    expect(() => checkOffer(offer, 'regtest', NOW_SECONDS * 1000 + 1)).toThrow(withCode('bolt12-expired'));
    checkOffer(offer, 'regtest', NOW_SECONDS * 1000);
  });
});

describe('a request', () => {
  test.each([
    [{}, {}, 21_000n],
    [{}, { amountMsat: 22_000n }, 22_000n],
    [{ maxQuantity: 3n }, { quantity: 3n }, 63_000n],
    [{ amountMsat: undefined }, { amountMsat: 1n }, 1n],
    [{ amountMsat: undefined, price: { currency: 'USD', amount: 5n } }, {}, undefined],
  ])('settles what is due (%#)', async (offerTerms, terms, dueMsat) => {
    const { bytes } = await requestFor(anOffer(offerTerms), { ...terms, payerNote: 'thanks' });
    expect(decodeInvoiceRequest(bytes)).toMatchObject({ dueMsat, payerId: customer.id, payerNote: 'thanks' });
  });

  test.each([
    [{}, { amountMsat: 20_999n }, /less than 21000/],
    [{ maxQuantity: 3n }, { quantity: 2n, amountMsat: 41_000n }, /less than 42000/],
    [{}, { quantity: 1n }, /takes no quantity/],
    [{ maxQuantity: 3n }, {}, /needs a quantity/],
    [{ maxQuantity: 'unlimited' }, { quantity: 0n }, /needs a quantity/],
    [{ maxQuantity: 3n }, { quantity: 4n }, /at most 3/],
    [{ maxQuantity: 'unlimited' }, { quantity: 2n ** 63n }, /all the bitcoin/],
    [{ amountMsat: undefined }, {}, /the payer must/],
    [{}, { network: 'bitcoin' }, /its chain/],
    [{}, { name: { user: 'a b', domain: 'example.com' } }, /BIP 353/],
    [{}, { payerId: stranger.id }, /signature is wrong/],
  ])('is refused when it does not fit its offer (%#)', async (offerTerms, terms, fault) => {
    await expect(requestFor(anOffer(offerTerms), terms)).rejects.toThrow(fault);
  });

  test('may carry further odd signatures, and no even one', async () => {
    const records = recordsIn((await requestFor()).bytes);
    expect(decodeInvoiceRequest(toBytes([...records, record(241), record(999)])).records.some(isSignatureRecord)).toBe(
      false,
    );
    expect(() => decodeInvoiceRequest(toBytes([...records, record(242)]))).toThrow(withCode('bolt12-unsupported'));
    expect(() => decodeInvoiceRequest(toBytes(records.slice(0, -1)))).toThrow(/not signed/);
  });

  test.each([161, 1001, 3_000_000_001])('may not hold type %i', async (type) => {
    const bytes = await resigned('invoice_request', (await requestFor()).bytes, customer, record(type));
    expect(() => decodeInvoiceRequest(bytes)).toThrow(/does not belong/);
  });
});

describe('an invoice', () => {
  test('repeats the unknown and experimental records of the offer and the request exactly', async () => {
    const offer = parseOffer(
      toText('offer', [...anOffer({ description: '' }).records, record(33), record(1_000_000_001)]),
    );
    const request = decodeInvoiceRequest(
      await resigned('invoice_request', (await requestFor(offer)).bytes, customer, record(2_000_000_001)),
    );
    const invoice = parseBolt12Invoice((await invoiceFor(request)).text);
    checkAnswers(invoice, request);
    expect(invoice.answers.offer.text).toBe(offer.text);
    expect(invoice.answers.records.at(-1)).toEqual(record(2_000_000_001));
    expect(invoice).toMatchObject({
      amountMsat: 21_000n,
      expiresAtSeconds: NOW_SECONDS + 7200,
      blindedPaths: [{ path, payInfo }],
    });
  });

  test.each([
    [{ amountMsat: 21_001n }, shop, /21000 were agreed/],
    [{}, stranger, /not signed by the offer's issuer/],
    [{ nodeId: shop.id }, stranger, /signature is wrong/],
    [{ blindedPaths: [] }, shop, /list is empty/],
    [{ blindedPaths: [{ path, payInfo: { ...payInfo, features: requiring(100) } }] }, shop, /each of its paths/],
    [{ features: requiring(100) }, shop, /feature bit 100/],
  ])('is refused when it breaks the terms (%#)', async (terms, signer, fault) => {
    await expect(invoiceFor((await requestFor()).request, terms, signer)).rejects.toThrow(fault);
  });

  test('must give the terms of each path, and its odd fallbacks are ignored', async () => {
    const { bytes } = await invoiceFor((await requestFor()).request);
    await expect(resigned('invoice', bytes, shop, record(162, '')).then(decodeBolt12Invoice)).rejects.toThrow(
      /terms of each path/,
    );
    const program = 'ab'.repeat(20);
    const fallbacks = record(172, `000014${program}000002abcd110002abcd010001ab`);
    expect(decodeBolt12Invoice(await resigned('invoice', bytes, shop, fallbacks)).fallbackScripts.map(toHex)).toEqual([
      `0014${program}`,
    ]);
  });

  test('for another request does not answer ours', async () => {
    const [ours, other] = [await requestFor(), await requestFor(anOffer(), { payerNote: 'me' })];
    const invoice = await invoiceFor(other.request);
    expect(() => checkAnswers(invoice, ours.request)).toThrow(/not for what was asked/);
  });

  test('for an offer with only paths must be signed at the end of one that was asked', async () => {
    const toShop = { ...path, hops: [{ ...path.hops[0], blindedNodeId: fromHex(shop.id) }] };
    const { request } = await requestFor(anOffer({ issuerId: undefined, paths: [path, toShop] }));
    const invoice = await invoiceFor(request);
    checkAnswers(invoice, request, [toShop]);
    expect(() => checkAnswers(invoice, request, [path])).toThrow(/node that was asked/);
  });
});

describe('a refund', () => {
  test('reads back, and anyone may answer it with an invoice for its amount', async () => {
    const refund = parseRefund(aRefund({ issuer: 'shop', paths: [path] }).text);
    expect(refund).toMatchObject({
      amountMsat: 5000n,
      description: 'cold tea',
      issuer: 'shop',
      networks: ['regtest'],
      paths: [path],
    });
    checkAnswers(await invoiceFor(refund, {}, stranger), refund);
    await expect(invoiceFor(refund, { amountMsat: 5001n })).rejects.toThrow(/5000 were agreed/);
  });

  test.each([
    [record(22, shop.id), /request for an offer/],
    [record(20), /only an offer may have/],
    [record(240, '11'.repeat(64)), /signature is wrong/],
  ])('is refused with a record that it may not have (%#)', (extra, fault) => {
    expect(() => parseRefund(toText('refund', inOrder([...aRefund().records, extra])))).toThrow(fault);
  });
});

test('a damaged message is read or refused with a code, and never throws anything else', async () => {
  const { request, bytes } = await requestFor(anOffer({ paths: [path], maxQuantity: 2n, expiresAtSeconds: 1 }), {
    quantity: 1n,
  });
  const textOf = (prefix, damaged) => bech32.encode(prefix, bech32.toWords(damaged), false).slice(0, -6);
  const readers = [
    [toBytes(request.offer.records), (damaged) => parseOffer(textOf('lno', damaged))],
    [toBytes(aRefund().records), (damaged) => parseRefund(textOf('lnr', damaged))],
    [bytes, decodeInvoiceRequest],
    [(await invoiceFor(request)).bytes, decodeBolt12Invoice],
  ];
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 3 });
  const property = fc.property(fc.constantFrom(...readers), edits, ([sample, read], changes) => {
    const damaged = sample.slice();
    for (const [index, value] of changes) damaged[index % damaged.length] = value;
    try {
      read(damaged);
    } catch (error) {
      expect(error).toBeInstanceOf(LeydenError);
      expect(error.code).toMatch(/^bolt12-/);
    }
  });
  fc.assert(property, { seed: 12, numRuns: 1000 });
});
