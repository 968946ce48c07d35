import { checkArgument, LeydenError, messageOf } from '../base/errors.ts';
import type { World } from '../base/world.ts';
import type { Journal, Step } from '../store/journal.ts';
import { sortableId, Table } from '../store/table.ts';
import { encode } from '../wire/codec.ts';
import { bool, bytes32, rest } from '../wire/primitives.ts';
import { defaulted, list, optional, required, tlvStream } from '../wire/tlv.ts';
import { type Replica, type ReplicaMessage, replicaMessageCodec } from './replica.ts';
import type { Enforcement, Supposition } from './enforcement.ts';
import { Routine } from './routine.ts';
import { byPaymentHash, closureCodec } from './state.ts';
import type { ChainClosure, MonitorReport, MonitorSetup, MonitorUpdate, Watch } from './watch.ts';

export interface ReplicatedWatchOptions {
  /** The ChannelManager's journal, which the primary shares. */
  readonly journal: Journal;
  readonly world: World;
  readonly primary: Watch;
  /** By names of letters, digits and dashes, which are stored. A replica guards the channels opened since it was added. */
  readonly replicas: Readonly<Record<string, Replica>>;
  /** Replicas whose stores you have destroyed. One that still ran could broadcast a commitment that we then revoke. */
  readonly retired?: readonly string[];
}

/** What one replica has said about one channel. */
interface Verdict {
  readonly refused: boolean;
  readonly closure?: ChainClosure | undefined;
  readonly preimages: readonly Uint8Array[];
}

/** One replica of one channel's monitor. */
interface Link {
  /** `name/channelId`. */
  readonly id: string;
  readonly channelId: string;
  readonly replica: Replica;
  readonly routine: Routine;
  readonly outbox: { readonly number: number; readonly message: Uint8Array }[];
  /** Called once the message with that number, or a refusal, is acknowledged and stored. */
  waiters: { readonly number: number; readonly resolve: () => void }[];
  verdict: Verdict;
  reportIsStale: boolean;
  cancelRetry?: (() => void) | undefined;
}

const verdictTable = new Table<Verdict>(
  'replica',
  1,
  tlvStream({ refused: defaulted(0, bool, false), closure: optional(2, closureCodec), preimages: list(4, bytes32) }),
);
const outboxTable = new Table<{ message: Uint8Array }>('replica-outbox', 1, tlvStream({ message: required(0, rest) }));

const RETRY_MS = 5000;

/**
 * Fans a channel's updates out to several monitors. Each update waits in the store until its replica has it, and no
 * commitment is revoked until then: a replica that is down pauses its channels, which also bounds what waits.
 *
 * @example
 * const watch = await ReplicatedWatch.open({ journal, world, primary, replicas: { tower: replicaOf(other, otherJournal) } });
 * watch.start();
 */
export class ReplicatedWatch implements Watch {
  readonly #options: ReplicatedWatchOptions;
  /** By channel id. */
  readonly #links = new Map<string, Link[]>();
  readonly #listeners = new Set<(channelId: string) => void>();
  readonly #refusedByRetired = new Set<string>();
  #subscriptions: (() => void)[] | undefined;

  private constructor(options: ReplicatedWatchOptions) {
    this.#options = options;
  }

  static async open(options: ReplicatedWatchOptions): Promise<ReplicatedWatch> {
    const { journal, replicas, retired = [] } = options;
    for (const name of Object.keys(replicas)) {
      checkArgument(/^[a-z0-9-]{1,64}$/i.test(name), "A replica's name has 1 to 64 letters, digits and dashes.");
      checkArgument(!retired.includes(name), `The replica ${name} is both given and retired.`);
    }
    const watch = new ReplicatedWatch(options);
    for (const { id, value: verdict } of await verdictTable.list(journal.store)) {
      const [name, channelId] = id.split('/') as [string, string];
      const waiting = await outboxTable.list(journal.store, `${id}/`);
      if (retired.includes(name)) {
        // A commitment that it has broadcast outlives it, so its refusal does too.
        if (verdict.refused) watch.#refusedByRetired.add(channelId);
        await journal.run((step) => {
          if (!verdict.refused) step.delete(verdictTable, id);
          for (const row of waiting) step.delete(outboxTable, row.id);
        });
        continue;
      }
      if (!Object.hasOwn(replicas, name)) {
        throw new LeydenError(
          'replica-missing',
          `The replica ${name} guards channels, but is neither given nor retired.`,
        );
      }
      const outbox = waiting.map((row) => ({
        number: parseInt(row.id.slice(id.length + 1), 16),
        message: row.value.message,
      }));
      watch.#link(name, channelId, verdict).outbox.push(...outbox);
    }
    return watch;
  }

  start(): void {
    this.#subscriptions ??= Object.values(this.#options.replicas).map((replica) =>
      replica.onReport((channelId) => {
        const link = this.#links.get(channelId)?.find((each) => each.replica === replica);
        if (link) link.reportIsStale = true;
        link?.routine.wake();
      }),
    );
    for (const link of [...this.#links.values()].flat()) link.routine.wake();
  }

  stop(): void {
    for (const unsubscribe of this.#subscriptions ?? []) unsubscribe();
    this.#subscriptions = undefined;
    for (const link of [...this.#links.values()].flat()) link.cancelRetry?.();
  }

  watchChannel(step: Step, setup: MonitorSetup): void {
    this.#options.primary.watchChannel(step, setup);
    for (const name of Object.keys(this.#options.replicas)) {
      const { id, verdict } = this.#link(name, setup.channelId, { refused: false, preimages: [] });
      step.put(verdictTable, id, verdict);
    }
    this.#post(step, { ...setup, type: 'setup' });
  }

  updateChannel(step: Step, channelId: string, update: MonitorUpdate): void {
    this.#options.primary.updateChannel(step, channelId, update);
    this.#post(step, { ...update, type: 'update', channelId });
  }

  providePreimage(step: Step, channelId: string, preimage: Uint8Array, htlcId: bigint): void {
    this.#options.primary.providePreimage(step, channelId, preimage, htlcId);
    this.#post(step, { type: 'preimage', channelId, preimage, htlcId });
  }

  async accepted(channelId: string): Promise<boolean> {
    const links = this.#links.get(channelId) ?? [];
    const acknowledged = links.map((link) => {
      const last = link.outbox.at(-1);
      if (!last || link.verdict.refused) return Promise.resolve();
      return new Promise<void>((resolve) => link.waiters.push({ number: last.number, resolve }));
    });
    if (this.#refusedByRetired.has(channelId) || !(await this.#options.primary.accepted(channelId))) return false;
    await Promise.all(acknowledged);
    return (await this.#options.primary.accepted(channelId)) && links.every(({ verdict }) => !verdict.refused);
  }

  /** The primary's answer. A replica may have coins of its own, which are not counted on. */
  enforcementOf(channelId: string, supposing?: Supposition): Enforcement | undefined {
    return this.#options.primary.enforcementOf?.(channelId, supposing);
  }

  isUnwatched(channelId: string): boolean {
    return this.#options.primary.isUnwatched?.(channelId) ?? false;
  }

  /** Any monitor's word closes a channel or proves a payment. Only the primary's fails an HTLC. */
  async report(channelId: string): Promise<MonitorReport | undefined> {
    const verdicts = (this.#links.get(channelId) ?? []).map(({ verdict }) => verdict);
    const report = await this.#options.primary.report(channelId);
    if (!report) return undefined;
    const all = [report, ...verdicts];
    const preimages = [...byPaymentHash(all.flatMap((each) => each.preimages)).values()];
    return { ...report, closure: all.find(({ closure }) => closure)?.closure, preimages };
  }

  onReport(listener: (channelId: string) => void): () => void {
    const unsubscribe = this.#options.primary.onReport(listener);
    this.#listeners.add(listener);
    return () => {
      unsubscribe();
      this.#listeners.delete(listener);
    };
  }

  #link(name: string, channelId: string, verdict: Verdict): Link {
    const { world, replicas } = this.#options;
    const retry = (error: unknown): void => {
      world.logger.log('warn', 'A replica could not be reached', { name, channelId, error: messageOf(error) });
      link.cancelRetry?.();
      link.cancelRetry = this.#subscriptions && world.clock.schedule(RETRY_MS, () => link.routine.wake());
    };
    const link: Link = {
      id: `${name}/${channelId}`,
      channelId,
      replica: replicas[name]!,
      routine: new Routine(() => this.#exchange(link), retry),
      outbox: [],
      waiters: [],
      verdict,
      reportIsStale: true,
    };
    this.#links.set(channelId, [...(this.#links.get(channelId) ?? []), link]);
    return link;
  }

  #post(step: Step, content: ReplicaMessage): void {
    for (const link of this.#links.get(content.channelId) ?? []) {
      const entry = { number: (link.outbox.at(-1)?.number ?? 0) + 1, message: encode(replicaMessageCodec, content) };
      link.outbox.push(entry);
      step.put(outboxTable, `${link.id}/${sortableId(entry.number)}`, entry);
      step.afterCommit(() => link.routine.wake());
    }
  }

  async #exchange(link: Link): Promise<void> {
    const { journal } = this.#options;
    while (this.#subscriptions && link.outbox.length > 0) {
      const { number, message } = link.outbox[0]!;
      // A replica must never know of a state that a crash could make us forget.
      await journal.flush();
      const accepted = await link.replica.receive(message);
      await journal.run((step) => {
        link.outbox.shift();
        step.delete(outboxTable, `${link.id}/${sortableId(number)}`);
        if (!accepted && !link.verdict.refused) this.#record(step, link, { ...link.verdict, refused: true });
        const done = link.waiters.filter((waiter) => waiter.number <= number || !accepted);
        link.waiters = link.waiters.filter((waiter) => !done.includes(waiter));
        step.afterCommit(() => done.forEach(({ resolve }) => resolve()));
      });
    }
    if (!this.#subscriptions || !link.reportIsStale) return;

    link.reportIsStale = false;
    const report = await link.replica.report(link.channelId).catch((error: unknown) => {
      link.reportIsStale = true;
      throw error;
    });
    if (
      !report ||
      (report.closure === link.verdict.closure && report.preimages.length === link.verdict.preimages.length)
    )
      return;
    await journal.run((step) => {
      const { closure, preimages } = report;
      this.#record(step, link, { refused: link.verdict.refused || closure !== undefined, closure, preimages });
      step.afterCommit(() => [...this.#listeners].forEach((listener) => listener(link.channelId)));
    });
  }

  #record(step: Step, link: Link, verdict: Verdict): void {
    link.verdict = verdict;
    step.put(verdictTable, link.id, verdict);
  }
}
