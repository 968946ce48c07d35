/** A spend that its script refuses. The message is Bitcoin Core's. */
export class ScriptFailure extends Error {}

export function demand(holds: boolean, message: string): asserts holds {
  if (!holds) throw new ScriptFailure(message);
}

/** What a miner must enforce, or that and what nodes add to it before they relay. */
export type Rules = 'consensus' | 'standard';
