import assert from 'node:assert/strict';
import { toMsat } from '@leyden/core/internal/base/amounts';
import { formatPeerAddress } from '@leyden/core/internal/peer/address';
import type { ChannelDetails, LightNode } from 'leyden';
import type { Lab } from '../lab.ts';
import { confirmFunding, openToLeyden, untilUsable } from '../open-channels.ts';
import type { Peer, PeerKind } from '../peers/peer.ts';
import { PEERS, startPeer } from '../peers/start.ts';
import { type Scenario, scenario } from '../scenario.ts';
import { startLeyden } from '../start-leyden.ts';
import { until } from '../until.ts';

const COIN_SAT = 5_000_000n;
const CAPACITY_SAT = 300_000n;
/** The least balance that each peer keeps in a closing transaction. */
const LEAST_KEPT_SAT: Partial<Record<PeerKind, bigint>> = { lnd: 354n, 'ldk-node': 355n, electrum: 546n };

async function openToPeer(lab: Lab, leyden: LightNode, peer: Peer, pushSat: bigint): Promise<ChannelDetails> {
  const uri = formatPeerAddress({ nodeId: peer.id, address: peer.address });
  const { channelId } = await leyden.channels.open({ peer: uri, capacitySat: CAPACITY_SAT, pushMsat: toMsat(pushSat) });
  await confirmFunding(lab);
  await untilUsable(peer, channelId);
  return leyden.channels.waitUntilUsable(channelId);
}

/** The accepter holds an amount between our dust limit and the common one, at either end of that range. */
async function closeWithLittle(lab: Lab, kind: PeerKind, poor: 'leyden' | 'peer'): Promise<void> {
  const bitcoind = await lab.bitcoind();
  const peer = await startPeer(lab, kind);
  const leyden = await startLeyden(lab);
  await bitcoind.send(await leyden.onchain.newAddress(), COIN_SAT);
  await lab.mine();
  const causes = new Map<string, string>();
  leyden.on('channel-closed', ({ channelId, cause }) => void causes.set(channelId, cause));

  for (const pushSat of [354n, 545n]) {
    for (const closer of [leyden.channels, peer]) {
      const { channelId, funding } = await (poor === 'peer'
        ? openToPeer(lab, leyden, peer, pushSat)
        : openToLeyden(lab, peer, leyden, { amountSat: CAPACITY_SAT, pushSat }));
      await closer.close(channelId);
      const txid = await until('the closing transaction', () => bitcoind.pendingSpenderOf(funding!));
      await lab.mine(6);
      const { tx, confirmations } = await bitcoind.find(txid);
      assert.equal(confirmations, 6);
      assert.equal(await until('the close', () => causes.get(channelId)), 'cooperative');
      assert.equal(tx.outputs.length, pushSat >= LEAST_KEPT_SAT[kind]! ? 2 : 1);
    }
  }
}

/** Miners want 15 sat/vB, and each of Leyden's transactions pays 2 at most. */
async function tooCheapToMine(lab: Lab, kind: PeerKind): Promise<void> {
  const bitcoind = await lab.bitcoind();
  const peer = await startPeer(lab, kind);
  const leyden = await startLeyden(lab);
  const { channels, onchain } = leyden;
  await bitcoind.send(await onchain.newAddress(), COIN_SAT);
  await lab.mine();
  await bitcoind.restart(['-blockmintxfee=0.00015']);
  const fast = { feerate: 4000 };

  const confirmationsOf = async (txid: string): Promise<number> => (await bitcoind.find(txid)).confirmations;
  async function isLeftOut(txid: string): Promise<void> {
    await until('a broadcast', async () => (await bitcoind.mempool()).includes(txid));
    await lab.mine(2);
    assert.equal(await confirmationsOf(txid), 0);
  }
  async function open(): Promise<{ channelId: string; txid: string }> {
    const uri = formatPeerAddress({ nodeId: peer.id, address: peer.address });
    const { channelId, funding } = await channels.open({ peer: uri, capacitySat: CAPACITY_SAT, feerate: 253 });
    await isLeftOut(funding!.txid);
    return { channelId, txid: funding!.txid };
  }

  const cancellation = await channels.cancelFunding((await open()).channelId, fast);
  await lab.mine(6);
  assert.equal(await confirmationsOf(cancellation.txid), 6);
  await until('the channel to end', () => channels.list().length === 0);
  assert.equal(onchain.balance.spendableSat, COIN_SAT - cancellation.feeSat!);

  const { channelId, txid } = await open();
  const child = await onchain.speedUp(txid, fast);
  await lab.mine(7);
  assert.deepEqual([await confirmationsOf(txid), await confirmationsOf(child.txid)], [7, 7]);
  await untilUsable(peer, channelId);

  await channels.close(channelId, { feeratePerKw: 500 });
  const { closingTxid } = await until('an agreement', () => channels.listPendingCloses()[0]);
  await isLeftOut(closingTxid);
  await onchain.speedUp(closingTxid, fast);
  await lab.mine();
  assert.equal(await confirmationsOf(closingTxid), 1);
  await until('the close to leave the list', () => channels.listPendingCloses().length === 0);
}

export const closing: readonly Scenario[] = [
  ...(['peer', 'leyden'] as const).map((poor) =>
    scenario({
      name: `close-while-${poor}-holds-little`,
      against: PEERS,
      run: (lab, kind) => closeWithLittle(lab, kind, poor),
    }),
  ),
  scenario({ name: 'speed-up-and-cancel', against: ['ldk-node'], run: tooCheapToMine }),
];
