/** docs/chaos.md says what each one demands. */
export type Invariant =
  | 'stored-first'
  | 'nothing-revoked-signed'
  | 'closed-for-cause'
  | 'one-outcome'
  | 'forwarder-whole'
  | 'money-accounted'
  | 'nothing-forfeited'
  | 'fees-in-proportion'
  | 'still-pays'
  | 'events-delivered'
  | 'comes-to-rest'
  | 'no-unexpected-error';

export class Violation extends Error {
  readonly invariant: Invariant;

  constructor(invariant: Invariant, message: string) {
    super(message);
    this.invariant = invariant;
  }
}

export function demand(holds: unknown, invariant: Invariant, otherwise: string): asserts holds {
  if (!holds) throw new Violation(invariant, otherwise);
}

/** Enough of an id or a hash to find it in a trace. */
export function short(id: string): string {
  return id.slice(0, 8);
}
