import assert from 'node:assert/strict';
import { type OutPoint, type Transaction, txidOf } from '@leyden/core';
import { sum, toMsat } from '@leyden/core/internal/base/amounts';
import { toHex } from '@leyden/core/internal/base/bytes';
import { systemEntropy } from '@leyden/transport';
import { sha256 } from '@noble/hashes/sha2.js';
import type { ChannelDetails, LightNode } from 'leyden';
import type { Lab } from './lab.ts';
import type { Peer } from './peers/peer.ts';
import { until } from './until.ts';

// The steps of a forced close, from holding an HTLC to counting what came back.

export const ANCHOR_SAT = 330n;
const COIN_SAT = 100_000n;
const COINS = 3n;
/** Several times what these closes cost at the rates used here. */
export const MAX_FEES_SAT = 40_000n;
/** Beyond every expiry and delay in these scenarios. */
const MAX_BLOCKS = 400;

export async function giveCoins(lab: Lab, leyden: LightNode): Promise<void> {
  const bitcoind = await lab.bitcoind();
  for (let coin = 0n; coin < COINS; coin++) await bitcoind.send(await leyden.onchain.newAddress(), COIN_SAT);
  await lab.mine();
}

export function secret(): { preimage: Uint8Array; paymentHash: string } {
  const preimage = systemEntropy.bytes(32);
  return { preimage, paymentHash: toHex(sha256(preimage)) };
}

export async function heldByPeer(
  leyden: LightNode,
  peer: Peer,
  amountSat: bigint,
): Promise<{ preimage: Uint8Array; paymentHash: string }> {
  const { preimage, paymentHash } = secret();
  await leyden.parts.manager.payments.send({ invoice: await peer.holdInvoice(amountSat, paymentHash) });
  await until('the peer to hold a payment', () => peer.isHeld(paymentHash));
  return { preimage, paymentHash };
}

export async function heldByLeyden(
  leyden: LightNode,
  peer: Peer,
  amountSat: bigint,
): Promise<{ preimage: Uint8Array; outcome: Promise<string | undefined> }> {
  const { preimage, paymentHash } = secret();
  const { text } = await leyden.createInvoice({ amountMsat: toMsat(amountSat), paymentHash, minFinalCltvDelta: 80 });
  const outcome = peer.pay(text).catch(() => undefined);
  await until('Leyden to hold a payment', () =>
    leyden.payments.listClaimable().some((held) => held.paymentHash === paymentHash),
  );
  return { preimage, outcome };
}

export async function untilCommitted(leyden: LightNode, count: number): Promise<void> {
  await until(`${count} committed HTLCs`, () => {
    const { htlcs } = leyden.channels.list()[0]!;
    return htlcs.length === count && htlcs.every(({ state }) => state === 'committed');
  });
}

export async function pendingCommitment(lab: Lab, { funding }: ChannelDetails): Promise<Transaction> {
  const bitcoind = await lab.bitcoind();
  // One side's commitment may replace the other's between the two calls.
  return until('the commitment', async () => {
    const txid = await bitcoind.pendingSpenderOf(funding!);
    return txid !== undefined && (await bitcoind.find(txid)).tx;
  });
}

/** Mines until Leyden has nothing left to claim or sweep: a block at a time while transactions wait for one. */
export async function mineUntilSwept(lab: Lab, leyden: LightNode): Promise<void> {
  const bitcoind = await lab.bitcoind();
  const { monitor, sweeper } = leyden.parts;
  for (let mined = 0; monitor.listBalances().length > 0 || sweeper.list().length > 0;) {
    assert.ok(
      mined < MAX_BLOCKS,
      `Still not swept: ${monitor
        .listBalances()
        .map(({ kind }) => kind)
        .join()}`,
    );
    const blocks = mined < 4 || (await bitcoind.mempool()).length > 0 ? 1 : 6;
    await lab.mine(blocks);
    mined += blocks;
  }
}

/**
 * Checks, from bitcoind's copies of the transactions, that the wallet got exactly these outputs of the commitment, less
 * the fees on the way.
 */
export async function assertRecovered(
  lab: Lab,
  leyden: LightNode,
  commitment: Transaction,
  owedSat: readonly bigint[],
): Promise<void> {
  const bitcoind = await lab.bitcoind();
  const commitmentId = txidOf(commitment);
  const valueOf = async ({ txid, vout }: OutPoint) => (await bitcoind.find(txid)).tx.outputs[vout]!.valueSat;
  const ours = new Map<string, Transaction>();
  /** Whether it descends from the commitment. */
  const trace = async (txid: string, depth: number): Promise<boolean> => {
    if (txid === commitmentId || ours.has(txid)) return true;
    const { tx, confirmations } = await bitcoind.find(txid);
    let descends = false;
    for (const prevout of depth > 0 ? tx.inputs : []) {
      if (/[^0]/.test(prevout.txid) && (await trace(prevout.txid, depth - 1))) descends = true;
    }
    if (descends) {
      assert.ok(confirmations > 0, `${txid} is not confirmed`);
      ours.set(txid, tx);
    }
    return descends;
  };
  for (const { txid } of leyden.onchain.listTransactions()) await trace(txid, 2);

  let feesSat = 0n;
  const takenSat: bigint[] = [];
  for (const tx of ours.values()) {
    for (const prevout of tx.inputs) {
      const valueSat = await valueOf(prevout);
      feesSat += valueSat;
      if (prevout.txid === commitmentId) takenSat.push(valueSat);
    }
    feesSat -= sum(tx.outputs, (output) => output.valueSat);
  }
  const sorted = (values: readonly bigint[]) =>
    values.filter((value) => value !== ANCHOR_SAT).sort((a, b) => Number(a - b));
  assert.deepEqual(sorted(takenSat), sorted(owedSat));
  assert.equal(leyden.onchain.balance.confirmedSat + feesSat, COINS * COIN_SAT + sum(takenSat, (value) => value));
  assert.equal(leyden.balance.totalSat, leyden.onchain.balance.confirmedSat);
  assert.ok(feesSat < MAX_FEES_SAT, `${feesSat} sat went on fees`);
}

/** Mines a block, and gives the transaction in it that spends the funding. */
export async function confirmedCommitment(lab: Lab, { funding }: ChannelDetails): Promise<Transaction> {
  const bitcoind = await lab.bitcoind();
  await lab.mine();
  const { tx: txids } = await bitcoind.call<{ tx: string[] }>('getblock', [(await bitcoind.tip()).hash]);
  for (const txid of txids) {
    const { tx } = await bitcoind.find(txid);
    if (tx.inputs.some((prevout) => prevout.txid === funding!.txid && prevout.vout === funding!.vout)) return tx;
  }
  throw new Error('The block has no commitment.');
}
