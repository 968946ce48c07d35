import { MAX_MONEY_MSAT } from './amounts.ts';

// For `checkArgument`, since callers may have no type checker.

/** The default bounds are those of an amount in millisatoshis. */
export function isAmount(value: bigint, least = 1n, most: bigint = MAX_MONEY_MSAT): boolean {
  return typeof value === 'bigint' && value >= least && value <= most;
}

export function isWithin(value: number, least: number, most: number): boolean {
  return Number.isInteger(value) && value >= least && value <= most;
}

export function isHash(text: string): boolean {
  return typeof text === 'string' && /^[0-9a-f]{64}$/.test(text);
}
