import { decodeTransaction, LeydenError, type Transaction, txidOf } from '@leyden/core';
import { MAX_MONEY_SAT } from '@leyden/core/internal/base/amounts';
import { fromHex } from '@leyden/core/internal/base/bytes';
import { printable } from '@leyden/core/internal/base/printable';
import type { HashedHeader } from '@leyden/core/internal/bitcoin/difficulty';
import { blockHashOf, decodeHeader, HEADER_LENGTH } from '@leyden/core/internal/bitcoin/header';
import type { MerkleProof } from '@leyden/core/internal/bitcoin/merkle';

// Each reader turns a server's result into a checked value, or throws `electrum-bad-reply`.

/** A short channel id has 24 bits for the height. */
const MAX_HEIGHT = 2 ** 24 - 1;
const HEADER_DIGITS = 2 * HEADER_LENGTH;
const SAT_PER_BTC = 100_000_000;

export function badReply(what: string): LeydenError {
  return new LeydenError('electrum-bad-reply', `The server sent ${what}.`);
}

export function isRecord(value: unknown): value is Readonly<Record<string, unknown>> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function readRecord(value: unknown, what: string): Readonly<Record<string, unknown>> {
  if (!isRecord(value)) throw badReply(`a malformed ${what}`);
  return value;
}

function readList(value: unknown, what: string): readonly unknown[] {
  if (!Array.isArray(value)) throw badReply(`a malformed ${what}`);
  return value;
}

function readInteger(value: unknown, least: number, what: string, most = MAX_HEIGHT): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most) return value;
  throw badReply(`a malformed ${what}`);
}

function readHex(value: unknown, digits: number, what: string): string {
  if (typeof value === 'string' && value.length === digits && /^[\da-f]*$/i.test(value)) return value.toLowerCase();
  throw badReply(`a malformed ${what}`);
}

export function readHash(value: unknown): string {
  return readHex(value, 64, 'hash');
}

/** From the answer to `server.version`. */
export function readProtocol(result: unknown): string {
  const [, protocol] = readList(result, 'version');
  if (typeof protocol !== 'string' || !/^1\.[456](\.\d{1,3})*$/.test(protocol)) {
    throw badReply('a protocol version that was not offered');
  }
  return protocol;
}

export function readHeader(result: unknown, height: number): HashedHeader {
  const header = decodeHeader(fromHex(readHex(result, HEADER_DIGITS, 'header')));
  return { header, hash: blockHashOf(header), height };
}

export function readTip(result: unknown): HashedHeader {
  const { hex, height } = readRecord(result, 'tip');
  return readHeader(hex, readInteger(height, 0, 'height'));
}

/** Version 1.6 sends a list, and earlier ones a single string. */
export function readHeaders(result: unknown, firstHeight: number, most: number): HashedHeader[] {
  const { headers, hex } = readRecord(result, 'list of headers');
  const parts = typeof hex === 'string' ? splitHeaders(hex) : readList(headers, 'list of headers');
  if (parts.length > most) throw badReply('more headers than were asked for');
  return parts.map((part, offset) => readHeader(part, firstHeight + offset));
}

function splitHeaders(hex: string): string[] {
  const length = Math.ceil(hex.length / HEADER_DIGITS);
  return Array.from({ length }, (_, i) => hex.slice(i * HEADER_DIGITS, (i + 1) * HEADER_DIGITS));
}

/** `null` stands for a script with no history. */
export function readStatus(result: unknown): string | null {
  return result === null ? null : readHash(result);
}

export interface HistoryEntry {
  readonly txid: string;
  /** 0 or -1 in the mempool. */
  readonly height: number;
}

export function readHistory(result: unknown): HistoryEntry[] {
  return readList(result, 'history').map((item) => {
    const { tx_hash, height } = readRecord(item, 'history');
    return { txid: readHash(tx_hash), height: readInteger(height, -1, 'height') };
  });
}

export interface UnspentOutput extends HistoryEntry {
  readonly vout: number;
  readonly valueSat: bigint;
}

export function readUnspent(result: unknown): UnspentOutput[] {
  return readList(result, 'list of outputs').map((item) => {
    const { tx_hash, tx_pos, height, value } = readRecord(item, 'output');
    return {
      txid: readHash(tx_hash),
      vout: readInteger(tx_pos, 0, 'position'),
      height: readInteger(height, -1, 'height'),
      valueSat: BigInt(readInteger(value, 0, 'value', Number(MAX_MONEY_SAT))),
    };
  });
}

export function readTransaction(result: unknown, txid: string): Transaction {
  let tx: Transaction;
  try {
    tx = decodeTransaction(fromHex(typeof result === 'string' ? result : ''));
  } catch {
    throw badReply('a malformed transaction');
  }
  if (txidOf(tx) !== txid) throw badReply('another transaction than the one asked for');
  return tx;
}

export function readProof(result: unknown): MerkleProof {
  const { merkle, pos } = readRecord(result, 'merkle proof');
  return { index: readInteger(pos, 0, 'position'), branch: readList(merkle, 'merkle proof').map(readHash) };
}

/** From the answer to `id_from_pos` with a proof. electrs names the txid `tx_id`. */
export function readBranch(result: unknown): { readonly txid: string; readonly branch: readonly string[] } {
  const { tx_hash, tx_id, merkle } = readRecord(result, 'merkle proof');
  return { txid: readHash(tx_hash ?? tx_id), branch: readList(merkle, 'merkle proof').map(readHash) };
}

/** From BTC per 1,000 virtual bytes to satoshis per 1,000 weight units. `undefined` if the server has no estimate. */
export function readFeerate(result: unknown): number | undefined {
  if (typeof result !== 'number' || !Number.isFinite(result)) throw badReply('a malformed feerate');
  return result > 0 ? Math.ceil(Math.round(result * SAT_PER_BTC) / 4) : undefined;
}

export function readMempoolFloor(result: unknown): number | undefined {
  return readFeerate(readRecord(result, 'description of its mempool').mempoolminfee);
}

/** Why a package was refused, or `undefined` if it was taken. */
export function readPackageRefusal(result: unknown): string | undefined {
  const { success, errors } = readRecord(result, 'answer to a package');
  if (success === true) return undefined;
  const reasons = (Array.isArray(errors) ? errors : []).map((item) => (isRecord(item) ? item.error : undefined));
  return printable(reasons.filter((reason) => typeof reason === 'string').join('; ') || 'no reason given');
}
