import { MAX_MONEY_MSAT } from '../base/amounts.ts';

// For the terms of invoices and payments, whose callers may have no type checker.

export function isAmount(valueMsat: bigint, leastMsat = 1n, mostMsat: bigint = MAX_MONEY_MSAT): boolean {
  return typeof valueMsat === 'bigint' && valueMsat >= leastMsat && valueMsat <= mostMsat;
}

export function isWithin(value: number, least: number, most: number): boolean {
  return Number.isInteger(value) && value >= least && value <= most;
}

export function isHash(text: string): boolean {
  return typeof text === 'string' && /^[0-9a-f]{64}$/.test(text);
}
