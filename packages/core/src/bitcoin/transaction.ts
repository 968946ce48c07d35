import { sha256 } from '@noble/hashes/sha2.js';
import { reverseBytes, toHex } from '../base/bytes.ts';
import { type Codec, counted, decode, encode, mapped, prefixed, struct } from '../wire/codec.ts';
import { invalid } from '../wire/cursor.ts';
import { bytes, rest, reversedHex32, u16, u32, u64 } from '../wire/primitives.ts';

export interface OutPoint {
  readonly txid: string;
  readonly vout: number;
}

export interface TxInput extends OutPoint {
  readonly scriptSig: Uint8Array;
  readonly sequence: number;
  readonly witness: readonly Uint8Array[];
}

export interface TxOutput {
  readonly valueSat: bigint;
  readonly script: Uint8Array;
}

/** A transaction as plain, immutable data. */
export interface Transaction {
  readonly version: number;
  readonly inputs: readonly TxInput[];
  readonly outputs: readonly TxOutput[];
  readonly locktime: number;
}

/** Locktimes from here up are times, not heights. */
export const LOCKTIME_THRESHOLD = 500_000_000;

function littleEndian<T>(length: number, bigEndian: Codec<T>): Codec<T> {
  return mapped(
    bytes(length),
    (raw) => decode(bigEndian, raw.reverse()),
    (value) => encode(bigEndian, value).reverse(),
  );
}

const u16le = littleEndian(2, u16);
export const u32le: Codec<number> = littleEndian(4, u32);
export const u64le: Codec<bigint> = littleEndian(8, u64);

const compactSize: Codec<number> = {
  read(reader) {
    const first = reader.uint(1);
    if (first < 0xfd) return first;
    if (first === 0xff) throw invalid('length is larger than any block');
    const value = (first === 0xfd ? u16le : u32le).read(reader);
    if (value < (first === 0xfd ? 0xfd : 0x1_0000)) throw invalid('length is not minimally encoded');
    return value;
  },
  write(writer, value) {
    if (value < 0xfd) return writer.uint(1, value);
    writer.uint(1, value < 0x1_0000 ? 0xfd : 0xfe);
    (value < 0x1_0000 ? u16le : u32le).write(writer, value);
  },
};

export const scriptCodec: Codec<Uint8Array> = prefixed(compactSize, rest);
export const outPointCodec: Codec<OutPoint> = struct({ txid: reversedHex32, vout: u32le });
export const txOutputCodec: Codec<TxOutput> = struct({ valueSat: u64le, script: scriptCodec });

const inputs: Codec<readonly Omit<TxInput, 'witness'>[]> = counted(
  compactSize,
  struct({ txid: reversedHex32, vout: u32le, scriptSig: scriptCodec, sequence: u32le }),
);
const outputs = counted(compactSize, txOutputCodec);
const witness = counted(compactSize, scriptCodec);

/** BIP 144: a zero where the count of inputs would be, then a one. */
const SEGWIT_MARKER = 0x0001;

function hasWitness(tx: Transaction): boolean {
  return tx.inputs.some((input) => input.witness.length > 0);
}

function serialization(withWitnesses: boolean): Codec<Transaction> {
  return {
    read(reader) {
      const version = u32le.read(reader);
      const segwit = reader.uint(2) === SEGWIT_MARKER;
      if (!segwit) reader.position -= 2;
      const bareInputs = inputs.read(reader);
      if (bareInputs.length === 0) throw invalid('transaction has no inputs');
      const tx = {
        version,
        outputs: outputs.read(reader),
        inputs: bareInputs.map((input) => ({ ...input, witness: segwit ? witness.read(reader) : [] })),
        locktime: u32le.read(reader),
      };
      if (segwit && !hasWitness(tx)) throw invalid('transaction is marked as segwit, but has no witness');
      return tx;
    },
    write(writer, tx) {
      const segwit = withWitnesses && hasWitness(tx);
      u32le.write(writer, tx.version);
      if (segwit) writer.uint(2, SEGWIT_MARKER);
      inputs.write(writer, tx.inputs);
      outputs.write(writer, tx.outputs);
      if (segwit) for (const input of tx.inputs) witness.write(writer, input.witness);
      u32le.write(writer, tx.locktime);
    },
  };
}

export const transactionCodec: Codec<Transaction> = serialization(true);
const strippedCodec = serialization(false);

export function encodeTransaction(tx: Transaction): Uint8Array {
  return encode(transactionCodec, tx);
}

export function decodeTransaction(raw: Uint8Array): Transaction {
  return decode(transactionCodec, raw);
}

/** The bytes that the txid commits to. */
export function encodeWithoutWitnesses(tx: Transaction): Uint8Array {
  return encode(strippedCodec, tx);
}

export function hash256(data: Uint8Array): Uint8Array {
  return sha256(sha256(data));
}

export function txidOf(tx: Transaction): string {
  return toHex(reverseBytes(hash256(encodeWithoutWitnesses(tx))));
}

export function weightOf(tx: Transaction): number {
  return 3 * encodeWithoutWitnesses(tx).length + encodeTransaction(tx).length;
}

/** An outpoint as `txid:vout`, for keys and for people. */
export function outPointKey({ txid, vout }: OutPoint): string {
  return `${txid}:${vout}`;
}

export function unsignedInput({ txid, vout }: OutPoint, sequence: number): TxInput {
  return { txid, vout, sequence, scriptSig: new Uint8Array(0), witness: [] };
}

export function withWitness(tx: Transaction, index: number, stack: readonly Uint8Array[]): Transaction {
  return { ...tx, inputs: tx.inputs.with(index, { ...tx.inputs[index]!, witness: stack }) };
}
