import type { World } from '../base/world.ts';
import type { ChannelEnd } from '../onion/blinded-path.ts';
import type { MessageRoutes } from '../onion/messages/messenger.ts';
import type { PeerManager } from '../peer/peer-manager.ts';
import type { NetworkGraph } from '../routing/network-graph.ts';
import { supports } from '../wire/features.ts';
import type { ChannelManager } from './channel-manager.ts';

/** A connection that was made only to pass a message stays this long, for the answer. */
const VISIT_MS = 60_000;
/** Strangers choose where our replies go, so they must not be able to have us dial without limit. */
const MAX_VISITS = 8;
const MAX_ADDRESSES = 2;

export interface DefaultMessageRoutesOptions {
  readonly nodeId: string;
  readonly world: World;
  readonly graph: NetworkGraph;
  readonly manager: ChannelManager;
  /** A function, since the peer manager is made after its handlers. */
  readonly peerManager: () => PeerManager;
  /** Whether the node wants to stay connected to a peer for reasons of its own. By default, if they have a channel. */
  readonly isKept?: (nodeId: string) => boolean;
}

/** Finds the way for onion messages from the node's channels and its graph. */
export class DefaultMessageRoutes implements MessageRoutes {
  readonly #parts: Required<DefaultMessageRoutesOptions>;
  /** For each node being visited, what cancels the end of the visit. */
  readonly #visits = new Map<string, () => void>();

  constructor(options: DefaultMessageRoutesOptions) {
    const { isKept = (nodeId) => options.manager.listChannelPeers().includes(nodeId) } = options;
    this.#parts = { ...options, isKept };
  }

  stop(): void {
    for (const cancel of this.#visits.values()) cancel();
  }

  nodeAt({ shortChannelId, direction }: ChannelEnd): string | undefined {
    return this.#parts.graph.channel(shortChannelId)?.nodeIds[direction];
  }

  /** The oldest channel, as one that has lasted is likely to last. */
  endAt(nodeId: string): ChannelEnd | undefined {
    const [oldest] = this.#parts.graph
      .channelsOf(nodeId)
      .toSorted((a, b) => Number(a.shortChannelId - b.shortChannelId));
    return oldest && { shortChannelId: oldest.shortChannelId, direction: oldest.nodeIds[0] === nodeId ? 0 : 1 };
  }

  /** LDK 0.1 names a private channel by its real id. To relay by that for a stranger would confirm that it is ours. */
  peerOf(id: bigint, isOwn: boolean): string | undefined {
    const channels = this.#parts.manager.listChannels();
    return channels.find(
      ({ outboundAlias, shortChannelId, announced }) =>
        id === outboundAlias || ((announced || isOwn) && id === shortChannelId),
    )?.peerId;
  }

  /** Through one peer, or a peer and one more node that says that it relays. Any longer way is slower than dialling. */
  relaysTo(nodeId: string, peerIds: readonly string[]): readonly string[] | undefined {
    const near = this.#neighboursOf(nodeId);
    const direct = peerIds.find((peerId) => near.has(peerId));
    if (direct) return [direct];
    for (const peerId of peerIds) {
      const between = [...this.#neighboursOf(peerId)].find(
        (id) => near.has(id) && supports(this.#parts.graph.node(id)?.features ?? 0n, 'option_onion_messages'),
      );
      if (between) return [peerId, between];
    }
    return undefined;
  }

  async connect(nodeId: string): Promise<void> {
    const { world, graph, isKept } = this.#parts;
    const peerManager = this.#parts.peerManager();
    const addresses = graph.node(nodeId)?.addresses.slice(0, MAX_ADDRESSES) ?? [];
    if (addresses.length === 0 || peerManager.isConnected(nodeId)) return;
    if (!this.#visits.has(nodeId)) {
      if (this.#visits.size >= MAX_VISITS) return;
      const leave = (): void => {
        this.#visits.delete(nodeId);
        if (!isKept(nodeId)) peerManager.disconnect(nodeId);
      };
      this.#visits.set(nodeId, world.clock.schedule(VISIT_MS, leave));
    }
    for (const address of addresses) await peerManager.connect(nodeId, address).catch(() => {});
  }

  /** Those with our channels come first, since LND relays for no others. */
  introducers(peerIds: readonly string[], lasting: boolean): readonly string[] {
    const { graph, manager, isKept, nodeId } = this.#parts;
    const withChannels = new Set(manager.listChannels().map(({ peerId }) => peerId));
    const candidates = peerIds
      .filter((peerId) => !lasting || isKept(peerId))
      .sort((a, b) => Number(withChannels.has(b)) - Number(withChannels.has(a)));
    // The graph has a node only while it has a channel of that node's.
    const findable = candidates.filter((peerId) => graph.node(peerId));
    // Our graph may be empty still, and a peer that it lacks is no harder to find than a private node is.
    return findable.length > 0 || graph.node(nodeId) ? findable : candidates;
  }

  #neighboursOf(nodeId: string): Set<string> {
    return new Set(
      Array.from(this.#parts.graph.channelsOf(nodeId), ({ nodeIds }) => nodeIds[nodeIds[0] === nodeId ? 1 : 0]),
    );
  }
}
