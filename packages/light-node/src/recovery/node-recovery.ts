import {
  type ChainMonitor,
  type ChannelManager,
  type EventSink,
  type Journal,
  LeydenError,
  type Network,
  type OutputSweeper,
  type SignerProvider,
  type Step,
  type World,
} from '@leyden/core';
import { sum } from '@leyden/core/internal/base/amounts';
import { checkArgument } from '@leyden/core/internal/base/errors';
import type { UnknownChannel } from '@leyden/core/internal/manager/channel-peers';
import type { ElectrumChain } from '@leyden/electrum';
import type { Abortable } from '../abortable.ts';
import type { PartEvent } from '../events.ts';
import type { NodePeers } from '../node-peers.ts';
import type { NodeRouting } from '../routing/node-routing.ts';
import { type BackedUpChannel, backedUp } from './backup-contents.ts';
import type { Backup, BackupFiles } from './backup-file.ts';
import { CloseRequests } from './close-requests.ts';
import type { LostChannel, RecoveryStatus } from './details.ts';
import type { RecoveryEvent } from './events.ts';
import { type HeldChannel, listHeld, reportHeld } from './held-channels.ts';
import { LostChannels } from './lost-channels.ts';
import { LostFunds } from './lost-funds.ts';
import { backedUpLost, type LostRecord } from './lost-record.ts';
import { SeedSearch } from './seed-search.ts';
import { StorageClient } from './storage-client.ts';
import { StorageProvider } from './storage-provider.ts';

export interface NodeRecoveryParts {
  readonly journal: Journal;
  readonly world: World;
  readonly network: Network;
  readonly signers: SignerProvider;
  readonly files: BackupFiles;
  readonly isNewSeed: boolean;
  readonly chain: ElectrumChain;
  readonly monitor: ChainMonitor;
  readonly sweeper: OutputSweeper;
  readonly manager: ChannelManager;
  readonly routing: Pick<NodeRouting, 'onStatus'>;
  readonly events: EventSink<RecoveryEvent>;
  /** They are made later, since their peer manager needs this part's handler. */
  readonly peers: () => NodePeers;
  /** Called when the status or a lost channel may have changed. */
  readonly onChange: () => void;
}

/** What `open` reads from the store, and the parts that it has to make first. */
interface Loaded {
  readonly search: SeedSearch;
  readonly lost: LostChannels;
  readonly client: StorageClient;
  readonly requests: CloseRequests;
  readonly provider: StorageProvider;
}

/** Makes backups, and gets back the money of channels that the store has lost or holds an old state of. */
export class NodeRecovery {
  /** Speaks peer storage. It must come after the manager among the handlers, which has to know of a peer first. */
  readonly handler: StorageProvider;
  readonly #parts: NodeRecoveryParts;
  readonly #search: SeedSearch;
  readonly #lost: LostChannels;
  readonly #client: StorageClient;
  readonly #requests: CloseRequests;
  readonly #funds: LostFunds;

  private constructor(parts: NodeRecoveryParts, { search, lost, client, requests, provider }: Loaded) {
    this.handler = provider;
    this.#parts = parts;
    this.#search = search;
    this.#lost = lost;
    this.#client = client;
    this.#requests = requests;
    this.#funds = new LostFunds({ ...parts, logger: parts.world.logger, lost, search });
    parts.manager.onUnknownChannel((unknown) => void this.#hearOf(unknown).catch(() => {}));
  }

  static async open(parts: NodeRecoveryParts): Promise<NodeRecovery> {
    const { journal, world, signers, files, events, monitor, manager, isNewSeed } = parts;
    const search = await SeedSearch.open(journal, signers, isNewSeed);
    const lost = await LostChannels.open(journal, events, () => recovery.#lostChanged());
    const requests = new CloseRequests({ ...parts, lost });
    const client = new StorageClient({
      ...parts,
      clock: world.clock,
      cipher: files.cipher,
      channels: () => recovery.#channels({ numbered: true }),
      mayDeposit: (peerId) =>
        monitor
          .listChannels()
          .some((each) => each.peerId === peerId && !each.outdated && manager.standingOf(each.channelId) === 'current'),
      onRetrieved: (channels) => recovery.#absorb(channels),
    });
    const provider = await StorageProvider.open({
      journal,
      clock: world.clock,
      channelPeers: () => monitor.listChannels().map(({ peerId }) => peerId),
      client: {
        peerConnected(peer) {
          client.peerConnected(peer);
          requests.connected(peer);
        },
        peerDisconnected(peer) {
          client.peerDisconnected(peer);
          requests.disconnected(peer);
        },
        retrieved: (peer, blob) => client.retrieved(peer, blob),
      },
    });
    const recovery: NodeRecovery = new NodeRecovery(parts, { search, lost, client, requests, provider });
    return recovery;
  }

  get status(): RecoveryStatus {
    return { scanning: this.#search.isFirstPending, storedWith: this.#client.holders };
  }

  /** What lost channels have paid us, and the sweeper has yet to be given. */
  get waitingSat(): bigint {
    return sum(this.#lost.all(), ({ waitingSat }) => waitingSat);
  }

  start(): void {
    const { chain, manager, routing } = this.#parts;
    routing.onStatus(() => this.#seekPeers());
    chain.addWatcher(this.#funds);
    chain.onStatus(({ state, tip }) => state === 'synced' && this.handler.expire(tip!.height));
    manager.onChannelsChanged(() => this.#client.changed());
    this.#lostChanged();
    reportHeld(this.#parts);
  }

  stop(): void {
    this.#client.stop();
    this.handler.stop();
  }

  /** Takes each event of the other parts, in its step. */
  hear(step: Step, event: PartEvent): void {
    if (event.type === 'channel-pending') {
      // A peer may have named a channel as lost before opening it. But an opener can claim any funding output, and so
      // any id, which must not erase what we know for ourselves.
      if (this.#lost.get(event.channelId)?.source === 'peer') this.#lost.forget(step, event.channelId);
      step.afterCommit(() => this.#client.refresh());
    }
    // An opener has no channel to store for until it has our signature, which the first blob may have overtaken.
    if (event.type === 'channel-opened') step.afterCommit(() => this.#client.refresh(event.peerId));
    if (event.type === 'channel-outdated' || event.type === 'unknown-commitment') this.#suspectMore(step);
  }

  /** An encrypted list of the channels. Save it again whenever one opens: payments do not change it. */
  async backup(): Promise<Backup> {
    return this.#parts.files.write(this.#channels({ numbered: false }));
  }

  /**
   * Takes in the channels of a backup that the store lacks, and dials their peers. It closes nothing, overwrites nothing,
   * and may be repeated with any backup, however old. Resolves with `listLost()`.
   */
  async restore(file: string | Uint8Array): Promise<LostChannel[]> {
    await this.#absorb(this.#parts.files.read(file));
    return this.listLost();
  }

  listLost(): LostChannel[] {
    const sweeping = new Set(this.#parts.sweeper.list().flatMap(({ channelId, spend }) => (spend ? [] : channelId)));
    const statusOf = ({ channelId, finished, closingTxid, asked }: LostRecord): LostChannel['status'] => {
      if (finished && !sweeping.has(channelId)) return 'closed';
      return closingTxid !== undefined ? 'closing' : asked ? 'asked' : 'found';
    };
    return this.#lost.all().map((record) => ({
      channelId: record.channelId,
      source: record.source,
      status: statusOf(record),
      peerId: record.peerId,
      capacitySat: record.keys?.capacitySat,
      closingTxid: record.closingTxid,
      recoveredSat: record.waitingSat + record.handedOverSat,
    }));
  }

  /**
   * Asks the peers of these lost channels, or of all that are listed now, to close them by force: at once, and at each
   * connection until they have. It ends those channels for any other device with this seed too, so ask your user first.
   */
  async askPeersToClose(channelIds?: readonly string[]): Promise<void> {
    checkArgument(channelIds === undefined || Array.isArray(channelIds), 'channelIds must be an array.');
    if (channelIds?.some((channelId) => !this.#lost.get(channelId)))
      throw new LeydenError('channel-unknown', 'There is no lost channel with this id.');
    await this.#requests.confirm(channelIds ?? this.#lost.all().map(({ channelId }) => channelId));
  }

  listHeld(): HeldChannel[] {
    return listHeld(this.#parts);
  }

  /** Searches the chain now for channels that their peers have closed, as a restored seed does by itself. */
  async scan({ signal }: Abortable = {}): Promise<void> {
    const { journal, chain } = this.#parts;
    await journal.run((step) => this.#search.begin(step));
    this.#parts.onChange();
    await this.#search.derive();
    await chain.sync({ signal });
  }

  #channels({ numbered }: { readonly numbered: boolean }): BackedUpChannel[] {
    const watched = this.#parts.monitor.listChannels().map((channel) => ({
      ...backedUp(channel),
      // An outdated channel is known to have reached the next commitment at least.
      commitmentNumber: numbered ? channel.commitmentNumber + Number(channel.outdated) : undefined,
    }));
    return [...watched, ...this.#lost.all().flatMap(backedUpLost)].map((channel) => ({
      ...channel,
      address: this.#parts.peers().addressOf(channel.peerId) ?? channel.address,
    }));
  }

  /** Only this seed can have written a backup, so whatever it holds beyond the store proves the store an old copy. */
  async #absorb(channels: readonly BackedUpChannel[]): Promise<void> {
    const { journal, manager, monitor } = this.#parts;
    const unknown: BackedUpChannel[] = [];
    for (const channel of channels) if (!(await monitor.report(channel.channelId))) unknown.push(channel);
    const numbers = new Map(channels.map(({ channelId, commitmentNumber = 0 }) => [channelId, commitmentNumber]));
    const revoked = monitor
      .listChannels()
      .filter(
        ({ channelId, commitmentNumber, outdated }) => !outdated && (numbers.get(channelId) ?? 0) > commitmentNumber,
      );

    if (revoked.length > 0) await manager.distrustStore(revoked.map(({ channelId }) => channelId));
    await journal.run((step) => {
      const added = unknown.filter((channel) => this.#lost.addBackedUp(step, channel));
      if (added.length + revoked.length > 0) this.#suspectMore(step);
    });
  }

  /** Where one channel was lost or has moved on, others may have too. */
  #suspectMore(step: Step): void {
    this.#search.begin(step);
    step.afterCommit(() => {
      void this.#parts.manager.distrustStore();
      this.#lostChanged();
    });
  }

  /** A peer's word proves nothing about the store, so it makes no other channel suspect. */
  async #hearOf({ peerId, channelId, isClosed }: UnknownChannel): Promise<void> {
    const { journal, monitor, chain } = this.#parts;
    if (!this.#requests.named(peerId, channelId)) return;
    if (this.#lost.get(channelId) || (await monitor.report(channelId))) return;
    if (!isClosed) {
      await journal.run((step) => this.#lost.addClaimed(step, channelId, peerId) && this.#search.begin(step));
    } else if (!this.#search.scripts) {
      await this.#search.derive();
      chain.refreshWatchers();
    }
  }

  #seekPeers(): void {
    const open = this.#lost.unfinished().filter(({ closingTxid }) => closingTxid === undefined);
    this.#parts.peers().seek(new Map(open.flatMap(({ peerId, address }) => (peerId ? [[peerId, address]] : []))));
  }

  #lostChanged(): void {
    this.#seekPeers();
    this.#funds.prepare();
    this.#parts.chain.refreshWatchers();
    this.#client.changed();
    this.#parts.onChange();
  }
}
