import type { Transaction, TxOutput } from '@leyden/core';
import { toHex } from '@leyden/core/internal/base/bytes';
import { dustThresholdSat, witnessVersion } from '@leyden/core/internal/bitcoin/script';
import { encodeWithoutWitnesses, weightOf } from '@leyden/core/internal/bitcoin/transaction';
import { OP } from '@scure/btc-signer/script.js';
import { isPushOnly } from '../script/instructions.ts';
import { spendableKindOf } from '../script/witness.ts';
import { rejectUnless } from './rejection.ts';

// What Bitcoin Core asks of a transaction before it relays it, beyond what a block needs.

/** 1 sat/vB. Every transaction pays this much itself, and a replacement adds this much to what it evicts. */
export const MIN_RELAY_FEERATE_PER_KW = 250;

const MAX_WEIGHT = 400_000;
const MIN_STRIPPED_BYTES = 65;
const MAX_DATA_SCRIPT_BYTES = 83;
const MAX_WITNESS_SCRIPT_BYTES = 3600;
const MAX_WITNESS_ITEMS = 100;
const MAX_WITNESS_ITEM_BYTES = 80;

/** P2PKH and P2SH. */
const LEGACY_SCRIPT = /^(76a914.{40}88ac|a914.{40}87)$/;

export interface Priced {
  readonly feeSat: bigint;
  readonly vsize: number;
}

export function vsizeOf(tx: Transaction): number {
  return Math.ceil(weightOf(tx) / 4);
}

/** Nodes charge by virtual size and round up, where BOLT 3 charges by weight and rounds down. */
export function feeForVsize(feeratePerKw: number, vsize: number): bigint {
  return BigInt(Math.ceil((feeratePerKw * 4 * vsize) / 1000));
}

export function totalOf(items: Iterable<Priced>): Priced {
  let [feeSat, vsize] = [0n, 0];
  for (const item of items) [feeSat, vsize] = [feeSat + item.feeSat, vsize + item.vsize];
  return { feeSat, vsize };
}

export function compareFeerates(a: Priced, b: Priced): number {
  return Number(a.feeSat * BigInt(b.vsize) - b.feeSat * BigInt(a.vsize));
}

export function checkFeerate({ feeSat, vsize }: Priced, floorPerKw: number, reason: string): void {
  const neededSat = feeForVsize(floorPerKw, vsize);
  rejectUnless(feeSat >= neededSat, reason, `${feeSat} < ${neededSat}`);
}

function isData(script: Uint8Array): boolean {
  return script[0] === OP.RETURN && script.length <= MAX_DATA_SCRIPT_BYTES && isPushOnly(script.subarray(1));
}

export function checkStandard(tx: Transaction): void {
  rejectUnless(tx.version === 1 || tx.version === 2, 'version');
  rejectUnless(weightOf(tx) <= MAX_WEIGHT, 'tx-size');
  for (const { scriptSig } of tx.inputs) rejectUnless(isPushOnly(scriptSig), 'scriptsig-not-pushonly');
  const payments = tx.outputs.filter(({ script }) => !isData(script));
  for (const { script } of payments) {
    rejectUnless(witnessVersion(script) !== undefined || LEGACY_SCRIPT.test(toHex(script)), 'scriptpubkey');
  }
  for (const { script, valueSat } of payments) rejectUnless(valueSat >= dustThresholdSat(script), 'dust');
  rejectUnless(tx.outputs.length - payments.length <= 1, 'multi-op-return');
  rejectUnless(encodeWithoutWitnesses(tx).length >= MIN_STRIPPED_BYTES, 'tx-size-small');
}

export function checkStandardInputs(tx: Transaction, spent: readonly TxOutput[]): void {
  for (const [index, { witness }] of tx.inputs.entries()) {
    const kind = spendableKindOf(spent[index]!.script);
    rejectUnless(kind !== undefined, 'bad-txns-nonstandard-inputs', 'this chain spends only P2WPKH and P2WSH');
    if (kind === 'p2wpkh') continue;
    const items = witness.slice(0, -1);
    const withinLimits =
      (witness.at(-1)?.length ?? 0) <= MAX_WITNESS_SCRIPT_BYTES &&
      items.length <= MAX_WITNESS_ITEMS &&
      items.every(({ length }) => length <= MAX_WITNESS_ITEM_BYTES);
    rejectUnless(withinLimits, 'bad-witness-nonstandard');
  }
}
