import { type ConfirmationTarget, type FeeEstimator, type Journal, Table } from '@leyden/core';
import { FEERATE_FLOOR_PER_KW } from '@leyden/core/internal/chain/fees';
import type { Codec } from '@leyden/core/internal/wire/codec';
import { u32 } from '@leyden/core/internal/wire/primitives';
import { required, tlvStream } from '@leyden/core/internal/wire/tlv';
import type { ElectrumClient } from './client/client.ts';
import { readFeerate, readMempoolFloor } from './client/replies.ts';

type Feerates = Readonly<Record<ConfirmationTarget, number>>;

/** Nothing proves an estimate, so this bounds what a server can make us pay: 1,000 sat/vB. */
export const MAX_FEERATE_PER_KW = 250_000;
/** Until a server has given an estimate: 20, 8, 2 and 1 sat/vB. */
export const FALLBACK_FEERATES: Feerates = { urgent: 5000, normal: 2000, economy: 500, minimum: FEERATE_FLOOR_PER_KW };
const TARGET_BLOCKS: Feerates = { urgent: 2, normal: 6, economy: 144, minimum: 1008 };
const SLOWEST_FIRST = ['minimum', 'economy', 'normal', 'urgent'] as const;

const feerates: Codec<Feerates> = tlvStream({
  urgent: required(0, u32),
  normal: required(2, u32),
  economy: required(4, u32),
  minimum: required(6, u32),
});
const FEES = new Table('electrum-fees', 1, feerates);
const LATEST = 'latest';

/** The last estimates that a server gave, kept across restarts. */
export class FeeCache implements FeeEstimator {
  readonly #journal: Journal;
  #estimates: Feerates;
  /**
   * What the server's mempool takes, with a tenth more if it is full, since that floor rises between blocks. It is kept
   * apart, so that estimates which it lifted can fall with it.
   */
  #floorPerKw = FEERATE_FLOOR_PER_KW;

  private constructor(journal: Journal, estimates: Feerates) {
    this.#journal = journal;
    this.#estimates = estimates;
  }

  static async open(journal: Journal): Promise<FeeCache> {
    return new FeeCache(journal, (await FEES.get(journal.store, LATEST)) ?? FALLBACK_FEERATES);
  }

  /** A sooner target never costs less than a later one. */
  feeratePerKw(target: ConfirmationTarget): number {
    const noSooner = SLOWEST_FIRST.slice(0, SLOWEST_FIRST.indexOf(target) + 1);
    return Math.max(this.#floorPerKw, ...noSooner.map((slower) => this.#estimates[slower]));
  }

  /** What the server cannot or will not say stays as it was. */
  async refresh(client: ElectrumClient): Promise<void> {
    const asking = client.protocol.startsWith('1.6')
      ? client.request('mempool.get_info').then(readMempoolFloor)
      : client.request('blockchain.relayfee').then(readFeerate);
    const estimating = SLOWEST_FIRST.map((target) =>
      client.request('blockchain.estimatefee', [TARGET_BLOCKS[target]]).then(readFeerate),
    );
    const [floor, ...answers] = (await Promise.allSettled([asking, ...estimating])).map((answer) =>
      answer.status === 'fulfilled' && answer.value !== undefined ? bounded(answer.value) : undefined,
    );
    if (floor !== undefined)
      this.#floorPerKw = floor > FEERATE_FLOOR_PER_KW ? bounded(floor + Math.ceil(floor / 10)) : floor;
    const next = { ...this.#estimates };
    for (const [i, target] of SLOWEST_FIRST.entries()) {
      // An old figure must not lift the new ones for sooner targets.
      const sooner = answers.slice(i + 1).filter((answer) => answer !== undefined);
      next[target] = answers[i] ?? Math.min(next[target], ...sooner);
    }
    if (SLOWEST_FIRST.every((target) => next[target] === this.#estimates[target])) return;
    await this.#journal.run((step) => step.put(FEES, LATEST, (this.#estimates = next)));
  }
}

function bounded(feeratePerKw: number): number {
  return Math.min(Math.max(feeratePerKw, FEERATE_FLOOR_PER_KW), MAX_FEERATE_PER_KW);
}
