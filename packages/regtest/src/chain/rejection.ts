import { LeydenError } from '@leyden/core';

/** The chain's refusal of a transaction or a package. */
export class Rejection extends LeydenError<'transaction-rejected'> {
  /** Bitcoin Core's reason, such as `non-BIP68-final`. The message adds the details. */
  readonly reason: string;

  constructor(reason: string, details?: string) {
    super('transaction-rejected', details === undefined ? reason : `${reason}, ${details}`);
    this.reason = reason;
  }
}

export function rejectUnless(holds: boolean, reason: string, details?: string): asserts holds {
  if (!holds) throw new Rejection(reason, details);
}

/** Runs a check, and returns its refusal instead of throwing it. */
export function rejectionOf(attempt: () => unknown): Rejection | undefined {
  try {
    attempt();
    return undefined;
  } catch (error) {
    if (error instanceof Rejection) return error;
    throw error;
  }
}
