import { toHex } from '../../base/bytes.ts';
import type { HtlcFailure } from '../../channel/htlc.ts';
import { type Route, routeFeeMsat } from '../../routing/route.ts';
import type { Step } from '../../store/journal.ts';
import type { PaymentsContext } from '../context.ts';
import type { OnionFailure } from '../details.ts';
import type { Destination } from './destination.ts';
import { type Lesson, lessonOf } from './lesson.ts';
import type { Planner } from './planner.ts';
import type { SentPart } from './record.ts';
import { readRequest, type SendRequest } from './request.ts';

/** What a payment would cost, if its first attempt succeeded. */
export interface Quote {
  readonly amountMsat: bigint;
  readonly feeMsat: bigint;
  /** The most that retries could make it cost. */
  readonly maxFeeMsat: bigint;
  /** To pay exactly the quoted fee or nothing, pass it to `send`. */
  readonly route: Route;
}

export interface ProbeResult extends Quote {
  /** Every path carried its amount to the recipient, or to the start of its blinded path. */
  readonly arrived: boolean;
  /** For people: what stopped it. */
  readonly message?: string;
  readonly onionFailure?: OnionFailure;
}

/** Tries routes without paying: on paper, or with HTLCs whose hash nobody has a preimage for. Nothing is stored. */
export class Prober {
  readonly #context: PaymentsContext;
  readonly #planner: Planner;
  readonly #byOrigin = new Map<string, { readonly part: SentPart; readonly report: (lesson: Lesson) => void }>();

  constructor(context: PaymentsContext, planner: Planner) {
    this.#context = context;
    this.#planner = planner;
  }

  async quote(request: SendRequest): Promise<Quote> {
    return (await this.#plan(request)).quote;
  }

  async probe(request: SendRequest, signal: AbortSignal | undefined): Promise<ProbeResult> {
    const { lifetime, world } = this.#context;
    const { quote, destination } = await this.#plan(request);
    const paymentHash = toHex(world.entropy.bytes(32));
    const parcel = { destination, paymentHash, amountMsat: quote.amountMsat, customRecords: [] };
    const parts = this.#planner.prepare(parcel, quote.route);

    const lessons = await lifetime.wait<Lesson[]>((resolve) => {
      const outcomes = parts.map(
        (part) => new Promise<Lesson>((report) => this.#byOrigin.set(part.origin, { part, report })),
      );
      for (const part of parts) this.#planner.launch(part);
      void Promise.all(outcomes).then(resolve);
      // The router still learns from a probe that nobody waits for.
      return () => {};
    }, signal);
    const stopped = lessons.find((lesson) => !lesson.arrived);
    if (!stopped) return { ...quote, arrived: true };
    const { explanation, onionFailure } = stopped;
    return { ...quote, arrived: false, message: `The probe failed because ${explanation}.`, onionFailure };
  }

  htlcFailed(step: Step, origin: string, failure: HtlcFailure): void {
    const probe = this.#byOrigin.get(origin);
    if (!probe) return;
    this.#byOrigin.delete(origin);
    const read = lessonOf(probe.part.path, probe.part.sharedSecrets, failure);
    // A blinded path answers an unknown hash as it answers any other fault.
    const lesson = read.blame?.type === 'tail' ? { ...read, arrived: true } : read;
    this.#planner.failed(step, probe.part, lesson);
    step.afterCommit(() => probe.report(lesson));
  }

  async #plan(request: SendRequest): Promise<{ quote: Quote; destination: Destination }> {
    const order = await readRequest(this.#context, request);
    const { amountMsat, destination, limits } = order;
    const route = await this.#planner.findRoute(order, limits, { route: request.route });
    const paymentSecret = this.#context.world.entropy.bytes(32);
    return {
      quote: { amountMsat, feeMsat: routeFeeMsat(route), maxFeeMsat: limits.maxFeeMsat, route },
      // The recipient is not told which invoice is being tried, nor handed a preimage.
      destination:
        destination.type === 'node'
          ? { ...destination, paymentSecret, paymentMetadata: undefined, keysendPreimage: undefined }
          : destination,
    };
  }
}
