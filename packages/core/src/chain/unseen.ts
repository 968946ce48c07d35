import type { OutPoint } from '../bitcoin/transaction.ts';

// Anyone can pay a script until a server declines its history. These let a chain source and its target work around that.

/** What a target knows that helps to find the spend of an output without the history of its script. */
export interface OutputClues {
  /** The last height at which the output is known to have been unspent. */
  readonly seenHeight: number;
  /** Scripts that its spend is likely to pay. */
  readonly scripts: readonly Uint8Array[];
  /** Whether every spend that could cost us money pays at least one of them. */
  readonly isExhaustive: boolean;
}

/** An output that may have been spent above `seenHeight` without the source knowing. */
export interface UnseenOutput {
  readonly outpoint: OutPoint;
  readonly seenHeight: number;
  /** False while the source has another server to ask, or is only a few blocks behind in its search. */
  readonly isOutOfReach: boolean;
}
