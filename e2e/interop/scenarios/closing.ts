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
  await bitcoind.send(await leyden.onchain.newAddress(), 5n * CAPACITY_SAT);
  await lab.mine();
  const causes = new Map<string, string>();
  leyden.on('channel-closed', ({ channelId, cause }) => void causes.set(channelId, cause));

  for (const pushSat of [354n, 545n]) {
    for (const closer of [leyden.channels, peer]) {
      const { channelId, funding } = await (poor === 'peer'
        ? openToPeer(lab, leyden, peer, pushSat)
        : openToLeyden(lab, peer, leyden, { amountSat: CAPACITY_SAT, pushSat }));
      // LND reports as an error the connection that it ends over an output of 354 sat, and then closes on the next one.
      const begun = closer.close(channelId).catch((error: unknown) => assert.equal(kind, 'lnd', String(error)));
      const txid = await until('the closing transaction', () => bitcoind.pendingSpenderOf(funding!));
      await begun;
      await lab.mine(6);
      const { tx, confirmations } = await bitcoind.find(txid);
      assert.equal(confirmations, 6);
      assert.equal(await until('the close', () => causes.get(channelId)), 'cooperative');
      assert.equal(tx.outputs.length, pushSat >= LEAST_KEPT_SAT[kind]! ? 2 : 1);
    }
  }
}

export const closing: readonly Scenario[] = (['peer', 'leyden'] as const).map((poor) =>
  scenario({
    name: `close-while-${poor}-holds-little`,
    against: PEERS,
    run: (lab, kind) => closeWithLittle(lab, kind, poor),
  }),
);
