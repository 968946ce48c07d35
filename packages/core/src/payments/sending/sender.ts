import { sum } from '../../base/amounts.ts';
import { LeydenError, messageOf } from '../../base/errors.ts';
import type { HtlcFailure } from '../../channel/htlc.ts';
import { pathFeeMsat } from '../../routing/route.ts';
import type { FailedPath } from '../../routing/router.ts';
import type { Step } from '../../store/journal.ts';
import type { PaymentsContext } from '../context.ts';
import type { PaymentDetails, PaymentFailureReason } from '../details.ts';
import type { HistoryEntry, PaymentHistory } from '../history.ts';
import type { Parcel } from './destination.ts';
import { failureOf, limitReached, reasonOf } from './giving-up.ts';
import { lessonOf } from './lesson.ts';
import { missingMsat, type Planner, type ReadyPart } from './planner.ts';
import { type Outbound, outboundTable, type SentPart } from './record.ts';
import { checkPaymentId, type Order, readRequest, type SendRequest } from './request.ts';

/** How long a retry waits for a peer to come back, as it must after a restart. */
export const RECONNECT_WAIT_MS = 30_000;

/** A pending payment, with what need not outlive the process. */
interface Flight {
  readonly details: PaymentDetails;
  outbound: Outbound;
  readonly failed: FailedPath[];
  readonly waiters: Set<(details: PaymentDetails) => void>;
  routing: boolean;
  /** Set while it waits for a peer: cancels the time limit on that. */
  endStall?: () => void;
}

function flightOf(details: PaymentDetails, outbound: Outbound): Flight {
  return { details, outbound, failed: [], waiters: new Set(), routing: false };
}

function parcelOf({ details: { paymentHash, amountMsat, customRecords }, outbound }: Flight): Parcel {
  return { destination: outbound.destination, paymentHash, amountMsat, customRecords };
}

/** Sees each payment of ours through its attempts, until one preimage is learned or no HTLC is left. */
export class Sender {
  readonly #context: PaymentsContext;
  readonly #history: PaymentHistory;
  readonly #planner: Planner;
  /** By payment id. */
  readonly #flights = new Map<string, Flight>();
  readonly #byOrigin = new Map<string, Flight>();
  /** Payments that are being checked and routed, and whose id and hash no other may take meanwhile. */
  readonly #starting = new Set<PaymentDetails>();

  private constructor(context: PaymentsContext, history: PaymentHistory, planner: Planner) {
    this.#context = context;
    this.#history = history;
    this.#planner = planner;
  }

  static async open(context: PaymentsContext, history: PaymentHistory, planner: Planner): Promise<Sender> {
    const sender = new Sender(context, history, planner);
    for (const { id, value: outbound } of await outboundTable.list(context.journal.store)) {
      const details = await history.at(outbound.historyNumber);
      if (!details) throw new LeydenError('store-damaged', `The history lacks the pending payment ${id}.`);
      const flight = flightOf(details, outbound);
      sender.#flights.set(id, flight);
      for (const part of outbound.parts) {
        sender.#byOrigin.set(part.origin, flight);
        planner.track(part);
      }
    }
    return sender;
  }

  resume(step: Step, offered: ReadonlySet<string>): void {
    for (const origin of this.#byOrigin.keys()) {
      if (!offered.has(origin)) this.htlcFailed(step, origin, { type: 'refused', refusal: 'peer-offline' });
    }
    for (const flight of this.#flights.values()) this.#proceed(step, flight);
  }

  async send(request: SendRequest): Promise<PaymentDetails> {
    const order = await readRequest(this.#context, request);
    const { details, destination, limits } = order;
    this.#reserve(details);
    try {
      const replaced = await this.#checkUnpaid(order);
      const route = await this.#planner.findRoute(order, limits, { route: request.route });
      const parts = this.#planner.prepare(order, route);
      return this.#context.journal.run((step) => {
        const historyNumber = this.#history.add(step, details, replaced);
        const flight = flightOf(details, { historyNumber, destination, limits, attempts: 0, parts: [] });
        this.#flights.set(details.paymentId, flight);
        this.#launch(step, flight, parts);
        return details;
      });
    } finally {
      this.#starting.delete(details);
    }
  }

  pendingWith(paymentHash: string): PaymentDetails | undefined {
    return [...this.#flights.values()].find(({ details }) => details.paymentHash === paymentHash)?.details;
  }

  async wait(paymentId: string, signal: AbortSignal | undefined): Promise<PaymentDetails> {
    checkPaymentId(paymentId);
    const flight = this.#flights.get(paymentId);
    if (flight) {
      return this.#context.lifetime.wait((resolve) => {
        flight.waiters.add(resolve);
        return () => flight.waiters.delete(resolve);
      }, signal);
    }
    const details = await this.#history.findStored(`id/${paymentId}`);
    if (!details) throw new LeydenError('payment-not-found', 'No payment has been sent under this id.');
    return details.status === 'pending' ? this.wait(paymentId, signal) : details;
  }

  async abandon(paymentId: string): Promise<void> {
    const flight = this.#flights.get(paymentId);
    if (flight) await this.#context.journal.run((step) => this.#giveUp(step, flight, 'abandoned'));
    else await this.wait(paymentId, undefined);
  }

  /** The first preimage settles the payment. Its other parts are then for their channels to see through. */
  htlcFulfilled(step: Step, origin: string, preimage: Uint8Array): void {
    const flight = this.#byOrigin.get(origin);
    if (!flight) return;
    const { parts } = flight.outbound;
    const { paymentId, paymentHash, amountMsat } = flight.details;
    const feeMsat = sum(parts, (part) => pathFeeMsat(part.path));
    for (const part of parts) {
      this.#byOrigin.delete(part.origin);
      this.#planner.paid(step, part);
    }
    this.#context.events.emit(step, { type: 'payment-sent', paymentId, paymentHash, amountMsat, feeMsat, preimage });
    this.#finish(step, flight, { status: 'succeeded', feeMsat, preimage });
  }

  htlcFailed(step: Step, origin: string, failure: HtlcFailure): void {
    const flight = this.#byOrigin.get(origin);
    if (!flight) return;
    this.#byOrigin.delete(origin);
    const { parts, givenUp, lastSetback } = flight.outbound;
    const part = parts.find((each) => each.origin === origin)!;
    const lesson = lessonOf(part.path, part.sharedSecrets, failure);
    this.#planner.failed(step, part, lesson);
    if (lesson.blame) flight.failed.push({ path: part.path, failure: lesson.blame });
    flight.outbound = {
      ...flight.outbound,
      parts: parts.filter((each) => each !== part),
      // The parts that come back after we have given up only say that they waited in vain.
      lastSetback: givenUp && lastSetback ? lastSetback : lesson,
      givenUp: givenUp ?? (lesson.final ? 'recipient-rejected' : undefined),
    };
    this.#proceed(step, flight);
  }

  /** Tries again those that wait for a peer. */
  wake(step: Step): void {
    for (const flight of this.#flights.values()) if (flight.endStall) this.#proceed(step, flight);
  }

  #reserve(details: PaymentDetails): void {
    const pending = [...this.#starting, ...Array.from(this.#flights.values(), (flight) => flight.details)];
    const other = pending.find(
      (each) => each.paymentId === details.paymentId || each.paymentHash === details.paymentHash,
    );
    if (other) throw new LeydenError('payment-in-progress', 'This payment is already under way.');
    this.#starting.add(details);
  }

  /** Returns the failed payment whose id this one takes over, if there is one. */
  async #checkUnpaid({ details }: Order): Promise<HistoryEntry | undefined> {
    const [sameId, sameHash] = await Promise.all([
      this.#history.find(`id/${details.paymentId}`),
      this.#history.find(`sent/${details.paymentHash}`),
    ]);
    if (sameHash || (sameId && sameId.details.status !== 'failed')) {
      throw new LeydenError(
        'payment-already-sent',
        sameHash ? 'This invoice has already been paid.' : 'A payment has already been made under this id.',
      );
    }
    return sameId;
  }

  #launch(step: Step, flight: Flight, ready: readonly ReadyPart[]): void {
    const { parts, attempts } = flight.outbound;
    const added = ready.map(({ offer, ...part }): SentPart => part);
    flight.outbound = { ...flight.outbound, parts: [...parts, ...added], attempts: attempts + 1 };
    flight.endStall?.();
    flight.endStall = undefined;
    for (const part of ready) this.#byOrigin.set(part.origin, flight);
    this.#proceed(step, flight);
    for (const part of ready) this.#planner.launch(part);
  }

  /** Stores a payment that has changed, and does what its state calls for: fail, retry or wait. */
  #proceed(step: Step, flight: Flight): void {
    const { paymentId, paymentHash } = flight.details;
    const incomplete = missingMsat(parcelOf(flight), flight.outbound.parts) > 0n;
    const givenUp =
      flight.outbound.givenUp ??
      (incomplete ? limitReached(flight.outbound, this.#context.world.clock.now()) : undefined);
    flight.outbound = { ...flight.outbound, givenUp };
    if (givenUp && flight.outbound.parts.length === 0) {
      const failure = failureOf(givenUp, flight.outbound);
      this.#context.events.emit(step, { type: 'payment-failed', paymentId, paymentHash, failure });
      return this.#finish(step, flight, { status: 'failed', failure });
    }
    step.put(outboundTable, paymentId, flight.outbound);
    if (incomplete && !givenUp) step.afterCommit(() => void this.#retry(flight));
  }

  async #retry(flight: Flight): Promise<void> {
    const { lifetime, world } = this.#context;
    const parcel = parcelOf(flight);
    const { limits, parts } = flight.outbound;
    if (flight.routing || !this.#maySend(flight) || missingMsat(parcel, parts) <= 0n) return;
    flight.routing = true;
    const wasCutOff = this.#isCutOff();
    try {
      const route = await this.#planner.findRoute(parcel, limits, { parts, failed: [...flight.failed] });
      if (!this.#maySend(flight)) return;
      const limit = limitReached(flight.outbound, world.clock.now());
      const ready = limit ? [] : this.#planner.prepare(parcel, route);
      lifetime.submit((step) => (limit ? this.#giveUp(step, flight, limit) : this.#launch(step, flight, ready)));
    } catch (error) {
      if (this.#maySend(flight)) lifetime.submit((step) => this.#cannotRoute(step, flight, error, wasCutOff));
    } finally {
      flight.routing = false;
    }
  }

  #cannotRoute(step: Step, flight: Flight, error: unknown, wasCutOff: boolean): void {
    const { lifetime, world } = this.#context;
    const reason = reasonOf(error);
    if (reason === 'unexpected-error') {
      world.logger.log('error', 'A payment could not be routed', { error: messageOf(error) });
    } else if (this.#isCutOff()) {
      flight.endStall ??= lifetime.schedule(RECONNECT_WAIT_MS, (later) => this.#giveUp(later, flight, reason));
      return;
    } else if (wasCutOff) {
      return this.#proceed(step, flight);
    }
    this.#giveUp(step, flight, reason);
  }

  /** Whether we have channels, but no peer of theirs is connected. */
  #isCutOff(): boolean {
    const open = this.#context.htlcSwitch.listChannels().filter((channel) => channel.status === 'open');
    return open.length > 0 && !open.some((channel) => channel.usable);
  }

  #maySend(flight: Flight): boolean {
    const isPending = this.#flights.get(flight.details.paymentId) === flight;
    return isPending && !flight.outbound.givenUp && this.#context.lifetime.running;
  }

  #giveUp(step: Step, flight: Flight, reason: PaymentFailureReason): void {
    flight.outbound = { ...flight.outbound, givenUp: flight.outbound.givenUp ?? reason };
    this.#proceed(step, flight);
  }

  #finish(step: Step, flight: Flight, outcome: Partial<PaymentDetails>): void {
    const details = { ...flight.details, ...outcome, finishedAtMs: this.#context.world.clock.now() };
    flight.endStall?.();
    this.#flights.delete(details.paymentId);
    step.delete(outboundTable, details.paymentId);
    this.#history.update(step, { number: flight.outbound.historyNumber, details });
    step.afterCommit(() => {
      for (const resolve of flight.waiters) resolve(details);
    });
  }
}
