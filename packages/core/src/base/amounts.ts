export const MSAT_PER_SAT = 1000n;
export const MAX_MONEY_SAT = 2_100_000_000_000_000n;
export const MAX_MONEY_MSAT: bigint = MAX_MONEY_SAT * MSAT_PER_SAT;

export function toMsat(amountSat: bigint): bigint {
  return amountSat * MSAT_PER_SAT;
}

/** Rounds down, as BOLT 3 does for every output. */
export function toSat(amountMsat: bigint): bigint {
  return amountMsat / MSAT_PER_SAT;
}

export function sum<T>(items: Iterable<T>, amount: (item: T) => bigint): bigint {
  let total = 0n;
  for (const item of items) total += amount(item);
  return total;
}

export function min(first: bigint, ...rest: bigint[]): bigint {
  return rest.reduce((least, next) => (next < least ? next : least), first);
}

export function max(first: bigint, ...rest: bigint[]): bigint {
  return rest.reduce((most, next) => (next > most ? next : most), first);
}

/** The fee for a transaction of this weight, rounded down as in BOLT 3. */
export function feeForWeight(feeratePerKw: number, weight: number): bigint {
  return (BigInt(feeratePerKw) * BigInt(weight)) / 1000n;
}
