import { RawTx, Transaction as ScureTransaction } from '@scure/btc-signer';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fromHex, toHex } from '../base/bytes.ts';
import { expectOnlyDecodeErrors, expectRoundTrips } from '../testing/codec-properties.ts';
import { segwitSighash } from './sighash.ts';
import {
  decodeTransaction,
  encodeTransaction,
  type Transaction,
  transactionCodec,
  txidOf,
  weightOf,
} from './transaction.ts';

const u32 = fc.integer({ min: 0, max: 0xffff_ffff });
const sats = fc.bigInt(0n, 2_100_000_000_000_000n);
/** Runs of OP_1, with lengths on both sides of where a CompactSize grows. */
const script = fc.constantFrom(0, 1, 22, 252, 253).map((length) => new Uint8Array(length).fill(0x51));

const transactions: fc.Arbitrary<Transaction> = fc.record({
  version: fc.constantFrom(1, 2, 3),
  inputs: fc.array(
    fc.record({
      txid: fc.uint8Array({ minLength: 32, maxLength: 32 }).map(toHex),
      vout: u32,
      scriptSig: script,
      sequence: u32,
      witness: fc.array(fc.uint8Array(), { maxLength: 2 }),
    }),
    { minLength: 1, maxLength: 3 },
  ),
  outputs: fc.array(fc.record({ valueSat: sats, script }), { minLength: 1, maxLength: 3 }),
  locktime: u32,
});

/** Serialised by @scure/btc-signer, with no help from our codec. */
function theirBytes(tx: Transaction): Uint8Array {
  const segwit = tx.inputs.some(({ witness }) => witness.length > 0);
  return RawTx.encode({
    version: tx.version,
    segwitFlag: segwit,
    inputs: tx.inputs.map(({ txid, vout, scriptSig, sequence }) => ({
      txid: fromHex(txid),
      index: vout,
      finalScriptSig: scriptSig,
      sequence,
    })),
    outputs: tx.outputs.map(({ valueSat, script }) => ({ amount: valueSat, script })),
    witnesses: segwit ? tx.inputs.map(({ witness }) => [...witness]) : undefined,
    lockTime: tx.locktime,
  });
}

function theirs(tx: Transaction): ScureTransaction {
  const lenient = { allowUnknownInputs: true, allowUnknownOutputs: true, disableScriptCheck: true };
  return ScureTransaction.fromRaw(theirBytes(tx), lenient);
}

test('a transaction round-trips', () => expectRoundTrips(transactionCodec, transactions));

test('damaged bytes throw only DecodeError', () => expectOnlyDecodeErrors(transactionCodec, transactions));

test('bytes, txid and weight agree with @scure/btc-signer', () => {
  // It weighs only a transaction whose inputs are all signed.
  const signed = transactions.filter((tx) => tx.inputs.every((input) => input.scriptSig.length > 0));
  fc.assert(
    fc.property(signed, (tx) => {
      expect(toHex(encodeTransaction(tx))).toBe(toHex(theirBytes(tx)));
      expect([txidOf(tx), weightOf(tx)]).toEqual([theirs(tx).id, theirs(tx).weight]);
    }),
    { seed: 144 },
  );
});

test.each([0x01, 0x02, 0x03, 0x81, 0x82, 0x83])(
  'the BIP 143 digest of type %i agrees with @scure/btc-signer',
  (type) => {
    fc.assert(
      fc.property(transactions, script, sats, (tx, scriptCode, valueSat) => {
        for (const index of tx.inputs.keys()) {
          const expected = theirs(tx).preimageWitnessV0(index, scriptCode, type, valueSat);
          expect(toHex(segwitSighash(tx, index, scriptCode, valueSat, type))).toBe(toHex(expected));
        }
      }),
      { seed: 143, numRuns: 30 },
    );
  },
);

const INPUT = `${'11'.repeat(32)}0000000000ffffffff`;

test.each([
  ['with no inputs', '02000000' + '0000' + '00000000', 'no inputs'],
  ['marked as segwit with no witness', `020000000001` + `01${INPUT}00` + '00' + '00000000', 'has no witness'],
  ['with a padded count', `02000000fd0100${INPUT}0000000000`, 'not minimally encoded'],
  ['with a count beyond any block', `02000000ff${'ff'.repeat(8)}`, 'larger than any block'],
  ['with bytes after it', `0200000001${INPUT}000000000000`, 'left over'],
])('a transaction %s is refused', (_, hex, reason) => {
  expect(() => decodeTransaction(fromHex(hex))).toThrow(reason);
});
