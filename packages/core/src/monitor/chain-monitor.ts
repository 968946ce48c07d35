import { max, sum } from '../base/amounts.ts';
import { checkArgument } from '../base/errors.ts';
import { SerialQueue } from '../base/serial-queue.ts';
import type { World } from '../base/world.ts';
import { type OutPoint, outPointKey, txidOf } from '../bitcoin/transaction.ts';
import type { BlockId, Broadcaster, Confirm, Filter, PositionedTransaction } from '../chain/chain.ts';
import type { FeeEstimator } from '../chain/fees.ts';
import type { OutputClues, UnseenOutput } from '../chain/unseen.ts';
import type { SignerProvider } from '../sign/channel-signer.ts';
import type { EventSink } from '../store/event-sink.ts';
import type { Journal, Step } from '../store/journal.ts';
import type { Commitment } from '../transactions/commitment.ts';
import { type Balance, balancesOf } from './balances.ts';
import type { FeeWallet } from './bump.ts';
import { ChannelMonitor, type MonitorHost } from './channel-monitor.ts';
import { type Deadline, deadlinesOf } from './deadlines.ts';
import { anchorReserveSat, type Enforcement, type Supposition } from './enforcement.ts';
import type { MonitorEvent } from './events.ts';
import { FeeCoins } from './fee-coins.ts';
import { archivedReportOf, isEmptyAndUnfunded, reportOf } from './outcome.ts';
import { Pace } from './pace.ts';
import { Sight, type UnwatchedChannel } from './sight.ts';
import {
  archiveTable,
  type MonitorState,
  monitorTable,
  type Sighting,
  tipTable,
  type WatchedChannel,
  watchedChannelOf,
} from './state.ts';
import { initialState, isFrozen } from './updates.ts';
import type { MonitorReport, MonitorSetup, MonitorUpdate, Standing, Watch } from './watch.ts';

export interface ChainMonitorOptions {
  readonly journal: Journal;
  readonly world: World;
  readonly signers: SignerProvider;
  /** Not needed when whole blocks are delivered. */
  readonly filter?: Filter;
  readonly broadcaster: Broadcaster;
  readonly fees: FeeEstimator;
  readonly events: EventSink<MonitorEvent>;
  /** Pays for anchor transactions and receives claims. Without one, `bump-transaction` events ask the caller to pay. */
  readonly wallet?: FeeWallet;
  /** How long peers get to reconnect and settle an overdue HTLC after a start or a long absence. A minute by default. */
  readonly reconnectGraceMs?: number;
  /** The manager's `standingOf`, which holds back a commitment that may be revoked. Without it, the store is trusted. */
  readonly standingOf?: (channelId: string) => Standing;
}

const TIP_ID = 'best';

/**
 * Watches the chain for every channel of a node, and recovers what is ours however a channel ends. It needs a signer and
 * a chain source, but no ChannelManager and no peer.
 *
 * @example
 * const monitor = await ChainMonitor.open({ journal, world, signers, filter, broadcaster, fees, events, wallet });
 * monitor.start();
 */
export class ChainMonitor implements Watch, Confirm {
  readonly #journal: Journal;
  readonly #host: Omit<MonitorHost, 'filter'>;
  readonly #filter: Filter | undefined;
  readonly #pace: Pace;
  readonly #sight: Sight;
  readonly #monitors = new Map<string, ChannelMonitor>();
  /** The ids of the channels that care for a txid, or for the spend of an `outPointKey`. */
  readonly #interests = new Map<string, Set<string>>();
  readonly #listeners = new Set<(channelId: string) => void>();
  /** Reading a revoked commitment takes a while, and later news must not overtake it. */
  readonly #news = new SerialQueue();
  #height: number;

  private constructor(options: ChainMonitorOptions, height: number) {
    const { journal, world, signers, filter, broadcaster, fees, events, wallet, reconnectGraceMs = 60_000 } = options;
    checkArgument(Number.isFinite(reconnectGraceMs) && reconnectGraceMs >= 0, 'reconnectGraceMs must be 0 or more.');
    this.#journal = journal;
    this.#filter = filter;
    this.#height = height;
    this.#pace = new Pace(world.clock, reconnectGraceMs, () => journal.submit((step) => this.#review(step, true)));
    const feeCoins =
      wallet &&
      new FeeCoins(wallet, {
        height: () => this.#height,
        uses: () => [...this.#monitors.values()].flatMap((monitor) => monitor.coinUses),
        lentCoins: () =>
          this.#states().flatMap(({ lentCoins, attempts }) => [
            ...lentCoins,
            ...attempts.flatMap(({ coins }) => coins),
          ]),
      });
    this.#host = {
      journal,
      logger: world.logger,
      signers,
      broadcaster,
      fees,
      events,
      feeCoins,
      pace: this.#pace,
      chain: () => ({ height: this.#height, synced: this.#pace.synced }),
      standingOf: options.standingOf ?? (() => 'current'),
      states: () => this.#states(),
      circumstances: () => ({
        height: this.#height,
        fees,
        monitors: this.#states(),
        fundsSat: feeCoins?.isListed ? (feeratePerKw) => feeCoins.fundsSat(feeratePerKw) : undefined,
        relaysPackages: broadcaster.relaysPackages?.() ?? true,
      }),
      reportChanged: (channelId) => [...this.#listeners].forEach((listener) => listener(channelId)),
      archived: (channelId) => this.#forget(channelId),
    };
    this.#sight = new Sight({
      events,
      statesFor: (outpoint) =>
        Array.from(this.#interests.get(outPointKey(outpoint)) ?? [], (id) => this.#monitors.get(id)!.state),
      height: () => this.#height,
      changed: (channelId) => this.#host.reportChanged(channelId),
    });
  }

  /** Loads the stored monitors and registers what they watch. Nothing is broadcast before `start`. */
  static async open(options: ChainMonitorOptions): Promise<ChainMonitor> {
    const { store } = options.journal;
    const chainMonitor = new ChainMonitor(options, (await tipTable.get(store, TIP_ID))?.height ?? 0);
    for (const { value } of await monitorTable.list(store)) chainMonitor.#add(value);
    await chainMonitor.#sight.load(store);
    return chainMonitor;
  }

  start(): void {
    this.#pace.start({ grace: this.#monitors.size > 0 });
    this.#journal.submit((step) => this.#review(step, true));
  }

  /** Broadcasts nothing more. It does not wait for a signer that is still working. */
  stop(): void {
    this.#pace.stop();
  }

  /** Resolves when all that is due has been signed and offered to the network. */
  async idle(): Promise<void> {
    await this.#news.idle();
    await this.#journal.flush();
    await Promise.all([...this.#monitors.values()].map((monitor) => monitor.idle()));
  }

  /** The channels that are due to go on chain, but wait because their commitment may be revoked. `onReport` tells of a change. */
  listHeldChannelIds(): string[] {
    return [...this.#monitors].flatMap(([channelId, { isHeld }]) => (isHeld ? channelId : []));
  }

  /** What a backup needs of each channel that is watched, open or closed. An archived one is not among them. */
  listChannels(): WatchedChannel[] {
    return this.#states().map(watchedChannelOf);
  }

  /** What each channel holds for us, or only the one named. An output leaves the list as it becomes spendable. */
  listBalances(channelId?: string): Balance[] {
    const states = this.#states().filter((state) => channelId === undefined || state.channelId === channelId);
    return states.flatMap((state) => balancesOf(state, this.#height));
  }

  /** The first height by which the node must be running again, or `undefined` if it may stay away for ever. */
  nextDeadline(): Deadline | undefined {
    const deadlines = this.#states().flatMap((state) =>
      deadlinesOf(state, this.#height, this.#sight.seenHeightOf(state.channelId)),
    );
    return deadlines.sort((a, b) => a.height - b.height)[0];
  }

  /** The channels whose money is at risk because the chain source cannot see them. `onReport` tells of a change. */
  listUnwatched(): UnwatchedChannel[] {
    return this.#sight.listUnwatched();
  }

  isUnwatched(channelId: string): boolean {
    return this.#sight.isUnwatched(channelId);
  }

  /** Whether a channel's HTLCs could be won on chain if its peer vanished now. `undefined` if it is not watched. */
  enforcementOf(channelId: string, supposing?: Supposition): Enforcement | undefined {
    const monitor = this.#monitors.get(channelId);
    return supposing ? monitor?.enforcementSupposing(supposing) : monitor?.enforcement;
  }

  /** How many anchor channels may still need the wallet to pay a fee. */
  countAnchorChannels(): number {
    return this.#statesThatMayBump().length;
  }

  /** What the wallet should keep for those channels, at today's feerates and with their HTLCs: `leastEachSat` or more for each. */
  anchorReserveSat(leastEachSat = 0n): bigint {
    return sum(this.#statesThatMayBump(), (state) =>
      max(anchorReserveSat(this.#host.fees, state.funding.capacitySat, state), leastEachSat),
    );
  }

  watchChannel(step: Step, setup: MonitorSetup): void {
    checkArgument(!this.#monitors.has(setup.channelId), `The channel ${setup.channelId} already has a monitor.`);
    const state = initialState(setup);
    step.put(monitorTable, state.channelId, state);
    this.#add(state);
  }

  updateChannel(step: Step, channelId: string, update: MonitorUpdate): void {
    this.#monitors.get(channelId)?.update(step, update);
  }

  providePreimage(step: Step, channelId: string, preimage: Uint8Array, htlcId: bigint): void {
    this.#monitors.get(channelId)?.providePreimage(step, preimage, htlcId);
  }

  async accepted(channelId: string): Promise<boolean> {
    await this.#journal.flush();
    const monitor = this.#monitors.get(channelId);
    return monitor !== undefined && !isFrozen(monitor.state);
  }

  async report(channelId: string): Promise<MonitorReport | undefined> {
    const monitor = this.#monitors.get(channelId);
    const report = monitor && reportOf(monitor.state, this.#host.chain());
    await this.#journal.flush();
    if (report) return report;
    const archived = await archiveTable.get(this.#journal.store, channelId);
    return archived && archivedReportOf(archived);
  }

  onReport(listener: (channelId: string) => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  setSynced(synced: boolean): void {
    if (synced === this.#pace.synced) return;
    this.#pace.setSynced(synced);
    if (synced) this.#journal.submit((step) => this.#sight.settle(step));
    if (synced) this.#journal.submit((step) => this.#review(step, false));
  }

  cluesTo(outpoint: OutPoint): OutputClues | undefined {
    return this.#sight.cluesTo(outpoint);
  }

  outputsUnseen(outputs: readonly UnseenOutput[]): Promise<void> {
    return this.#news.run(() => this.#journal.run((step) => this.#sight.note(step, outputs)));
  }

  transactionsConfirmed(block: BlockId, transactions: readonly PositionedTransaction[]): Promise<void> {
    return this.#news.run(async () => {
      const inOrder = this.#monitors.size === 0 ? [] : transactions.toSorted((a, b) => a.index - b.index);
      const sightings = inOrder.map(({ tx }) => ({ txid: txidOf(tx), block, tx }));
      const recalled = new Map<Sighting, Commitment | undefined>();
      for (const sighting of sightings) {
        for (const monitor of this.#interestedIn(sighting)) {
          const commitment = await monitor.recall(sighting.tx);
          if (commitment) recalled.set(sighting, commitment);
        }
      }
      await this.#journal.run((step) => {
        for (const sighting of sightings) {
          for (const monitor of this.#interestedIn(sighting)) monitor.confirm(step, sighting, recalled.get(sighting));
        }
        this.#moveTo(step, Math.max(this.#height, block.height));
      });
    });
  }

  transactionUnconfirmed(txid: string): Promise<void> {
    return this.#news.run(() =>
      this.#journal.run((step) => this.#monitors.forEach((monitor) => monitor.unconfirm(step, txid))),
    );
  }

  bestBlockUpdated({ height }: BlockId): Promise<void> {
    return this.#news.run(() =>
      this.#journal.run((step) => {
        this.#sight.settle(step);
        this.#moveTo(step, height);
      }),
    );
  }

  relevantTransactions(): { txid: string; block: BlockId }[] {
    return [...this.#monitors.values()].flatMap((monitor) => monitor.relevantTransactions);
  }

  #states(): MonitorState[] {
    return Array.from(this.#monitors.values(), (monitor) => monitor.state);
  }

  #statesThatMayBump(): MonitorState[] {
    const needsCoins = ({ kind }: Balance): boolean => kind !== 'awaiting-confirmations' && kind !== 'revoked';
    const mayBump = ({ parameters, outdated, closure, sightings }: MonitorState): boolean =>
      parameters.anchors && !outdated && (sightings.length === 0 || closure === 'holder-commitment');
    return this.#states().filter(
      (state) => mayBump(state) && !isEmptyAndUnfunded(state) && balancesOf(state, this.#height).some(needsCoins),
    );
  }

  #add(state: MonitorState): void {
    const { channelId } = state;
    const note = (key: string): unknown =>
      this.#interests.set(key, (this.#interests.get(key) ?? new Set<string>()).add(channelId));
    const filter: Filter = {
      watchTransaction: (txid, script) => {
        note(txid);
        this.#filter?.watchTransaction(txid, script);
      },
      watchOutput: (outpoint, script) => {
        note(outPointKey(outpoint));
        this.#filter?.watchOutput(outpoint, script);
      },
    };
    this.#monitors.set(channelId, new ChannelMonitor({ ...this.#host, filter }, state));
  }

  #forget(channelId: string): void {
    this.#monitors.delete(channelId);
    for (const [key, channelIds] of this.#interests) {
      if (channelIds.delete(channelId) && channelIds.size === 0) this.#interests.delete(key);
    }
  }

  #interestedIn({ txid, tx }: Sighting): ChannelMonitor[] {
    const channelIds = [txid, ...tx.inputs.map(outPointKey)].flatMap((key) => [...(this.#interests.get(key) ?? [])]);
    return [...new Set(channelIds)].map((channelId) => this.#monitors.get(channelId)!);
  }

  #moveTo(step: Step, height: number): void {
    const moved = height !== this.#height;
    this.#height = height;
    if (moved) step.put(tipTable, TIP_ID, { height });
    this.#review(step, moved);
  }

  #review(step: Step, resend: boolean): void {
    // A wallet that fails here fails again when a transaction needs it, and that is logged.
    if (resend) this.#host.feeCoins?.refresh().catch(() => {});
    for (const monitor of this.#monitors.values()) monitor.review(step, { resend });
  }
}
