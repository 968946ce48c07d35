import { LeydenError, type OutPoint, type Transaction, type TxOutput } from '@leyden/core';
import { sum } from '@leyden/core/internal/base/amounts';
import { equalBytes } from '@leyden/core/internal/base/bytes';
import { dustThresholdSat, p2wsh } from '@leyden/core/internal/bitcoin/script';
import { unsignedInput } from '@leyden/core/internal/bitcoin/transaction';
import { OP } from '@scure/btc-signer/script.js';
import { SEQUENCE_FINAL } from '../script/locks.ts';
import { isMature, unconfirmedCoin } from './consensus.ts';
import { type Ledger, scriptHashOf } from './ledger.ts';
import { feeForVsize, vsizeOf } from './policy.ts';
import type { TransactionGraph } from './transaction-graph.ts';

const ANYONE_CAN_SPEND = Uint8Array.of(OP.OP_1);

/** Where block rewards go. Spending from it takes no signature, which keeps the faucet quick. */
export const FAUCET_SCRIPT: Uint8Array = p2wsh(ANYONE_CAN_SPEND);

/** Oldest first, so that payments do not depend on each other while there are untouched rewards. */
function* faucetCoins(ledger: Ledger, graph: TransactionGraph): Generator<OutPoint & TxOutput> {
  for (const { txid, tx } of [...ledger.historyOf(scriptHashOf(FAUCET_SCRIPT)), ...graph.list()]) {
    // A reward is a coinbase's first output, and change is a payment's last.
    for (const vout of new Set([0, tx.outputs.length - 1])) {
      const outpoint = { txid, vout };
      const coin = graph.get(txid) ? unconfirmedCoin(tx, vout, ledger) : ledger.coinAt(outpoint);
      if (!coin || !isMature(coin, ledger) || graph.spenderOf(outpoint)) continue;
      if (coin.valueSat > 0n && equalBytes(coin.script, FAUCET_SCRIPT)) yield { ...outpoint, ...coin };
    }
  }
}

/** A transaction with these outputs, followed by the faucet's change. */
export function faucetPayment(
  outputs: readonly TxOutput[],
  feeratePerKw: number,
  ledger: Ledger,
  graph: TransactionGraph,
): Transaction {
  const change = { valueSat: 0n, script: FAUCET_SCRIPT };
  const wantedSat = sum(outputs, ({ valueSat }) => valueSat);
  let tx: Transaction = { version: 2, inputs: [], outputs: [...outputs, change], locktime: 0 };
  let gatheredSat = 0n;
  for (const coin of faucetCoins(ledger, graph)) {
    tx = { ...tx, inputs: [...tx.inputs, { ...unsignedInput(coin, SEQUENCE_FINAL), witness: [ANYONE_CAN_SPEND] }] };
    gatheredSat += coin.valueSat;
    if (gatheredSat <= wantedSat) continue;
    const valueSat = gatheredSat - wantedSat - feeForVsize(feeratePerKw, vsizeOf(tx));
    if (valueSat >= dustThresholdSat(FAUCET_SCRIPT)) return { ...tx, outputs: [...outputs, { ...change, valueSat }] };
  }
  throw new LeydenError('faucet-empty', `the faucet holds ${gatheredSat} sat, too little to give ${wantedSat} sat`);
}
