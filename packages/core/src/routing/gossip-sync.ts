import type { Clock } from '../base/world.ts';
import { chainHashOf } from '../bitcoin/network.ts';
import { type GossipMessage, type Pair, type ReplyChannelRange, WANT_TIMESTAMPS } from './gossip-messages.ts';
import { type NetworkGraph, STALE_AFTER_SECONDS } from './network-graph.ts';
import { isSignedChannel } from './signed-gossip.ts';

const MAX_U32 = 0xffff_ffff;
const IDS_PER_QUERY = 500;
/** Three times mainnet. Naming a channel costs a peer 8 bytes, and us over ten times that until it is asked for. */
export const MAX_OFFERED_CHANNELS = 250_000;
/** An announcement, two updates and two nodes. */
const SIGNATURES_PER_CHANNEL = 8;
/** Enough for mainnet several times over. */
const SIGNATURES_PER_DUMP = 1_000_000;
/** A peer that is silent for this long is taken not to answer queries. LDK answers only the first kind. */
export const QUERY_TIMEOUT_MS = 10_000;
/** Gossip takes a while to spread, so what arrives from now on may be dated this far back. */
const FILTER_MARGIN_SECONDS = 3600;

export interface SyncContext {
  readonly graph: NetworkGraph;
  readonly clock: Clock;
  readonly send: (message: GossipMessage) => void;
  /** Whether the peer's messages are still waiting for us. */
  readonly isBehind: () => boolean;
  readonly onCaughtUp: () => void;
}

/**
 * Catches up with one peer: asks which channels it has, asks for those that we lack or have older news of, and then
 * subscribes. The filter goes last because LDK heeds only the first, and gives its graph in no other way.
 */
export class GossipSync {
  /** How many signatures the answers that we asked for may still cost. */
  credit = 0;
  /** Resolves, and is unset, when the last query has been answered or given up. */
  querying: Promise<void> | undefined;
  #endQuerying = (): void => {};
  readonly #context: SyncContext;
  readonly #chainHash: string;
  readonly #startedAt: number;
  #phase: 'range' | 'channels' | 'subscribed' = 'range';
  readonly #offered = new Map<bigint, Pair | undefined>();
  #cancelTimeout = (): void => {};
  #heard = false;

  constructor(context: SyncContext) {
    this.#context = context;
    this.querying = new Promise((resolve) => (this.#endQuerying = resolve));
    this.#chainHash = chainHashOf(context.graph.network);
    this.#startedAt = Math.floor(context.clock.now() / 1000);
    const range = { firstBlock: 0, blockCount: MAX_U32, options: WANT_TIMESTAMPS };
    this.#ask({ type: 'query_channel_range', chainHash: this.#chainHash, ...range });
  }

  stop(): void {
    this.#phase = 'subscribed';
    this.querying = undefined;
    this.#endQuerying();
    this.#offered.clear();
    this.#cancelTimeout();
  }

  /** Call when the peer has told us something new. */
  progressed(): void {
    this.#heard = true;
  }

  rangeReceived(reply: ReplyChannelRange): void {
    if (this.#phase !== 'range' || reply.chainHash !== this.#chainHash) return;
    const before = this.#offered.size;
    for (const [index, id] of reply.shortChannelIds.entries()) {
      if (this.#offered.size < MAX_OFFERED_CHANNELS) this.#offered.set(id, reply.timestamps?.[index]);
    }
    if (this.#offered.size > before) this.progressed();
    if (reply.firstBlock + reply.blockCount < MAX_U32) return;
    this.#phase = 'channels';
    this.#askForChannels();
  }

  channelsEnded(): void {
    if (this.#phase === 'channels') this.#askForChannels();
  }

  /** What to ask for is decided as late as can be, since other peers are filling the graph too. */
  #askForChannels(): void {
    const batch: bigint[] = [];
    for (const [id, timestamps] of this.#offered) {
      this.#offered.delete(id);
      if (this.#isNews(id, timestamps) && batch.push(id) === IDS_PER_QUERY) break;
    }
    if (batch.length === 0) {
      this.#subscribe(this.#startedAt - FILTER_MARGIN_SECONDS);
      return this.#context.onCaughtUp();
    }
    this.credit = batch.length * SIGNATURES_PER_CHANNEL;
    const shortChannelIds = [...BigUint64Array.from(batch).sort()];
    this.#ask({ type: 'query_short_channel_ids', chainHash: this.#chainHash, shortChannelIds });
  }

  #isNews(id: bigint, timestamps: Pair | undefined): boolean {
    const { graph } = this.#context;
    if (!timestamps) return true;
    if (timestamps.some((timestamp) => timestamp > 0 && timestamp < this.#startedAt - STALE_AFTER_SECONDS))
      return false;
    if (!isSignedChannel(graph, id)) return true;
    return ([0, 1] as const).some((direction) => timestamps[direction] > (graph.policy(id, direction)?.timestamp ?? 0));
  }

  #ask(query: GossipMessage): void {
    this.#context.send(query);
    this.#onSilence(() => {
      this.credit = SIGNATURES_PER_DUMP;
      this.#subscribe(this.#startedAt - STALE_AFTER_SECONDS);
      // Nothing marks the end of what a filter brings.
      this.#onSilence(() => this.credit < SIGNATURES_PER_DUMP && this.#context.onCaughtUp());
    });
  }

  #onSilence(act: () => void): void {
    this.#heard = false;
    this.#cancelTimeout();
    this.#cancelTimeout = this.#context.clock.schedule(QUERY_TIMEOUT_MS, () => {
      if (this.#heard || this.#context.isBehind()) this.#onSilence(act);
      else act();
    });
  }

  #subscribe(since: number): void {
    this.stop();
    const firstTimestamp = Math.max(0, since);
    // Some nodes add the two numbers in 32 bits.
    const range = { firstTimestamp, timestampRange: MAX_U32 - firstTimestamp };
    this.#context.send({ type: 'gossip_timestamp_filter', chainHash: this.#chainHash, ...range });
  }
}
