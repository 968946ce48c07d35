import assert from 'node:assert/strict';
import { encodeTransaction, type OutPoint, txidOf } from '@leyden/core';
import { sum, toMsat } from '@leyden/core/internal/base/amounts';
import { toHex } from '@leyden/core/internal/base/bytes';
import { p2wpkh } from '@leyden/core/internal/bitcoin/script';
import { formatPeerAddress } from '@leyden/core/internal/peer/address';
import { systemEntropy } from '@leyden/transport';
import { listenTcp } from '@leyden/transport/node';
import { type LightNode, MemoryStore } from 'leyden';
import {
  ANCHOR_SAT,
  assertRecovered,
  confirmedCommitment,
  giveCoins,
  heldByLeyden,
  heldByPeer,
  MAX_FEES_SAT,
  mineUntilSwept,
  pendingCommitment,
  secret,
  untilCommitted,
} from '../forced-close.ts';
import type { Lab } from '../lab.ts';
import { confirmFunding, EVEN, openToLeyden } from '../open-channels.ts';
import { startElectrum, startLdkNode, startLnd } from '../peers/start.ts';
import { type Scenario, scenario } from '../scenario.ts';
import { startLeyden } from '../start-leyden.ts';
import { until } from '../until.ts';

/** Two HTLCs are pending each way. Once the channel has closed, one of each is claimed and the other times out. */
function forceClose(name: string, closer: 'leyden' | 'peer', anchors: boolean): Scenario {
  return scenario({
    name,
    against: anchors ? ['lnd', 'ldk-node'] : ['ldk-node'],
    async run(lab, kind) {
      // With no estimate LDK Node takes 1 sat/vB and Leyden 8, and without anchors Leyden would not be paid at that.
      if (!anchors) (await lab.bitcoind()).fees.satPerVbyte = 2;
      const peer = kind === 'lnd' ? await startLnd(lab) : await startLdkNode(lab, { anchors });
      const leyden = await startLeyden(lab);
      await giveCoins(lab, leyden);
      const channel = await openToLeyden(lab, peer, leyden);
      assert.equal(channel.anchors, anchors);
      const [sent, unsent] = [await heldByPeer(leyden, peer, 31_000n), await heldByPeer(leyden, peer, 32_000n)];
      const [received] = [await heldByLeyden(leyden, peer, 33_000n), await heldByLeyden(leyden, peer, 34_000n)];
      await untilCommitted(leyden, 4);

      await (closer === 'peer' ? peer.forceClose(channel.channelId) : leyden.channels.forceClose(channel.channelId));
      await pendingCommitment(lab, channel);
      const commitment = await confirmedCommitment(lab, channel);
      // LND acts on a close only once it has a few confirmations.
      await lab.mine(3);
      await until(
        'both to see the close',
        async () => leyden.channels.list().length + (await peer.channels()).length === 0,
      );
      await leyden.payments.claim(received.preimage);
      await peer.settle(toHex(sent.preimage));
      await mineUntilSwept(lab, leyden);

      await assertRecovered(lab, leyden, commitment, [EVEN.pushSat! - 31_000n - 32_000n, 32_000n, 33_000n]);
      assert.deepEqual((await leyden.payments.getPayment(sent.paymentHash))!.preimage, sent.preimage);
      assert.equal((await leyden.payments.getPayment(unsent.paymentHash))!.status, 'failed');
      assert.equal(await received.outcome, toHex(received.preimage));
    },
  });
}

/** The revoked commitment has an HTLC each way, and all of it but the anchors must end up in Leyden's wallet. */
function breach(name: string, offline: boolean): Scenario {
  return scenario({
    name,
    against: ['electrum'],
    async run(lab) {
      const identity = { seed: systemEntropy.bytes(32), store: new MemoryStore() };
      const [cheat, bitcoind] = [await startElectrum(lab), await lab.bitcoind()];
      let leyden = await startLeyden(lab, identity);
      await giveCoins(lab, leyden);
      const channel = await openToLeyden(lab, cheat, leyden);
      const sent = await heldByPeer(leyden, cheat, 31_000n);
      const received = await heldByLeyden(leyden, cheat, 33_000n);
      await untilCommitted(leyden, 2);
      const revoked = await cheat.signedCommitment(channel.channelId);
      assert.equal(revoked.outputs.length, 6);
      await leyden.payments.claim(received.preimage);
      await cheat.settle(toHex(sent.preimage));
      await untilCommitted(leyden, 0);
      await cheat.stop();

      if (offline) await leyden.stop();
      await bitcoind.mineBlock([revoked]);
      if (offline) {
        await lab.mine(100);
        leyden = await startLeyden(lab, { ...identity, isNewSeed: false });
      }
      await lab.synced();
      await mineUntilSwept(lab, leyden);
      await assertRecovered(
        lab,
        leyden,
        revoked,
        revoked.outputs.map((output) => output.valueSat),
      );
    },
  });
}

/**
 * No real peer can be made to follow a revoked commitment with its HTLC transactions, so the cheat is a Leyden node on an
 * old copy of its store. What is shown is that bitcoind accepts the punishment.
 */
async function breachWithSecondStage(lab: Lab): Promise<void> {
  const bitcoind = await lab.bitcoind();
  const newIdentity = () => ({ seed: systemEntropy.bytes(32), store: new MemoryStore() });
  const [cheatsIdentity, victimsIdentity] = [newIdentity(), newIdentity()];
  let [cheat, victim] = [await startLeyden(lab, cheatsIdentity), await startLeyden(lab, victimsIdentity)];
  await bitcoind.send(await cheat.onchain.newAddress(), EVEN.amountSat);
  await giveCoins(lab, cheat);
  const listener = await listenTcp({}, (stream) => void victim.peers.accept(stream).catch(() => {}));
  lab.defer(() => listener.close());
  const peer = formatPeerAddress({ nodeId: victim.id, address: listener.address });
  const channel = await cheat.channels.open({ peer, capacitySat: EVEN.amountSat, pushMsat: toMsat(EVEN.pushSat!) });
  await confirmFunding(lab);
  for (const node of [cheat, victim]) await node.channels.waitUntilUsable(channel.channelId);

  const hold = async (payer: LightNode, payee: LightNode, amountSat: bigint) => {
    const held = secret();
    const { text } = await payee.createInvoice({
      amountMsat: toMsat(amountSat),
      paymentHash: held.paymentHash,
      minFinalCltvDelta: 60,
    });
    await payer.parts.manager.payments.send({ invoice: text });
    await until('the payment to be held', () => payee.payments.listClaimable().length > 0);
    return held;
  };
  const [toCheat, toVictim] = [await hold(victim, cheat, 31_000n), await hold(cheat, victim, 33_000n)];
  const oldStore = new MemoryStore();
  await oldStore.commit(await cheatsIdentity.store.list(''), await oldStore.takeOver());
  await cheat.payments.reject(toCheat.paymentHash);
  await victim.payments.reject(toVictim.paymentHash);
  await untilCommitted(victim, 0);
  await Promise.all([cheat.stop(), victim.stop()]);

  cheat = await startLeyden(lab, { ...cheatsIdentity, store: oldStore });
  await cheat.payments.claim(toCheat.preimage);
  await cheat.channels.forceClose(channel.channelId);
  await pendingCommitment(lab, channel);
  const revoked = await confirmedCommitment(lab, channel);
  const secondStages: string[] = [];
  for (const [amountSat, blocksToWait] of [
    [31_000n, 0],
    [33_000n, 70],
  ] as const) {
    if (blocksToWait > 0) await lab.mine(blocksToWait);
    const outpoint = {
      txid: txidOf(revoked),
      vout: revoked.outputs.findIndex(({ valueSat }) => valueSat === amountSat),
    };
    secondStages.push(await until("the cheat's HTLC transaction", () => bitcoind.pendingSpenderOf(outpoint)));
    await lab.mine();
  }
  await cheat.stop();

  victim = await startLeyden(lab, victimsIdentity);
  await mineUntilSwept(lab, victim);
  const taken: (OutPoint & { valueSat: bigint })[] = [];
  for (const { txid } of victim.onchain.listTransactions()) {
    for (const prevout of (await bitcoind.find(txid)).tx.inputs) {
      taken.push({ ...prevout, valueSat: (await bitcoind.find(prevout.txid)).tx.outputs[prevout.vout]!.valueSat });
    }
  }
  assert.deepEqual(
    secondStages.map((txid) => taken.find((each) => each.txid === txid)?.valueSat),
    [31_000n, 33_000n],
  );
  const takenSat = sum(taken, ({ valueSat }) => valueSat);
  assert.equal(takenSat, sum(revoked.outputs, ({ valueSat }) => valueSat) - 2n * ANCHOR_SAT);
  assert.ok(takenSat - victim.onchain.balance.confirmedSat < MAX_FEES_SAT);
}

/** Sends large transactions until bitcoind evicts some, which raises the least that it accepts to their feerate. */
async function fillMempool(lab: Lab, satPerVbyte: number): Promise<void> {
  const bitcoind = await lab.bitcoind();
  const floor = async () => (await bitcoind.call<{ mempoolminfee: number }>('getmempoolinfo')).mempoolminfee * 1e5;
  // Each needs a confirmed coin of its own, since a chain of them would exceed the limit on ancestors.
  const coins: Record<string, number> = {};
  for (let coin = 0; coin < 80; coin++) coins[await bitcoind.newAddress()] = 0.1;
  await bitcoind.call('sendmany', ['', coins]);
  await lab.mine();
  for (let sent = 0; (await floor()) < satPerVbyte; sent++) {
    const script = p2wpkh(systemEntropy.bytes(33));
    const outputs = Array.from({ length: 3000 }, () => ({ script, valueSat: 1000n }));
    const draft = toHex(encodeTransaction({ version: 2, locktime: 0, inputs: [], outputs }));
    const terms = { fee_rate: satPerVbyte + sent / 100, minconf: 1 };
    const funded = await bitcoind.call<{ hex: string }>('fundrawtransaction', [draft, terms, false]);
    const { hex } = await bitcoind.call<{ hex: string }>('signrawtransactionwithwallet', [funded.hex]);
    await bitcoind.call('sendrawtransaction', [hex, 0]);
  }
}

/** Fees rise while the peer is away, so that the commitment is too cheap on its own. */
function cheapCommitment(name: string, obstacle: 'miner' | 'mempool'): Scenario {
  const FLOOR_SAT_PER_VBYTE = 15;
  return scenario({
    name,
    against: ['ldk-node'],
    async run(lab) {
      const [peer, leyden, bitcoind] = [await startLdkNode(lab), await startLeyden(lab), await lab.bitcoind()];
      await giveCoins(lab, leyden);
      const channel = await openToLeyden(lab, peer, leyden);
      assert.ok(channel.feeratePerKw < (FLOOR_SAT_PER_VBYTE * 250) / 2);
      await peer.stop();

      await bitcoind.restart([obstacle === 'miner' ? `-blockmintxfee=${FLOOR_SAT_PER_VBYTE / 1e5}` : '-maxmempool=5']);
      bitcoind.fees.satPerVbyte = 25;
      if (obstacle === 'mempool') await fillMempool(lab, FLOOR_SAT_PER_VBYTE);
      else await lab.mine();
      await lab.synced();

      await leyden.channels.forceClose(channel.channelId);
      const commitment = await pendingCommitment(lab, channel);
      const anchors = commitment.outputs.flatMap(({ valueSat }, vout) => (valueSat === ANCHOR_SAT ? [vout] : []));
      const childId = await until('the child', async () => {
        const spenders = anchors.map((vout) => bitcoind.pendingSpenderOf({ txid: txidOf(commitment), vout }));
        return (await Promise.all(spenders)).find(Boolean);
      });
      assert.equal(txidOf(await confirmedCommitment(lab, channel)), txidOf(commitment));
      assert.equal((await bitcoind.find(childId)).confirmations, 1);

      await mineUntilSwept(lab, leyden);
      await assertRecovered(lab, leyden, commitment, [EVEN.pushSat!]);
    },
  });
}

export const onchain: readonly Scenario[] = [
  forceClose('leyden-force-closes', 'leyden', true),
  forceClose('peer-force-closes', 'peer', true),
  forceClose('leyden-force-closes-without-anchors', 'leyden', false),
  forceClose('peer-force-closes-without-anchors', 'peer', false),
  breach('breach', false),
  breach('breach-while-offline', true),
  scenario({ name: 'breach-with-second-stage', against: ['leyden'], run: breachWithSecondStage }),
  cheapCommitment('too-cheap-to-mine', 'miner'),
  cheapCommitment('too-cheap-to-relay', 'mempool'),
];
