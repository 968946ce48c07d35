/** An input with this sequence does not enforce the transaction's locktime. */
export const SEQUENCE_FINAL = 0xffff_ffff;

export interface RelativeLock {
  readonly unit: 'blocks' | 'seconds';
  readonly length: number;
}

const DISABLED = 1 << 31;
const IN_TIME = 1 << 22;
const SECONDS_PER_STEP = 512;

/** BIP 68: the delay that a sequence number asks for, if any. */
export function relativeLockOf(sequence: number): RelativeLock | undefined {
  if (sequence & DISABLED) return undefined;
  const steps = sequence & 0xffff;
  return sequence & IN_TIME ? { unit: 'seconds', length: steps * SECONDS_PER_STEP } : { unit: 'blocks', length: steps };
}
