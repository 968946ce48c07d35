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
import type { PartEvent } from '../events.ts';
import type { NodePeers } from '../node-peers.ts';
import type { NodeRouting } from '../routing/node-routing.ts';
import { type BackedUpChannel, backedUp } from './backup-contents.ts';
import type { Backup, BackupFiles } from './backup-file.ts';
import { CloseRequests } from './close-requests.ts';
import type { HeldChannel, LostChannel, RecoveryStatus } from './details.ts';
import type { RecoveryEvent } from './events.ts';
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
}

/** Makes backups, and gets back the money of channels that the store has lost or holds an old state of. */
export class NodeRecovery {
  readonly #parts: NodeRecoveryParts;
  readonly #listeners = new Set<() => void>();
  /** The held channels that an event has told of in this run. */
  readonly #toldOfHeld = new Set<string>();
  readonly #client: StorageClient;
  #search!: SeedSearch;
  #lost!: LostChannels;
  #funds!: LostFunds;
  #requests!: CloseRequests;
  #provider!: StorageProvider;

  private constructor(parts: NodeRecoveryParts) {
    const { journal, world, network, files, monitor, manager } = parts;
    this.#parts = parts;
    this.#client = new StorageClient({
      journal,
      network,
      clock: world.clock,
      cipher: files.cipher,
      channels: () => this.#channels({ numbered: true }),
      mayDeposit: (peerId) =>
        monitor
          .listChannels()
          .some((each) => each.peerId === peerId && !each.outdated && manager.standingOf(each.channelId) === 'current'),
      onRetrieved: (channels) => this.#absorb(channels),
      onChange: () => this.#tell(),
    });
  }

  static async open(parts: NodeRecoveryParts): Promise<NodeRecovery> {
    const { journal, world, signers, events, manager, isNewSeed } = parts;
    const recovery = new NodeRecovery(parts);
    const client = recovery.#client;
    const search = (recovery.#search = await SeedSearch.open(journal, signers, isNewSeed));
    const lost = (recovery.#lost = await LostChannels.open(journal, events, () => recovery.#lostChanged()));
    recovery.#funds = new LostFunds({ ...parts, logger: world.logger, lost, search, onChange: () => recovery.#tell() });
    const requests = (recovery.#requests = new CloseRequests({ ...parts, lost }));
    recovery.#provider = await StorageProvider.open({
      journal,
      clock: world.clock,
      channelPeers: () => parts.monitor.listChannels().map(({ peerId }) => peerId),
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
    manager.onUnknownChannel((unknown) => void recovery.#hearOf(unknown).catch(() => {}));
    return recovery;
  }

  /** Speaks peer storage. It must come after the manager among the handlers, which has to know of a peer first. */
  get handler(): StorageProvider {
    return this.#provider;
  }

  get status(): RecoveryStatus {
    return { scanning: this.#search.isFirstPending, storedWith: this.#client.holders };
  }

  /** What lost channels have paid us, and the sweeper has yet to be given. */
  get waitingSat(): bigint {
    return sum(this.#lost.all(), ({ waitingSat }) => waitingSat);
  }

  start(): void {
    const { chain, manager, monitor, routing } = this.#parts;
    routing.onStatus(() => this.#seekPeers());
    chain.addWatcher(this.#funds);
    chain.onStatus(({ state, tip }) => state === 'synced' && this.#provider.expire(tip!.height));
    manager.onChannelsChanged(() => {
      this.#client.changed();
      this.#reportHeld();
    });
    monitor.onReport(() => this.#reportHeld());
    this.#lostChanged();
    this.#reportHeld();
  }

  stop(): void {
    this.#client.stop();
    this.#provider.stop();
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

  onChange(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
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
    const { manager, monitor } = this.#parts;
    const held = new Set([...manager.listHeldChannelIds(), ...monitor.listHeldChannelIds()]);
    if (held.size === 0) return [];
    return monitor.listChannels().flatMap(({ channelId, peerId }) => {
      const standing = manager.standingOf(channelId);
      return held.has(channelId) && standing !== 'current'
        ? { channelId, peerId, suspect: standing === 'suspect' }
        : [];
    });
  }

  /** Searches the chain now for channels that their peers have closed, as a restored seed does by itself. */
  async scan({ signal }: { readonly signal?: AbortSignal } = {}): Promise<void> {
    const { journal, chain } = this.#parts;
    await journal.run((step) => this.#search.begin(step));
    this.#tell();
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
    this.#tell();
  }

  #reportHeld(): void {
    const { journal, events } = this.#parts;
    for (const held of this.listHeld()) {
      if (this.#toldOfHeld.has(held.channelId)) continue;
      this.#toldOfHeld.add(held.channelId);
      journal.submit((step) => events.emit(step, { type: 'channel-held', ...held }));
    }
  }

  #tell(): void {
    for (const listener of this.#listeners) listener();
  }
}
