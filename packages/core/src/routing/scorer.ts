import type { Clock } from '../base/world.ts';
import type { ChannelEnd } from '../onion/blinded-path.ts';
import { chanceGiven, Evidence } from './evidence.ts';

/** What the router reads and adds to. It is no part of the public class, so that the model can change. */
export let evidenceOf: (scorer: Scorer) => Evidence;

/** What a `DefaultRouter` has learned from payments and probes, as chances of success. */
export class Scorer {
  readonly #clock: Clock;
  readonly #evidence: Evidence;

  static {
    evidenceOf = (scorer) => scorer.#evidence;
  }

  constructor(clock: Clock) {
    this.#clock = clock;
    this.#evidence = new Evidence(clock);
  }

  /** Opens what `toBytes` gave. Throws `DecodeError`. */
  static fromBytes(bytes: Uint8Array, clock: Clock): Scorer {
    const scorer = new Scorer(clock);
    scorer.#evidence.load(bytes);
    return scorer;
  }

  toBytes(): Uint8Array {
    return this.#evidence.toBytes();
  }

  /** Rises with every change, and so tells whether there is anything to save. */
  get revision(): number {
    return this.#evidence.revision;
  }

  /** The chance, from 0 to 1, that this end of a channel can send the amount now. */
  chance(end: ChannelEnd, amountMsat: bigint, capacityMsat: bigint): number {
    return chanceGiven(this.#evidence.belief(end), Number(amountMsat), Number(capacityMsat), this.#clock.now());
  }
}
