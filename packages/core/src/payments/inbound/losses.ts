import { messageOf } from '../../base/errors.ts';
import { SerialQueue } from '../../base/serial-queue.ts';
import type { LostHtlc } from '../../monitor/watch.ts';
import type { Step } from '../../store/journal.ts';
import { Table } from '../../store/table.ts';
import { u48 } from '../../wire/primitives.ts';
import { required, tlvStream } from '../../wire/tlv.ts';
import type { PaymentsContext } from '../context.ts';
import { lossFields, type PaymentLoss } from '../events.ts';
import type { PaymentHistory } from '../history.ts';
import { inboundKey } from './record.ts';

/** A loss, and when the node learned that it is final. */
export interface RecordedLoss extends PaymentLoss {
  readonly lostAtMs: number;
}

/** By channel id. A closed channel is forgotten before its HTLCs are decided, so this says whose monitor to ask. */
const paidChannelsTable = new Table('paid-channel', 1, tlvStream<object>({}));
/** By `inboundKey`. A monitor reports a loss as often as it is asked, and this is what counts it once. */
const lossesTable = new Table('lost-htlc', 1, tlvStream<RecordedLoss>({ ...lossFields, lostAtMs: required(10, u48) }));

/** Follows the HTLCs that we fulfilled through the close of their channel, and records those that we did not get. */
export class Losses {
  readonly #context: PaymentsContext;
  readonly #history: PaymentHistory;
  /** The channels on which we have fulfilled an HTLC, with how many since the start. */
  readonly #paid: Map<string, number>;
  readonly #turns = new SerialQueue();
  /** The channels that wait for a turn, which is one each at most. */
  readonly #queued = new Set<string>();

  private constructor(context: PaymentsContext, history: PaymentHistory, channelIds: readonly string[]) {
    this.#context = context;
    this.#history = history;
    this.#paid = new Map(channelIds.map((channelId) => [channelId, 0]));
  }

  static async open(context: PaymentsContext, history: PaymentHistory): Promise<Losses> {
    const rows = await paidChannelsTable.list(context.journal.store);
    return new Losses(
      context,
      history,
      rows.map(({ id }) => id),
    );
  }

  /** The channels that have closed, and on which an HTLC that we fulfilled may still be undecided. */
  get closedChannelIds(): string[] {
    const listed = new Set(this.#context.htlcSwitch.listChannels().map(({ channelId }) => channelId));
    return [...this.#paid.keys()].filter((channelId) => !listed.has(channelId));
  }

  /** Call it in each step that fulfils an HTLC of the channel. */
  follow(step: Step, channelId: string): void {
    if (!this.#paid.has(channelId)) step.put(paidChannelsTable, channelId, {});
    this.#paid.set(channelId, (this.#paid.get(channelId) ?? 0) + 1);
  }

  reviewClosed(step: Step): void {
    for (const channelId of this.closedChannelIds) step.afterCommit(() => this.review(channelId));
  }

  /** Asks the channel's monitor. If that fails, the next block asks again. */
  review(channelId: string): void {
    if (this.#queued.has(channelId)) return;
    this.#queued.add(channelId);
    const { lifetime, world } = this.#context;
    this.#turns
      .run(() => this.#review(channelId))
      .catch((error: unknown) => {
        if (lifetime.running)
          world.logger.log('error', 'A close could not be checked for losses', { channelId, error: messageOf(error) });
      });
  }

  async list(): Promise<RecordedLoss[]> {
    const { journal } = this.#context;
    await journal.flush();
    return (await lossesTable.list(journal.store)).map(({ value }) => value).sort((a, b) => b.lostAtMs - a.lostAtMs);
  }

  async #review(channelId: string): Promise<void> {
    const { watch, lifetime } = this.#context;
    this.#queued.delete(channelId);
    if (!lifetime.running) return;
    const fulfilsBefore = this.#paid.get(channelId);
    const report = await watch.report(channelId);
    for (const htlc of report?.lostHtlcs ?? []) await this.#record(channelId, htlc);

    // An HTLC that was fulfilled since the question is not in the answer.
    if (this.#paid.get(channelId) !== fulfilsBefore) return;
    if (fulfilsBefore === undefined) {
      // The HTLC was fulfilled by a release that kept no list of channels.
      if (report?.contested) lifetime.submit((step) => this.follow(step, channelId));
    } else if (report?.undecidedHtlcIds && !report.contested) {
      lifetime.submit((step) => {
        this.#paid.delete(channelId);
        step.delete(paidChannelsTable, channelId);
      });
    }
  }

  async #record(channelId: string, { htlcId, paymentHash, amountMsat, cause }: LostHtlc): Promise<void> {
    const { journal, events, world } = this.#context;
    const key = inboundKey({ channelId, htlcId });
    if (await lossesTable.get(journal.store, key)) return;
    const entry = await this.#history.find(`received/${paymentHash}`);
    const lostMsat = (entry?.details.lostMsat ?? 0n) + amountMsat;
    // Whoever has paid us can send the same hash through us again, and that must not undo more than was received.
    const received = entry && lostMsat <= entry.details.amountMsat ? entry : undefined;
    const loss: PaymentLoss = { paymentHash, channelId, amountMsat, cause, forwarded: !received };
    await journal.run((step) => {
      if (received) {
        const status = lostMsat === received.details.amountMsat ? 'failed' : 'succeeded';
        this.#history.update(step, { ...received, details: { ...received.details, status, lostMsat } });
      }
      step.put(lossesTable, key, { ...loss, lostAtMs: world.clock.now() });
      events.emit(step, { type: 'payment-lost', ...loss });
    });
  }
}
