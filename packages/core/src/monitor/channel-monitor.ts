import { LeydenError, messageOf } from '../base/errors.ts';
import type { Logger } from '../base/world.ts';
import { outPointKey, type Transaction } from '../bitcoin/transaction.ts';
import type { BlockId, Broadcaster, Filter } from '../chain/chain.ts';
import type { FeeEstimator } from '../chain/fees.ts';
import { FINAL_DEPTH, MAX_BLOCKS_TO_CONFIRM } from '../chain/safety.ts';
import type { ChannelSigner, SignerProvider } from '../sign/channel-signer.ts';
import type { EventSink } from '../store/event-sink.ts';
import type { Journal, Step } from '../store/journal.ts';
import type { Commitment, Htlc } from '../transactions/commitment.ts';
import { commitmentNumberOf } from '../transactions/commitment-transaction.ts';
import { fundingOutputScript } from '../transactions/funding.ts';
import { Claimant } from './claimant.ts';
import { closingOf } from './closing.ts';
import { isAtStake, overdueHtlcs } from './deadlines.ts';
import {
  type Circumstances,
  type Enforcement,
  enforcementOf,
  supposedEnforcementOf,
  type Supposition,
} from './enforcement.ts';
import type { MonitorEvent } from './events.ts';
import type { CoinUse, FeeCoins } from './fee-coins.ts';
import { finalHeight, hasStake, isResolved, numberToRecover, reportOf, withheldOutputs } from './outcome.ts';
import type { Pace } from './pace.ts';
import { RiskAlarm } from './risk-alarm.ts';
import { Routine } from './routine.ts';
import { confirmed, spendsFunding, unconfirmed, withClosure } from './sightings.ts';
import {
  archiveTable,
  type ChainView,
  isVoid,
  type MonitorState,
  monitorTable,
  revokedId,
  revokedTable,
  type Sighting,
} from './state.ts';
import { commitmentToRemember, committedToBroadcast, updated, withPreimage } from './updates.ts';
import type { MonitorUpdate, Standing } from './watch.ts';

/** What the monitors of one node share. */
export interface MonitorHost {
  readonly journal: Journal;
  readonly logger: Logger;
  readonly signers: SignerProvider;
  readonly filter: Filter;
  readonly broadcaster: Broadcaster;
  readonly fees: FeeEstimator;
  readonly events: EventSink<MonitorEvent>;
  readonly feeCoins: FeeCoins | undefined;
  readonly pace: Pace;
  chain(): ChainView;
  standingOf(channelId: string): Standing;
  states(): readonly MonitorState[];
  circumstances(): Circumstances;
  reportChanged(channelId: string): void;
  archived(channelId: string): void;
}

const DELETIONS_PER_STEP = 500;
/** A closing transaction that was reorganised away pays a low fee and locks nothing, so it gets a day to come back. */
const CLOSING_PATIENCE_BLOCKS = 144;

/**
 * Guards one channel. Everything that it decides, it decides inside a step, from its state and the height alone. Signing
 * and broadcasting follow in a routine of its own, so a slow signer holds up no step and no other channel.
 */
export class ChannelMonitor {
  readonly #host: MonitorHost;
  readonly #claimant: Claimant;
  readonly #routine: Routine;
  readonly #alarm: RiskAlarm;
  readonly #watched = new Set<string>();
  /** The HTLCs that were overdue already when we fulfilled them, for as long as the peer may take to settle them. */
  readonly #lateFulfils = new Map<bigint, () => boolean>();
  #state: MonitorState;
  #signer: ChannelSigner | undefined;
  #lastReport: string;
  #archived = false;
  #isHeld = false;

  constructor(host: MonitorHost, state: MonitorState) {
    const { journal, logger, broadcaster, fees, feeCoins, pace, filter } = host;
    this.#host = host;
    this.#state = state;
    this.#lastReport = this.#reportFingerprint();
    this.#alarm = new RiskAlarm(pace);
    this.#routine = new Routine(
      () => this.#work(),
      (error) =>
        logger.log('warn', 'A monitor could not finish its work', {
          channelId: state.channelId,
          error: messageOf(error),
        }),
    );
    this.#claimant = new Claimant({
      broadcaster,
      fees,
      feeCoins,
      logger,
      state: () => this.#state,
      height: () => host.chain().height,
      signer: () => this.#channelSigner(),
      store: (change, event) =>
        journal.run((step) => {
          if (Object.keys(change).length > 0) this.#store(step, { ...this.#state, ...change });
          if (event) host.events.emit(step, event);
        }),
      circumstances: () => host.circumstances(),
      maySpend: async (outpoints) => {
        await journal.run(() => {});
        const { wanted } = this.#claimant;
        return pace.mayBroadcast && journal.running && outpoints.every((each) => wanted.has(outPointKey(each)));
      },
    });

    const script = fundingOutputScript(state.funding);
    filter.watchTransaction(state.funding.outpoint.txid, script);
    filter.watchOutput(state.funding.outpoint, script);
    this.#watchOutputs();
  }

  get state(): MonitorState {
    return this.#state;
  }

  /** Whether it would go on chain, if it knew that its commitment is not revoked. */
  get isHeld(): boolean {
    return this.#isHeld;
  }

  get enforcement(): Enforcement {
    return enforcementOf(this.#state, this.#host.circumstances(), this.#claimant.hindrance);
  }

  enforcementSupposing(supposition: Supposition): Enforcement {
    return supposedEnforcementOf(this.#state, this.#host.circumstances(), supposition, this.#claimant.hindrance);
  }

  get coinUses(): CoinUse[] {
    return this.#claimant.coinUses;
  }

  get relevantTransactions(): { txid: string; block: BlockId }[] {
    const { fundingBlock, funding, sightings } = this.#state;
    const spends = sightings.map(({ txid, block }) => ({ txid, block }));
    return fundingBlock ? [{ txid: funding.outpoint.txid, block: fundingBlock }, ...spends] : spends;
  }

  update(step: Step, update: MonitorUpdate): void {
    if (update.number <= this.#state.updateNumber) return;
    const revoked = commitmentToRemember(this.#state, update.change);
    if (revoked) step.put(revokedTable, revokedId(this.#state.channelId, revoked.number), revoked);
    this.#advance(step, updated(this.#state, update));
  }

  providePreimage(step: Step, preimage: Uint8Array, htlcId: bigint): void {
    const state = withPreimage(this.#state, preimage, htlcId);
    const isIt = ({ offerer, id }: Htlc): boolean => offerer === 'counterparty' && id === htlcId;
    if (state !== this.#state && overdueHtlcs(state, this.#host.chain().height).some(isIt))
      this.#lateFulfils.set(htlcId, this.#host.pace.beginGrace());
    if (state !== this.#state) this.#alarm.fulfilled(htlcId);
    this.#advance(step, state);
  }

  /** The peer's commitment with the number of this transaction, which `confirm` needs if it turns out to be revoked. */
  async recall(tx: Transaction): Promise<Commitment | undefined> {
    const { channelId, parameters, counterpartyCommitments } = this.#state;
    const number = spendsFunding(this.#state, tx) ? commitmentNumberOf(parameters, tx) : undefined;
    if (number === undefined) return undefined;
    const unrevoked = counterpartyCommitments.find((commitment) => commitment.number === number);
    if (unrevoked) return unrevoked;

    const { journal, logger } = this.#host;
    await journal.flush();
    try {
      return await revokedTable.get(journal.store, revokedId(channelId, number));
    } catch (error) {
      if (!(error instanceof LeydenError && error.code === 'store-damaged')) throw error;
      logger.log('error', 'The record of a revoked commitment is damaged, so only its balance can be taken', {
        channelId,
      });
      return undefined;
    }
  }

  /** Decides nothing, because the rest of the block is still to come: call `review` after it. */
  confirm(step: Step, sighting: Sighting, recalled: Commitment | undefined): void {
    this.#store(step, confirmed(this.#state, sighting, recalled));
    this.#watchOutputs();
  }

  unconfirm(step: Step, txid: string): void {
    const state = unconfirmed(this.#state, txid);
    if (state === this.#state) return;
    this.#claimant.forgetSent();
    this.#advance(step, state);
  }

  /** Acts on a change in the chain or the time. */
  review(step: Step, { resend }: { readonly resend: boolean }): void {
    if (resend) this.#claimant.forgetSent();
    this.#advance(step, this.#state);
    this.#soundAlarm(step);
  }

  idle(): Promise<void> {
    return this.#routine.idle();
  }

  #store(step: Step, state: MonitorState): void {
    if (state === this.#state || this.#archived) return;
    this.#state = state;
    step.put(monitorTable, state.channelId, state);
  }

  /** Stores a state, with all that follows from it. */
  #advance(step: Step, state: MonitorState): void {
    this.#store(step, this.#announce(step, this.#decide(withClosure(state))));
    this.#watchOutputs();
    const report = this.#reportFingerprint();
    if (report !== this.#lastReport) step.afterCommit(() => this.#host.reportChanged(state.channelId));
    this.#lastReport = report;
    const hasWork = this.#state.committedNumber !== undefined || state.sightings.length > 0 || state.abandoned;
    if (hasWork) step.afterCommit(() => this.#routine.wake());
  }

  /** Commits to broadcasting our commitment, if nothing else will end the channel in time. */
  #decide(state: MonitorState): MonitorState {
    const wasHeld = this.#isHeld;
    this.#isHeld = false;
    if (state.committedNumber !== undefined || state.outdated || state.sightings.length > 0 || isVoid(state))
      return state;
    const { pace, logger } = this.#host;
    const { height, synced } = this.#host.chain();
    for (const [id, inGrace] of this.#lateFulfils) if (!inGrace()) this.#lateFulfils.delete(id);
    if (this.#lateFulfils.size > 0) pace.tickLater();
    const overdue = overdueHtlcs(state, height).filter(
      ({ offerer, id }) => offerer === 'holder' || !this.#lateFulfils.has(id),
    );
    // The channel is gone, but its money is not: its funding came after all, or its close left the chain for good.
    const patienceBlocks = state.closure === 'cooperative' ? CLOSING_PATIENCE_BLOCKS : FINAL_DEPTH;
    const isCloseLost = height >= (state.displacedHeight ?? Infinity) + patienceBlocks;
    const isStranded = (state.abandoned || isCloseLost) && hasStake(state);
    if (overdue.length === 0 && !isStranded) return state;

    const inbound = overdue.filter(({ offerer }) => offerer === 'counterparty');
    const standing = this.#host.standingOf(state.channelId);
    // The grace is also the peer's chance to show that our state is old, so a state in doubt never cuts it short.
    const isPressing =
      standing === 'current' && inbound.some(({ cltvExpiry }) => cltvExpiry - height <= MAX_BLOCKS_TO_CONFIRM);
    if (!pace.mayBroadcast || (!isPressing && (!synced || pace.inGrace))) {
      this.#isHeld = wasHeld;
      pace.tickLater();
      return state;
    }
    const isWorthTheRisk = (): boolean => overdue.some((htlc) => isAtStake(htlc, height, this.#host.states()));
    if (standing === 'suspect' || (standing === 'unproven' && !isWorthTheRisk())) {
      this.#isHeld = true;
      pace.tickLater();
      return state;
    }
    logger.log('info', 'Going on chain', { channelId: state.channelId, overdueHtlcs: overdue.length, height });
    return {
      ...committedToBroadcast(state),
      closure: state.closure ?? (overdue.length > 0 ? 'htlc-deadline' : undefined),
    };
  }

  /** Emits what has become final. The state records it in the same step, so nothing is emitted twice. */
  #announce(step: Step, state: MonitorState): MonitorState {
    const closing = closingOf(state);
    if (!closing) return state;
    const { events } = this.#host;
    const { channelId } = state;
    const { height } = this.#host.chain();

    const ripe = withheldOutputs(state).filter(({ ripeHeight }) => height >= ripeHeight);
    if (ripe.length > 0) {
      events.emit(step, { type: 'spendable-outputs', channelId, outputs: ripe.map(({ descriptor }) => descriptor) });
      state = { ...state, handedOver: [...state.handedOver, ...ripe.map(({ outpoint }) => outpoint)] };
    }
    if (closing.type === 'unknown' && !state.toldOfUnknownCommitment && height >= finalHeight(closing.sighting.block)) {
      events.emit(step, { type: 'unknown-commitment', channelId, txid: closing.sighting.txid });
      state = { ...state, toldOfUnknownCommitment: true };
    }
    return state;
  }

  #soundAlarm(step: Step): void {
    const { state, event } = this.#alarm.review(this.#state, this.#host.circumstances(), this.#claimant.hindrance);
    this.#store(step, state);
    if (event) this.#host.events.emit(step, event);
  }

  #watchOutputs(): void {
    for (const { outpoint, script } of closingOf(this.#state)?.watched ?? []) {
      const key = outPointKey(outpoint);
      if (!this.#watched.has(key)) this.#host.filter.watchOutput(outpoint, script);
      this.#watched.add(key);
    }
  }

  #reportFingerprint(): string {
    const { closure, displaced, preimages, undecidedHtlcIds } = reportOf(this.#state, this.#host.chain());
    return `${closure} ${displaced} ${preimages.length} ${undecidedHtlcIds?.join()} ${this.#isHeld}`;
  }

  async #channelSigner(): Promise<ChannelSigner> {
    return (this.#signer ??= await this.#host.signers.channelSigner(this.#state.keyId));
  }

  async #work(): Promise<void> {
    const { pace, journal } = this.#host;
    const commitmentNumber = numberToRecover(this.#state);
    if (this.#claimant.wanted.size > 0 || commitmentNumber !== undefined) pace.tickLater();
    if (!pace.mayBroadcast || this.#archived) return;

    await this.#claimant.run();
    if (this.#claimant.hindrance) await journal.run((step) => this.#soundAlarm(step));
    if (commitmentNumber !== undefined) {
      const point = await (await this.#channelSigner()).commitmentPoint(commitmentNumber);
      await journal.run((step) => this.#advance(step, { ...this.#state, recovered: { commitmentNumber, point } }));
    }
    if (isResolved(this.#state, this.#host.chain())) await this.#archive();
  }

  /** The revoked commitments go first, so that a crash in between leaves no orphans. */
  async #archive(): Promise<void> {
    const { journal } = this.#host;
    const { channelId } = this.#state;
    const prefix = revokedTable.key('');
    for (;;) {
      const entries = await journal.store.list(`${prefix}${channelId}/`, { limit: DELETIONS_PER_STEP });
      if (!isResolved(this.#state, this.#host.chain())) return;
      if (entries.length === 0) break;
      await journal.run((step) => entries.forEach(({ key }) => step.delete(revokedTable, key.slice(prefix.length))));
    }
    await journal.run((step) => {
      step.delete(monitorTable, channelId);
      step.put(archiveTable, channelId, this.#state);
      this.#archived = true;
      this.#host.archived(channelId);
    });
  }
}
