import { type OutPoint, outPointKey } from '../bitcoin/transaction.ts';
import type { Reply } from './bidder.ts';
import { atRiskAmong, CHANCE_BLOCKS, isInLastBlocks, type Lot } from './bidding.ts';
import type { Hindrance } from './enforcement.ts';
import type { Progress } from './fee-bumper.ts';

type Subject = Pick<Lot, 'outpoints' | 'stakes'>;

/** Works out, from how one round of a channel's transactions fared, what the user has to be told. */
export class Hindrances {
  readonly #height: number;
  readonly #blocksOffered: (outpoints: readonly OutPoint[]) => number;
  readonly #found: { readonly outpoints: readonly OutPoint[]; readonly hindrance: Hindrance }[] = [];
  readonly #stuck = new Set<string>();

  constructor(height: number, blocksOffered: (outpoints: readonly OutPoint[]) => number) {
    this.#height = height;
    this.#blocksOffered = blocksOffered;
  }

  /** What the user can do most about comes first. */
  gravestFor(wanted: ReadonlySet<string>): Hindrance | undefined {
    const current = this.#found.filter(({ outpoints }) => outpoints.some((each) => wanted.has(outPointKey(each))));
    const rankOf = ({ lacking, missingSat }: Hindrance): bigint => (lacking === 'htlc-value' ? -1n : missingSat);
    return current.map(({ hindrance }) => hindrance).sort((a, b) => Number(rankOf(b) - rankOf(a)))[0];
  }

  /** Whether the transaction for these outputs pays all that its ceiling or its share of the coins allows, and that is too little. */
  isStuck(outpoints: readonly OutPoint[]): boolean {
    return outpoints.some((each) => this.#stuck.has(outPointKey(each)));
  }

  /** For a transaction whose fee is ours to choose. `costSat` is what a coin of its own would have to pay. */
  noteProgress(subject: Subject, { bid, reply, missingSat }: Progress, costSat = 0n): void {
    const { outpoints, stakes } = subject;
    const isLate = isInLastBlocks(stakes, this.#height);
    const isShutOut = reply?.type === 'below-floor' || (reply?.type === 'conflict' && this.#hasWaited(subject));
    if (bid.limit || missingSat) for (const each of outpoints) this.#stuck.add(outPointKey(each));

    if (reply?.type === 'needs-package-relay') this.#note(subject, 'package-relay');
    else if (missingSat) this.#note(subject, 'fee-coins', missingSat);
    else if (missingSat === 0n && isLate) this.#note(subject, 'fee-coins', costSat);
    else if (atRiskAmong(stakes).length > 0 && (bid.limit === 'value' || (isShutOut && isLate)))
      this.#note(subject, 'htlc-value');
  }

  /** For a transaction whose fee was fixed when it was signed. */
  noteFixedFee(subject: Subject, reply: Reply): void {
    const isLate = isInLastBlocks(subject.stakes, this.#height);
    if (reply.type === 'below-floor' || (isLate && this.#hasWaited(subject))) this.#note(subject, 'commitment-feerate');
  }

  #hasWaited({ outpoints }: Subject): boolean {
    return this.#blocksOffered(outpoints) >= CHANCE_BLOCKS;
  }

  #note({ outpoints }: Subject, lacking: Hindrance['lacking'], missingSat = 0n): void {
    this.#found.push({ outpoints, hindrance: { lacking, missingSat } });
  }
}
