import { concatBytes } from '../base/bytes.ts';
import { toDer } from '../base/secp256k1.ts';
import { type Codec, encode, repeated } from '../wire/codec.ts';
import { Writer } from '../wire/cursor.ts';
import { hash256, outPointCodec, scriptCodec, type Transaction, txOutputCodec, u32le, u64le } from './transaction.ts';

export const SIGHASH_ALL = 0x01;
const SIGHASH_NONE = 0x02;
export const SIGHASH_SINGLE = 0x03;
export const SIGHASH_ANYONECANPAY = 0x80;

const NOTHING = new Uint8Array(32);

function hashAll<T>(codec: Codec<T>, items: readonly T[]): Uint8Array {
  return hash256(encode(repeated(codec), items));
}

/** BIP 143: the digest that signs one input of a version 0 witness program. */
export function segwitSighash(
  tx: Transaction,
  index: number,
  scriptCode: Uint8Array,
  valueSat: bigint,
  sighashType: number = SIGHASH_ALL,
): Uint8Array {
  const input = tx.inputs[index]!;
  const base = sighashType & 0x1f;
  const allInputs = (sighashType & SIGHASH_ANYONECANPAY) === 0;
  const allOutputs = base !== SIGHASH_SINGLE && base !== SIGHASH_NONE;
  const pairedOutput = base === SIGHASH_SINGLE ? tx.outputs[index] : undefined;
  const sequences = tx.inputs.map(({ sequence }) => sequence);

  const writer = new Writer();
  u32le.write(writer, tx.version);
  writer.put(allInputs ? hashAll(outPointCodec, tx.inputs) : NOTHING);
  writer.put(allInputs && allOutputs ? hashAll(u32le, sequences) : NOTHING);
  outPointCodec.write(writer, input);
  scriptCodec.write(writer, scriptCode);
  u64le.write(writer, valueSat);
  u32le.write(writer, input.sequence);
  if (allOutputs) writer.put(hashAll(txOutputCodec, tx.outputs));
  else writer.put(pairedOutput ? hashAll(txOutputCodec, [pairedOutput]) : NOTHING);
  u32le.write(writer, tx.locktime);
  u32le.write(writer, sighashType);
  return hash256(writer.finish());
}

/** A compact signature in the form that a witness carries. */
export function witnessSignature(signature: Uint8Array, sighashType: number = SIGHASH_ALL): Uint8Array {
  return concatBytes(toDer(signature), Uint8Array.of(sighashType));
}
