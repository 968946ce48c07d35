import assert from 'node:assert/strict';
import {
  Gossip,
  type GraphChannel,
  Journal,
  KeysManager,
  MemoryStore,
  NetworkGraph,
  offering,
  PeerManager,
} from '@leyden/core';
import { formatSocketAddress } from '@leyden/core/internal/base/socket-address';
import { protocol } from '@leyden/core/internal/wire/protocol';
import { ElectrumChain } from '@leyden/electrum';
import { directEndpoint } from '@leyden/electrum/node';
import { systemClock as clock, systemEntropy as entropy } from '@leyden/transport';
import { tcpDialer } from '@leyden/transport/node';
import type { Lab } from '../lab.ts';
import { LdkNode } from '../peers/ldk-node.ts';
import type { Lnd } from '../peers/lnd.ts';
import type { Peer } from '../peers/peer.ts';
import { startLdkNode, startLnd } from '../peers/start.ts';
import { type Scenario, scenario } from '../scenario.ts';
import { until } from '../until.ts';

const CAPACITY_SAT = 2_000_000n;

/** The other programs hang up on a node that lacks these, although gossip uses none of them. */
const NO_CHANNELS = {
  protocol: protocol<never>({}),
  features: offering(
    'option_data_loss_protect',
    'var_onion_optin',
    'option_static_remotekey',
    'payment_secret',
    'option_channel_type',
  ),
  handleMessage() {},
};

/** A node that does nothing but gossip, and checks funding outputs through ElectrumX. */
async function startListener(lab: Lab) {
  const shared = { world: { clock, entropy, logger: lab.logger('leyden') }, network: 'regtest' } as const;
  const servers = [directEndpoint(`tcp://${formatSocketAddress((await lab.electrumx()).tcp)}`)];
  await lab.synced();
  const chain = await ElectrumChain.open({ ...shared, servers, journal: await Journal.open(new MemoryStore()) });
  lab.defer(() => chain.stop());
  chain.start();
  await chain.sync();

  const graph = new NetworkGraph(shared);
  const gossip = new Gossip({ ...shared, graph, funding: chain });
  const signer = new KeysManager({ seed: entropy.bytes(32), network: 'regtest', entropy }).nodeSigner;
  const peers = new PeerManager({ ...shared, signer, handlers: [gossip, NO_CHANNELS], dialer: tcpDialer });
  lab.defer(() => peers.stop());
  return { graph, gossip, connect: (peer: Peer) => peers.connect(peer.id, peer.address) };
}

/** LND and LDK Node, with a public channel between them that either can send over. */
export async function startPublicPair(lab: Lab): Promise<{ lnd: Lnd; ldk: LdkNode; channelId: string }> {
  const lnd = await startLnd(lab, { args: ['--alias=lnd'] });
  const ldk = await startLdkNode(lab, { alias: 'ldk' });
  await lnd.connect(ldk.id, ldk.address);
  await until('LND to connect', () => ldk.isConnected(lnd.id));
  const channelId = await lnd.open(ldk.id, { amountSat: CAPACITY_SAT, pushSat: CAPACITY_SAT / 2n, announced: true });
  await lab.mine(6);
  for (const peer of [lnd, ldk])
    await until('the channel to be announced', async () => (await graphOf(peer)).length > 0);
  return { lnd, ldk, channelId };
}

/** The short ids of the public channels that a program knows. LND's are only those with both their policies. */
export async function graphOf(peer: Lnd | LdkNode): Promise<bigint[]> {
  if (peer instanceof LdkNode) return (await peer.call<string[]>('graph')).map(BigInt);
  type Edge = { channel_id: string; node1_policy: object | null; node2_policy: object | null };
  const { edges } = await peer.rest.call<{ edges: Edge[] }>('GET', '/v1/graph');
  return edges.filter((edge) => edge.node1_policy && edge.node2_policy).map((edge) => BigInt(edge.channel_id));
}

/** Waits for a channel between the two with both its policies. */
export function learned(
  graph: Pick<NetworkGraph, 'channelsOf'>,
  one: Pick<Peer, 'id'>,
  other: Pick<Peer, 'id'>,
): Promise<GraphChannel> {
  return until('the channel to reach Leyden by gossip', () =>
    graph.channelsOf(one.id).find(({ nodeIds, policies }) => nodeIds.includes(other.id) && policies.every(Boolean)),
  );
}

export const gossip: readonly Scenario[] = [
  scenario({
    name: 'learn-graph',
    against: ['lnd', 'ldk-node'],
    needs: ['lnd', 'ldk-node'],
    async run(lab, subject) {
      const { lnd, ldk, channelId } = await startPublicPair(lab);
      const leyden = await startListener(lab);
      await leyden.connect(subject === 'lnd' ? lnd : ldk);

      const { shortChannelId, nodeIds, capacitySat } = await learned(leyden.graph, lnd, ldk);
      assert.deepEqual([[shortChannelId], capacitySat], [await graphOf(lnd), CAPACITY_SAT]);
      await until("LND's alias", () => leyden.graph.node(lnd.id)?.alias === 'lnd');
      await until('Leyden to subscribe', () => leyden.gossip.caughtUpAtMs);

      await ldk.call('setPolicy', { channelId, baseFeeMsat: 4321, feePpm: 77 });
      const policy = () => leyden.graph.channel(shortChannelId)!.policies[nodeIds.indexOf(ldk.id)]!;
      await until('the new fee', () => policy().feeBaseMsat === 4321n && policy().feeProportionalMillionths === 77);
    },
  }),
  scenario({
    name: 'serve-graph',
    against: ['lnd', 'ldk-node'],
    needs: ['lnd', 'ldk-node'],
    async run(lab, subject) {
      const { lnd, ldk } = await startPublicPair(lab);
      const leyden = await startListener(lab);
      await leyden.connect(lnd);
      const { shortChannelId } = await learned(leyden.graph, lnd, ldk);

      const newcomer = subject === 'lnd' ? await startLnd(lab) : await startLdkNode(lab);
      assert.deepEqual(await graphOf(newcomer), []);
      await leyden.connect(newcomer);
      await until('its only peer to give it the channel', async () =>
        (await graphOf(newcomer)).includes(shortChannelId),
      );
    },
  }),
];
