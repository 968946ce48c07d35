import type { Clock } from '../base/world.ts';
import type { ChannelDetails } from '../channel/details.ts';
import type { NodeSigner } from '../sign/node-signer.ts';
import type { Journal } from '../store/journal.ts';
import { Table } from '../store/table.ts';
import { struct } from '../wire/codec.ts';
import type { Features } from '../wire/features.ts';
import { signature, u32, u64, uncheckedNodeId } from '../wire/primitives.ts';
import { optional, required, tlvStream } from '../wire/tlv.ts';
import { type AnnouncementSignatures, type EncodedProfile, signNodeAnnouncement } from './announcements.ts';
import {
  type ChannelUpdate,
  channelUpdate,
  isDisabled,
  isPrivate,
  isSamePolicy,
  signChannelUpdate,
  type UpdateContent,
} from './channel-update.ts';
import type { NodeAnnouncement } from './gossip-messages.ts';

/** Well within the two weeks after which others prune, and the one week that a snapshot leaves. */
const REFRESH_AFTER_SECONDS = 5 * 24 * 3600;

interface PeerSignatures extends AnnouncementSignatures {
  readonly shortChannelId: bigint;
}

/** What has been said about one of our channels. */
export interface ChannelGossip {
  readonly peerId: string;
  /** Our latest update, whose timestamp the next must exceed. */
  readonly ownUpdate?: ChannelUpdate;
  readonly peerUpdate?: ChannelUpdate;
  readonly peerSignatures?: PeerSignatures;
}

const channelTable = new Table(
  'channel-gossip',
  1,
  tlvStream<ChannelGossip>({
    peerId: required(0, uncheckedNodeId),
    ownUpdate: optional(2, channelUpdate),
    peerUpdate: optional(4, channelUpdate),
    peerSignatures: optional(
      6,
      struct<PeerSignatures>({ shortChannelId: u64, nodeSignature: signature, bitcoinSignature: signature }),
    ),
  }),
);

/** Its one row has the timestamp of our latest `node_announcement`. */
const nodeTable = new Table('node-gossip', 1, tlvStream<{ timestamp: number }>({ timestamp: required(0, u32) }));
const OWN_NODE = 'self';

type Named = Pick<ChannelDetails, 'channelId' | 'peerId'>;

export interface OwnGossipOptions {
  readonly journal: Journal;
  readonly clock: Clock;
  readonly signer: NodeSigner;
  readonly chainHash: string;
}

/** The stored gossip of our channels and our node. A message is stored before it is given out, so timestamps only rise. */
export class OwnGossip {
  readonly #options: OwnGossipOptions;
  readonly #channels: Map<string, ChannelGossip>;
  #nodeTimestamp: number;
  #node: NodeAnnouncement | undefined;

  private constructor(options: OwnGossipOptions, channels: Map<string, ChannelGossip>, nodeTimestamp: number) {
    this.#options = options;
    this.#channels = channels;
    this.#nodeTimestamp = nodeTimestamp;
  }

  static async open(options: OwnGossipOptions): Promise<OwnGossip> {
    const { store } = options.journal;
    const [rows, node] = await Promise.all([channelTable.list(store), nodeTable.get(store, OWN_NODE)]);
    return new OwnGossip(options, new Map(rows.map(({ id, value }) => [id, value])), node?.timestamp ?? 0);
  }

  /** By channel id. */
  get channels(): ReadonlyMap<string, ChannelGossip> {
    return this.#channels;
  }

  store({ channelId, peerId }: Named, changes: Partial<ChannelGossip>): Promise<void> {
    return this.#options.journal.run((step) => {
      const record = { ...this.#channels.get(channelId), peerId, ...changes };
      this.#channels.set(channelId, record);
      step.put(channelTable, channelId, record);
    });
  }

  forget(channelId: string): Promise<void> {
    return this.#options.journal.run((step) => {
      this.#channels.delete(channelId);
      step.delete(channelTable, channelId);
    });
  }

  /** Our last update if it still says this and is fresh, and otherwise a new one. */
  async update(
    channel: Named,
    content: Omit<UpdateContent, 'chainHash' | 'peerId' | 'timestamp'>,
  ): Promise<ChannelUpdate> {
    const { signer, chainHash } = this.#options;
    const last = this.#channels.get(channel.channelId)?.ownUpdate;
    const saysThis =
      last?.shortChannelId === content.shortChannelId &&
      isSamePolicy(last, content) &&
      isDisabled(last) === content.disabled &&
      isPrivate(last) === content.private;
    if (saysThis && this.#isFresh(last)) return last;
    const timestamp = this.#after(last?.timestamp ?? 0);
    const ownUpdate = await signChannelUpdate(signer, { ...content, chainHash, peerId: channel.peerId, timestamp });
    await this.store(channel, { ownUpdate });
    return ownUpdate;
  }

  /** The profile and the features can change only with a restart, so each start signs one. */
  async nodeAnnouncement(profile: EncodedProfile, features: Features): Promise<NodeAnnouncement> {
    if (this.#node && this.#isFresh(this.#node)) return this.#node;
    const { signer, journal } = this.#options;
    const timestamp = (this.#nodeTimestamp = this.#after(this.#nodeTimestamp));
    const announcement = await signNodeAnnouncement(signer, profile, features, timestamp);
    await journal.run((step) => step.put(nodeTable, OWN_NODE, { timestamp }));
    return (this.#node = announcement);
  }

  #isFresh({ timestamp }: { readonly timestamp: number }): boolean {
    return this.#options.clock.now() / 1000 - timestamp < REFRESH_AFTER_SECONDS;
  }

  #after(timestamp: number): number {
    return Math.max(timestamp + 1, Math.floor(this.#options.clock.now() / 1000));
  }
}
