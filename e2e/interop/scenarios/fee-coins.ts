import assert from 'node:assert/strict';
import { type Transaction, txidOf } from '@leyden/core';
import { sum } from '@leyden/core/internal/base/amounts';
import type { ChannelDetails, LightNode } from 'leyden';
import { ANCHOR_SAT, heldByLeyden, mineUntilSwept, pendingCommitment, untilCommitted } from '../forced-close.ts';
import type { Lab } from '../lab.ts';
import { EVEN, openToLeyden } from '../open-channels.ts';
import { startLnd } from '../peers/start.ts';
import { type Scenario, scenario } from '../scenario.ts';
import { startLeyden } from '../start-leyden.ts';
import { until } from '../until.ts';

// An HTLC is claimed on chain by a wallet that has no coin to spare.

const HTLC_SAT = 90_000n;
const COIN_SAT = 100_000n;

/** LND has paid at 1 sat/vB, and has gone without settling. Leyden has given up the preimage. */
async function paidAndAbandoned(lab: Lab, coinSat: bigint): Promise<{ leyden: LightNode; channel: ChannelDetails }> {
  const bitcoind = await lab.bitcoind();
  bitcoind.fees.satPerVbyte = 1;
  const [peer, leyden] = [await startLnd(lab), await startLeyden(lab)];
  if (coinSat > 0n) await bitcoind.send(await leyden.onchain.newAddress(), coinSat);
  const channel = await openToLeyden(lab, peer, leyden);
  const { preimage } = await heldByLeyden(leyden, peer, HTLC_SAT);
  await untilCommitted(leyden, 1);
  await peer.stop();
  await leyden.payments.claim(preimage);
  return { leyden, channel };
}

/** Mines up to the block in which the monitor closes by itself, and then until the HTLC's transaction is in a block. */
async function mineUntilClaimed(lab: Lab, leyden: LightNode, channel: ChannelDetails): Promise<Transaction> {
  const bitcoind = await lab.bitcoind();
  const { cltvExpiry } = leyden.channels.list()[0]!.htlcs[0]!;
  await lab.mine(cltvExpiry - 36 - (await bitcoind.tip()).height);
  const commitment = await pendingCommitment(lab, channel);
  const htlc = {
    txid: txidOf(commitment),
    vout: commitment.outputs.findIndex(({ valueSat }) => valueSat === HTLC_SAT),
  };
  for (let mined = 0; (await bitcoind.find(htlc.txid)).confirmations === 0; mined++) {
    assert.ok(mined < 3, 'The commitment was not mined.');
    await leyden.parts.monitor.idle();
    await lab.mine();
  }
  const txid = await until('the HTLC transaction', () => bitcoind.pendingSpenderOf(htlc));
  await lab.mine();
  const { tx, confirmations } = await bitcoind.find(txid);
  assert.equal(confirmations, 1);
  return tx;
}

async function anchorFundedClaim(lab: Lab): Promise<void> {
  const bitcoind = await lab.bitcoind();
  const { leyden, channel } = await paidAndAbandoned(lab, 0n);
  assert.equal(leyden.parts.monitor.enforcementOf(channel.channelId)!.enforceable, true);
  const claim = await mineUntilClaimed(lab, leyden, channel);

  const spent = claim.inputs.map(async ({ txid, vout }) => (await bitcoind.find(txid)).tx.outputs[vout]!.valueSat);
  assert.deepEqual(await Promise.all(spent), [HTLC_SAT, ANCHOR_SAT]);
  assert.equal(
    sum(claim.outputs, ({ valueSat }) => valueSat),
    HTLC_SAT,
  );
  await mineUntilSwept(lab, leyden);
  assert.ok(leyden.onchain.balance.confirmedSat > EVEN.pushSat! + HTLC_SAT - 1000n);
}

/** The only coin is in a payment that miners pass over. With change, the claim builds on it, and without, it takes the coin. */
function busyCoin(name: string, hasChange: boolean): Scenario {
  return scenario({
    name,
    against: ['lnd'],
    async run(lab) {
      const bitcoind = await lab.bitcoind();
      const { leyden, channel } = await paidAndAbandoned(lab, COIN_SAT);
      await bitcoind.restart(['-blockmintxfee=0.00015']);
      bitcoind.fees.satPerVbyte = 20;
      await lab.mine();
      const amountSat = hasChange ? 30_000n : 'all';
      const payment = await leyden.onchain.send({
        address: await bitcoind.newAddress(),
        amountSat,
        feerate: 500,
        reserveSat: 0n,
      });
      await mineUntilClaimed(lab, leyden, channel);

      assert.equal(leyden.onchain.getTransaction(payment.txid)!.status, hasChange ? 'confirmed' : 'failed');
      await mineUntilSwept(lab, leyden);
      const owedSat = EVEN.pushSat! + HTLC_SAT + COIN_SAT - (hasChange ? 30_000n : 0n);
      const feesSat = owedSat - leyden.onchain.balance.confirmedSat;
      // A child, an HTLC transaction, the payment or the coin's return, and two sweeps: about 1,200 vB at 20 sat/vB.
      assert.ok(feesSat > 0n && feesSat < 30_000n, `${feesSat} sat went on fees`);
    },
  });
}

export const feeCoins: readonly Scenario[] = [
  scenario({ name: 'anchor-funded-claim', against: ['lnd'], run: anchorFundedClaim }),
  busyCoin('claim-spends-slow-change', true),
  busyCoin('claim-replaces-slow-payment', false),
];
