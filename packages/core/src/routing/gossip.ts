import { Allowance, type Rate } from '../base/allowance.ts';
import { messageOf } from '../base/errors.ts';
import { SerialQueue } from '../base/serial-queue.ts';
import type { World } from '../base/world.ts';
import { chainHashOf } from '../bitcoin/network.ts';
import type { MessageHandler, Peer } from '../peer/handler.ts';
import { type Features, offering, supports } from '../wire/features.ts';
import type { Protocol } from '../wire/protocol.ts';
import type { ChannelUpdate } from './channel-update.ts';
import { type Answer, answerFilter, answerIds, answerRange } from './gossip-answers.ts';
import { type Budget, type FundingLookup, GossipIntake } from './gossip-intake.ts';
import { type Announcement, type GossipMessage, gossipProtocol, type TimestampFilter } from './gossip-messages.ts';
import { hasSignedUpdate, RelayBatch } from './gossip-relay.ts';
import { GossipSync } from './gossip-sync.ts';
import type { NetworkGraph } from './network-graph.ts';
import { Pacer, pause } from './pacer.ts';

const RELAY_INTERVAL_MS = 60_000;
const MAX_SYNC_PEERS = 5;
/** Signature checks for gossip that we did not ask for. Mainnet needs about 20 a second. */
const UNASKED_PER_PEER: Rate = { burst: 2000, perSecond: 50 };
const UNASKED_IN_ALL: Rate = { burst: 4000, perSecond: 150 };
/** Channels looked up for a peer's queries. A range or a filter looks at all of them. Answers beyond this wait. */
const LOOKUPS_PER_PEER: Rate = { burst: 500_000, perSecond: 2000 };
const LEAST_LOOKUPS_PER_QUERY = 100;
const MAX_WAITING_ANSWERS = 16;
/** With more announcements than this waiting, nothing more is read from the peer until they are done. */
const MAX_WAITING_ANNOUNCEMENTS = 256;
/** What an announcement may hold beyond its fixed fields. */
const MAX_VARIABLE_BYTES = 2048;

export interface GossipOptions {
  readonly world: World;
  readonly graph: NetworkGraph;
  /** Whether to learn the graph from peers, and offer it to them. True by default. A node on snapshots needs neither. */
  readonly sync?: boolean;
  /** Without it, a channel is believed on its four signatures, and its capacity is unknown. */
  readonly funding?: FundingLookup;
}

/** Hears of each `channel_update` as it arrives. Ask `mayCheck` before spending a signature check on one. */
type UpdateListener = (peerId: string, update: ChannelUpdate, mayCheck: () => boolean) => void;

/** What the announcer may do with gossip, and nobody else. */
export interface GossipOutlet {
  onUpdate(listener: UpdateListener): void;
  /** Puts gossip of our own into the graph. A channel comes with its capacity. */
  adopt(message: Announcement, capacitySat?: bigint): Promise<void>;
  /** Sends gossip of our own, which no filter holds back. */
  sendTo(peerId: string, message: Announcement): void;
}

export let outletOf: (gossip: Gossip) => GossipOutlet;

interface Session {
  readonly peer: Peer<GossipMessage>;
  readonly inbox: SerialQueue;
  readonly outbox: SerialQueue;
  readonly unasked: Allowance;
  readonly lookups: Allowance;
  open: boolean;
  sync?: GossipSync;
  filter?: TimestampFilter;
}

/**
 * Speaks BOLT 7: keeps the graph up to date from peers, answers their queries and relays the news. Bad gossip is dropped
 * in silence, because the peer only passed it on and some peers disconnect on a warning.
 *
 * @example
 * const gossip = new Gossip({ world, graph });
 * const peers = new PeerManager({ world, network, signer, handlers: [channels, gossip] });
 */
export class Gossip implements MessageHandler<GossipMessage> {
  readonly protocol: Protocol<GossipMessage> = gossipProtocol;
  readonly features: Features;
  readonly graph: NetworkGraph;
  readonly #world: World;
  readonly #syncs: boolean;
  readonly #intake: GossipIntake;
  readonly #unasked: Allowance;
  readonly #pacer: Pacer;
  readonly #sessions = new Map<string, Session>();
  readonly #updateListeners = new Set<UpdateListener>();
  #relay: { readonly batch: RelayBatch; readonly cancel: () => void } | undefined;
  #caughtUpAtMs: number | undefined;

  static {
    outletOf = (gossip) => ({
      onUpdate: (listener) => gossip.#updateListeners.add(listener),
      async adopt(message, capacitySat) {
        if (message.type === 'channel_announcement') gossip.#intake.addChannel(message, capacitySat);
        else await gossip.#take(message, undefined, () => true);
      },
      sendTo: (peerId, message) => gossip.#sessions.get(peerId)?.peer.send(message),
    });
  }

  constructor({ world, graph, sync = true, funding }: GossipOptions) {
    this.features = sync ? offering('gossip_queries', 'gossip_queries_ex') : 0n;
    this.graph = graph;
    this.#world = world;
    this.#syncs = sync;
    this.#intake = new GossipIntake(graph, world.clock, funding);
    this.#unasked = new Allowance(world.clock, UNASKED_IN_ALL);
    this.#pacer = new Pacer(world.clock, 1);
  }

  /** When a peer last had nothing more to tell us, if one has since the start. */
  get caughtUpAtMs(): number | undefined {
    return this.#caughtUpAtMs;
  }

  /** While peers are being queried, a promise that resolves when those queries have ended. */
  get querying(): Promise<unknown> | undefined {
    const queries = [...this.#sessions.values()].flatMap(({ sync }) => sync?.querying ?? []);
    return queries.length > 0 ? Promise.all(queries) : undefined;
  }

  peerConnected(peer: Peer<GossipMessage>): void {
    const { clock } = this.#world;
    this.#sessions.set(peer.nodeId, {
      peer,
      inbox: new SerialQueue(),
      outbox: new SerialQueue(),
      unasked: new Allowance(clock, UNASKED_PER_PEER),
      lookups: new Allowance(clock, LOOKUPS_PER_PEER),
      open: true,
    });
    if (this.#syncs && supports(peer.features, 'gossip_queries')) return this.#startSyncs();
    const nothing = { firstTimestamp: 0xffff_ffff, timestampRange: 0 };
    peer.send({ type: 'gossip_timestamp_filter', chainHash: chainHashOf(this.graph.network), ...nothing });
  }

  peerDisconnected(peer: Peer<GossipMessage>): void {
    const session = this.#sessions.get(peer.nodeId);
    if (!session) return;
    session.open = false;
    session.sync?.stop();
    this.#sessions.delete(peer.nodeId);
    if (this.#syncs) this.#startSyncs();
    if (this.#sessions.size > 0) return;
    this.#relay?.cancel();
    this.#relay = undefined;
  }

  handleMessage(peer: Peer<GossipMessage>, message: GossipMessage): void | Promise<void> {
    const session = this.#sessions.get(peer.nodeId);
    if (!session) return;
    const { graph } = this;
    switch (message.type) {
      case 'query_channel_range':
        return this.#answer(session, graph.channelCount, answerRange(graph, message));
      case 'query_short_channel_ids':
        if (message.flags && message.flags.length !== message.shortChannelIds.length) {
          return refuse(peer, 'A query must have one flag for each short channel id.');
        }
        return this.#answer(session, message.shortChannelIds.length, answerIds(graph, message, this.#syncs));
      case 'gossip_timestamp_filter':
        if (message.chainHash !== chainHashOf(graph.network)) return;
        session.filter = message.timestampRange > 0 ? message : undefined;
        return session.filter && this.#answer(session, graph.channelCount, answerFilter(graph, message));
      case 'reply_channel_range':
        return session.sync?.rangeReceived(message);
      case 'reply_short_channel_ids_end':
        return this.#enqueue(session, () => session.sync?.channelsEnded());
      default:
        return this.#receive(session, message);
    }
  }

  #startSyncs(): void {
    const sessions = [...this.#sessions.values()];
    const waiting = sessions.filter(({ sync, peer }) => !sync && supports(peer.features, 'gossip_queries'));
    for (const session of waiting.slice(0, MAX_SYNC_PEERS - sessions.filter(({ sync }) => sync).length)) {
      session.sync = new GossipSync({
        graph: this.graph,
        clock: this.#world.clock,
        send: (message) => session.peer.send(message),
        isBehind: () => session.inbox.length > 0,
        onCaughtUp: () => (this.#caughtUpAtMs = this.#world.clock.now()),
      });
    }
  }

  #receive(session: Session, message: Announcement): void | Promise<void> {
    if (variableBytesOf(message) > MAX_VARIABLE_BYTES) return;
    if (message.type === 'channel_update') {
      for (const listener of this.#updateListeners)
        listener(session.peer.nodeId, message, () => session.unasked.take(1));
    }
    const budget: Budget = (signatures) => this.#spend(session, signatures);
    return this.#enqueue(session, async () => {
      if (await this.#take(message, session.peer.nodeId, budget)) session.sync?.progressed();
    });
  }

  async #take(message: Announcement, fromId: string | undefined, budget: Budget): Promise<boolean> {
    const wasUpdated = message.type === 'channel_update' && hasSignedUpdate(this.graph, message.shortChannelId);
    const isNews = await this.#intake.take(message, budget);
    if (isNews && message.type !== 'channel_announcement') this.#relayBatch()?.add(message, fromId, wasUpdated);
    return isNews;
  }

  /** Gossip waits in a queue of its own, so that the peer's HTLCs do not wait for its signatures to be checked. */
  #enqueue(session: Session, task: () => void | Promise<void>): void | Promise<void> {
    const done = session.inbox.run(() => (session.open ? task() : undefined)).catch(this.#logFailure);
    return session.inbox.length > MAX_WAITING_ANNOUNCEMENTS ? done : undefined;
  }

  #spend({ sync, unasked }: Session, signatures: number): boolean {
    if (!sync || sync.credit < signatures) return unasked.take(signatures) && this.#unasked.take(signatures);
    sync.credit -= signatures;
    return true;
  }

  #answer(session: Session, lookups: number, answer: Answer): void {
    if (session.outbox.length >= MAX_WAITING_ANSWERS) return refuse(session.peer, 'Too many queries are waiting.');
    this.#send(session, answer, Math.max(lookups, LEAST_LOOKUPS_PER_QUERY));
  }

  #send(session: Session, answer: Answer, lookups: number): void {
    const { peer } = session;
    const messages = answer[Symbol.iterator]();
    const send = async (): Promise<void> => {
      const delayMs = session.lookups.borrow(lookups);
      if (delayMs > 0 && session.open) await pause(this.#world.clock, delayMs);
      const sendNext = (): boolean => {
        const next = messages.next();
        if (!next.done && next.value) peer.send(next.value);
        return !next.done;
      };
      while (session.open && (await this.#pacer.run(sendNext))) if (peer.congested) await peer.drained();
    };
    session.outbox.run(send).catch(this.#logFailure);
  }

  /** Nothing, if no peer has subscribed. */
  #relayBatch(): RelayBatch | undefined {
    if (this.#relay || ![...this.#sessions.values()].some(({ filter }) => filter)) return this.#relay?.batch;
    const batch = new RelayBatch(this.graph);
    const cancel = this.#world.clock.schedule(RELAY_INTERVAL_MS, () => {
      this.#relay = undefined;
      for (const session of this.#sessions.values()) {
        // A peer that cannot keep up misses the news, and is not dropped for it.
        if (!session.filter || session.outbox.length >= MAX_WAITING_ANSWERS / 2) continue;
        this.#send(session, batch.for(session.peer.nodeId, session.filter), 0);
      }
    });
    this.#relay = { batch, cancel };
    return batch;
  }

  readonly #logFailure = (error: unknown): void => {
    this.#world.logger.log('warn', 'Gossip could not be handled', { error: messageOf(error) });
  };
}

function variableBytesOf(message: Announcement): number {
  if (message.type === 'channel_update') return message.excess.length;
  const addressBytes = message.type === 'node_announcement' ? message.addresses.length : 0;
  return message.excess.length + message.features.length + addressBytes;
}

function refuse(peer: Peer<GossipMessage>, reason: string): void {
  peer.sendWarning(undefined, reason);
  peer.disconnect(reason);
}
