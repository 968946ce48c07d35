const MAX_SAT = 2_100_000_000_000_000n;
/** Digits, plain or in threes with one kind of separator, and perhaps the unit. */
const WHOLE_SATS = /^(\d+|[1-9]\d{0,2}([ .,'’_])\d{3}(?:\2\d{3})*)(?: ?sats?)?$/i;

/** Reads whole satoshis as people type them. Gives `undefined` for an empty field. */
export function parseSats(text: string): bigint | undefined {
  const clean = text
    .normalize('NFKC')
    .replace(/\p{Cf}/gu, '')
    .trim();
  if (clean === '') return undefined;
  const digits = WHOLE_SATS.exec(clean)?.[1]?.replace(/\D/g, '');
  if (digits === undefined) throw new Error('Give the amount in whole sats, such as 21000 or 21,000.');
  const amountSat = BigInt(digits);
  if (amountSat === 0n) throw new Error('The amount must be at least 1 sat.');
  if (amountSat > MAX_SAT) throw new Error('That is more than all the bitcoin there is.');
  return amountSat;
}

export function requireSats(text: string): bigint {
  const amountSat = parseSats(text);
  if (amountSat === undefined) throw new Error('Give an amount.');
  return amountSat;
}

export function formatNumber(value: bigint | number): string {
  return value.toLocaleString('en-US');
}

export function sats(amountSat: bigint): string {
  return `${formatNumber(amountSat)} sat`;
}

/** What we hold is rounded down. */
export function held(amountMsat: bigint): string {
  return sats(amountMsat / 1000n);
}

/** What we pay is rounded up. */
export function owed(amountMsat: bigint): string {
  return sats((amountMsat + 999n) / 1000n);
}

/** A number of blocks as the time that they take, at ten minutes each. */
export function duration(blocks: number): string {
  if (blocks < 12) return `${blocks * 10} minutes`;
  return blocks < 288 ? `${Math.round(blocks / 6)} hours` : `${Math.round(blocks / 144)} days`;
}
