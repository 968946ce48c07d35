import { RegtestChain } from '@leyden/regtest';
import type { OpenChannelOptions } from '../channel/states/opening.ts';
import { Link } from './link.ts';
import { TestNode, type TestNodeOptions } from './node.ts';
import { ManualClock, settle } from './world.ts';

export type ChannelSetup = Partial<OpenChannelOptions> & {
  /** How many blocks to mine on the funding transaction. */
  readonly confirmations?: number;
};

/**
 * Nodes, the links between them and their chain, all deterministic. Nothing moves until a test calls `settle`, or
 * delivers single messages on a link.
 *
 * @example
 * const network = new TestNetwork();
 * const [alice, bob] = await network.addNodes('alice', 'bob');
 * const channelId = await network.openChannel(alice, bob, { capacitySat: 1_000_000n });
 */
export class TestNetwork {
  readonly clock = new ManualClock();
  readonly chain = new RegtestChain({ clock: this.clock });
  readonly nodes: TestNode[] = [];
  readonly #defaults: TestNodeOptions;
  readonly #links: Link[] = [];

  constructor(defaults: TestNodeOptions = {}) {
    this.#defaults = defaults;
  }

  async addNode(name: string, options: TestNodeOptions = {}): Promise<TestNode> {
    const node = new TestNode(name, this.chain, this.clock, { ...this.#defaults, ...options });
    await node.start();
    this.nodes.push(node);
    return node;
  }

  async addNodes(...names: string[]): Promise<TestNode[]> {
    const nodes: TestNode[] = [];
    for (const name of names) nodes.push(await this.addNode(name));
    return nodes;
  }

  /** The latest link between two nodes, even if it has been cut. */
  link(one: TestNode, other: TestNode): Link {
    return this.#links.findLast((link) => link.joins(one) && link.joins(other));
  }

  /** Connects the two unless they are connected, without delivering anything yet. */
  connect(one: TestNode, other: TestNode): Link {
    if (!this.link(one, other)?.open) this.#links.push(new Link(one, other));
    return this.link(one, other);
  }

  disconnect(one: TestNode, other: TestNode): void {
    this.link(one, other).cut();
  }

  async reconnect(one: TestNode, other: TestNode): Promise<Link> {
    this.disconnect(one, other);
    const link = this.connect(one, other);
    await this.settle();
    return link;
  }

  /** Delivers messages, except on lanes that are held, until nobody has anything more to do. */
  async settle(): Promise<void> {
    for (let rounds = 0; rounds < 10_000; rounds++) {
      await settle();
      const lanes = this.#links.flatMap((link) => link.lanes).filter((lane) => !lane.held && lane.waiting.length > 0);
      if (lanes.length === 0) return;
      for (const lane of lanes) while (!lane.held && lane.waiting.length > 0) await lane.deliverOne();
    }
    throw new Error('The network does not come to rest');
  }

  /** Tells the running nodes about the chain, and lets them act on it. */
  async sync(): Promise<void> {
    for (const node of this.nodes) if (node.running) await node.sync();
    await this.settle();
  }

  /** Mines the blocks at once, then syncs. */
  async mine(blocks = 1): Promise<void> {
    await this.settle();
    this.chain.mine(blocks);
    await this.sync();
  }

  async advance(ms: number): Promise<void> {
    await this.clock.advance(ms);
    await this.settle();
  }

  async kill(node: TestNode): Promise<void> {
    await node.kill();
    for (const link of this.#links) if (link.joins(node)) link.cut();
  }

  /** Kills the node, starts it from its store, and connects it again to those it was connected to. */
  async restart(node: TestNode): Promise<void> {
    const peers = this.nodes.filter((other) => other !== node && this.link(node, other)?.open);
    await this.kill(node);
    await node.start();
    for (const peer of peers) this.connect(node, peer);
    await this.settle();
  }

  /** Proposes a channel, and gives the `funding-needed` event that the peer's acceptance brings. */
  async propose(opener: TestNode, accepter: TestNode, options: Partial<OpenChannelOptions> = {}) {
    this.connect(opener, accepter);
    const temporaryId = await opener.manager.openChannel({ peerId: accepter.id, capacitySat: 1_000_000n, ...options });
    await this.settle();
    const outcome = opener.events.findLast((event) => event.temporaryChannelId === temporaryId);
    if (outcome?.type !== 'funding-needed') throw new Error(outcome?.reason ?? 'The peer has not answered');
    return outcome;
  }

  /** Funds a proposed channel from the faucet, and gives its final id. */
  async fund(opener: TestNode, { channelId, outputScript, capacitySat }): Promise<string> {
    await opener.manager.fundChannel(
      channelId,
      this.chain.draftFunding([{ script: outputScript, valueSat: capacitySat }]),
    );
    await this.settle();
    return opener.manager.listChannels().find((channel) => channel.temporaryChannelId === channelId).channelId;
  }

  async openChannel(
    opener: TestNode,
    accepter: TestNode,
    { confirmations = 6, ...options }: ChannelSetup = {},
  ): Promise<string> {
    const channelId = await this.fund(opener, await this.propose(opener, accepter, options));
    if (confirmations > 0) await this.mine(confirmations);
    return channelId;
  }
}
