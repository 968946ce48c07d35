import { type ChannelSetup, TestNetwork } from '../../testing/network.ts';
import type { TestNode, TestNodeOptions } from '../../testing/node.ts';

export interface PairSetup extends ChannelSetup {
  readonly alice?: TestNodeOptions;
  readonly bob?: TestNodeOptions;
}

/** Alice and Bob, connected, with no channel. */
export async function strangers({ alice: aliceOptions, bob: bobOptions }: PairSetup = {}) {
  const network = new TestNetwork();
  const alice = await network.addNode('alice', aliceOptions);
  const bob = await network.addNode('bob', bobOptions);
  network.connect(alice, bob);
  /** What a node sends on the current connection. */
  const from = (node: TestNode) => network.link(alice, bob).from(node);
  return { network, chain: network.chain, alice, bob, from };
}

/** Alice has opened a channel of 1,000,000 sat to Bob, and given him 400,000 of them. */
export async function pair({ alice, bob, ...setup }: PairSetup = {}) {
  const scene = await strangers({ alice, bob });
  const { network } = scene;
  const channelId = await network.openChannel(scene.alice, scene.bob, { pushMsat: 400_000_000n, ...setup });

  /** Commits an HTLC, and gives its origin. */
  async function offer(sender: TestNode, amountMsat: bigint): Promise<string> {
    const origin = sender.htlcs.offer(channelId, amountMsat);
    await network.settle();
    return origin;
  }

  async function pay(sender: TestNode, amountMsat: bigint) {
    const origin = await offer(sender, amountMsat);
    const receiver = sender === scene.alice ? scene.bob : scene.alice;
    if (!sender.htlcs.outcomes.has(origin)) receiver.htlcs.fulfil(receiver.htlcs.inbound.at(-1));
    await network.settle();
    return sender.htlcs.outcomes.get(origin);
  }

  const balances = () => [scene.alice, scene.bob].map((node) => node.channel().balanceMsat);
  return { ...scene, channelId, offer, pay, balances };
}

/** Changes every message of one type that passes. */
export function changing(type: string, changes: object) {
  return (message) => (message.type === type ? { ...message, ...changes } : message);
}

export function closure(node: TestNode) {
  return node.eventsOf('channel-closed').at(-1);
}

export function feerates(perKw: number) {
  return { urgent: perKw, normal: perKw, economy: perKw, minimum: Math.min(perKw, 253) };
}
