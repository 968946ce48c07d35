import { type OutPoint, type Transaction, txidOf } from '@leyden/core';
import { p2wsh } from '@leyden/core/internal/bitcoin/script';
import { unsignedInput } from '@leyden/core/internal/bitcoin/transaction';

const OP_2 = 0x52;
const DUST_SAT = 330n;

/** An output that anyone can spend. Each label, from 0 to 14, has a script of its own. */
export interface OpenCoin extends OutPoint {
  readonly label: number;
  readonly valueSat: bigint;
}

export function openScript(label: number): Uint8Array {
  return p2wsh(Uint8Array.of(OP_2 + label));
}

/** Moves a coin to another label. */
export function spend(coin: OpenCoin, label: number, feeSat = 1000n): OpenCoin & { readonly tx: Transaction } {
  const valueSat = coin.valueSat - feeSat;
  const tx = {
    version: 2,
    inputs: [{ ...unsignedInput(coin, 0), witness: [Uint8Array.of(OP_2 + coin.label)] }],
    outputs: [{ valueSat, script: openScript(label) }],
    locktime: 0,
  };
  return { txid: txidOf(tx), vout: 0, label, valueSat, tx };
}

/** Transactions that each spend the one before, and pay dust to every one of these scripts. */
export function dustChain(coin: OpenCoin, scripts: readonly Uint8Array[], count: number): Transaction[] {
  const dust = scripts.map((script) => ({ valueSat: DUST_SAT, script }));
  return Array.from({ length: count }, () => {
    const next = spend(coin, coin.label, DUST_SAT * BigInt(dust.length + 1));
    const tx = { ...next.tx, outputs: [...next.tx.outputs, ...dust] };
    coin = { ...next, txid: txidOf(tx) };
    return tx;
  });
}
