import type { Clock } from '../base/world.ts';
import type { ChannelEnd } from '../onion/blinded-path.ts';
import { type Codec, decode, encode, mapped, struct } from '../wire/codec.ts';
import { u8, u48, u64, uncheckedNodeId } from '../wire/primitives.ts';
import { list, tlvStream } from '../wire/tlv.ts';

/** What payments have shown of how much one end of a channel can send. Each bound has the time it was seen at. */
export interface Belief extends ChannelEnd {
  /** It could send this much. */
  lowerMsat: number;
  lowerAt: number;
  /** It could not send this much. */
  upperMsat: number;
  upperAt: number;
}

const UNBOUNDED = Number.MAX_SAFE_INTEGER;
const HOUR_MS = 3_600_000;

// Evidence fades at two speeds. Balances move within hours, but a channel that was drained tends to be so next week.
const FAST_HALF_LIFE_MS = HOUR_MS;
const SLOW_HALF_LIFE_MS = 7 * 24 * HOUR_MS;
const SLOW_SHARE = 0.5;
const FORGET_AFTER_MS = 8 * SLOW_HALF_LIFE_MS;

/** When there are more, the least recently seen are forgotten. */
const MAX_BELIEFS = 50_000;
const MAX_FAULTY_NODES = 5000;

/** The share of channels taken to have their balance near one end, where the others have it anywhere. */
const LOPSIDED_SHARE = 0.5;

/** The chance, before any evidence, that an end holds less than this share of its channel. */
function chanceOfLessThan(share: number): number {
  const offset = 2 * share - 1;
  const cube = offset * offset * offset;
  return 0.5 + 0.5 * ((1 - LOPSIDED_SHARE) * offset + LOPSIDED_SHARE * cube * cube * cube);
}

/** The chance that a channel of which nothing is known can send the amount. */
export function priorChance(amountMsat: number, capacityMsat: number): number {
  return amountMsat >= capacityMsat ? 0 : 1 - chanceOfLessThan(amountMsat / capacityMsat);
}

function chanceWithin(amountMsat: number, capacityMsat: number, lowerMsat: number, upperMsat: number): number {
  if (amountMsat <= lowerMsat) return 1;
  if (amountMsat >= Math.min(upperMsat, capacityMsat)) return 0;
  const beyond = priorChance(upperMsat, capacityMsat);
  return (priorChance(amountMsat, capacityMsat) - beyond) / (priorChance(lowerMsat, capacityMsat) - beyond);
}

/** The chance that what was seen at that time still holds. */
function trust(seenAt: number, now: number): number {
  const age = Math.max(0, now - seenAt);
  return (1 - SLOW_SHARE) * 2 ** (-age / FAST_HALF_LIFE_MS) + SLOW_SHARE * 2 ** (-age / SLOW_HALF_LIFE_MS);
}

/** The chance that a channel can send the amount, weighing each of the four cases of which bounds still hold. */
export function chanceGiven(belief: Belief | undefined, amountMsat: number, capacityMsat: number, now: number): number {
  if (!belief) return priorChance(amountMsat, capacityMsat);
  const { lowerMsat, upperMsat } = belief;
  const upperHolds = upperMsat === UNBOUNDED ? 0 : trust(belief.upperAt, now);
  const lowerHolds = lowerMsat === 0 ? 0 : trust(belief.lowerAt, now);
  return (
    lowerHolds * upperHolds * chanceWithin(amountMsat, capacityMsat, lowerMsat, upperMsat) +
    lowerHolds * (1 - upperHolds) * chanceWithin(amountMsat, capacityMsat, lowerMsat, UNBOUNDED) +
    (1 - lowerHolds) * upperHolds * chanceWithin(amountMsat, capacityMsat, 0, upperMsat) +
    (1 - lowerHolds) * (1 - upperHolds) * priorChance(amountMsat, capacityMsat)
  );
}

const msat: Codec<number> = mapped(u64, Number, BigInt);
const time: Codec<number> = mapped(u48, Number, Math.floor);

interface StoredScores {
  readonly beliefs: readonly Belief[];
  readonly faultyNodes: readonly { readonly nodeId: string; readonly at: number }[];
}

const storedScores: Codec<StoredScores> = tlvStream({
  beliefs: list(
    0,
    struct<Belief>({
      shortChannelId: u64,
      direction: mapped(u8, (byte) => (byte ? 1 : 0), Number),
      lowerMsat: msat,
      lowerAt: time,
      upperMsat: msat,
      upperAt: time,
    }),
  ),
  faultyNodes: list(2, struct<StoredScores['faultyNodes'][number]>({ nodeId: uncheckedNodeId, at: time })),
});

const keyOf = ({ shortChannelId, direction }: ChannelEnd): string => `${shortChannelId}/${direction}`;

/** What payments and probes have shown of other nodes and their channels. */
export class Evidence {
  /** Rises with every change. */
  revision = 0;
  readonly #clock: Clock;
  /** Both maps are in the order of last change. */
  readonly #beliefs = new Map<string, Belief>();
  readonly #faultyNodes = new Map<string, number>();

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** Throws `DecodeError`. */
  load(bytes: Uint8Array): void {
    const { beliefs, faultyNodes } = decode(storedScores, bytes);
    for (const belief of beliefs) this.#beliefs.set(keyOf(belief), belief);
    for (const { nodeId, at } of faultyNodes) this.#faultyNodes.set(nodeId, at);
  }

  toBytes(): Uint8Array {
    const oldest = this.#clock.now() - FORGET_AFTER_MS;
    return encode(storedScores, {
      beliefs: [...this.#beliefs.values()].filter(({ lowerAt, upperAt }) => Math.max(lowerAt, upperAt) > oldest),
      faultyNodes: Array.from(this.#faultyNodes, ([nodeId, at]) => ({ nodeId, at })).filter(({ at }) => at > oldest),
    });
  }

  belief(end: ChannelEnd): Belief | undefined {
    return this.#beliefs.get(keyOf(end));
  }

  beliefs(): Iterable<Belief> {
    return this.#beliefs.values();
  }

  /** The chance that each node that has failed would forward now. */
  *faultyNodes(): Generator<readonly [nodeId: string, chance: number]> {
    for (const [nodeId, at] of this.#faultyNodes) yield [nodeId, 1 - trust(at, this.#clock.now())];
  }

  couldSend(end: ChannelEnd, amountMsat: number): void {
    const [belief, now] = [this.#touch(end), this.#clock.now()];
    if (amountMsat >= belief.lowerMsat || now - belief.lowerAt > FAST_HALF_LIFE_MS) {
      belief.lowerMsat = amountMsat;
      belief.lowerAt = now;
    }
    if (belief.upperMsat <= belief.lowerMsat) belief.upperMsat = UNBOUNDED;
  }

  couldNotSend(end: ChannelEnd, amountMsat: number): void {
    const [belief, now] = [this.#touch(end), this.#clock.now()];
    if (amountMsat <= belief.upperMsat || now - belief.upperAt > FAST_HALF_LIFE_MS) {
      belief.upperMsat = amountMsat;
      belief.upperAt = now;
    }
    if (belief.lowerMsat >= belief.upperMsat) belief.lowerMsat = 0;
  }

  /** A payment went through, which moved the amount to the other end. */
  sent(end: ChannelEnd, amountMsat: number): void {
    this.couldSend(end, amountMsat);
    const [here, there] = [this.#touch(end), this.#touch({ ...end, direction: end.direction ? 0 : 1 })];
    // Nothing is sure to be left, but a channel that carried a payment was seldom drained by that very one.
    here.lowerMsat = Math.max(here.lowerMsat - amountMsat, Math.floor(amountMsat / 2));
    if (here.upperMsat !== UNBOUNDED) here.upperMsat -= amountMsat;
    if (here.lowerMsat >= here.upperMsat) here.lowerMsat = 0;
    if (there.upperMsat !== UNBOUNDED) there.upperMsat = Math.min(there.upperMsat + amountMsat, UNBOUNDED);
    this.couldSend(there, amountMsat);
  }

  nodeFailed(nodeId: string): void {
    putLast(this.#faultyNodes, nodeId, this.#clock.now(), MAX_FAULTY_NODES);
    this.revision++;
  }

  nodeForwarded(nodeId: string): void {
    if (this.#faultyNodes.delete(nodeId)) this.revision++;
  }

  #touch(end: ChannelEnd): Belief {
    const { shortChannelId, direction } = end;
    const blank = { shortChannelId, direction, lowerMsat: 0, lowerAt: 0, upperMsat: UNBOUNDED, upperAt: 0 };
    const belief = this.belief(end) ?? blank;
    putLast(this.#beliefs, keyOf(end), belief, MAX_BELIEFS);
    this.revision++;
    return belief;
  }
}

function putLast<Value>(map: Map<string, Value>, key: string, value: Value, limit: number): void {
  map.delete(key);
  map.set(key, value);
  if (map.size > limit) map.delete(map.keys().next().value!);
}
