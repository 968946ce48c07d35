const SATS_PER_BTC = 100_000_000n;
const MAX_SAT = 21_000_000n * SATS_PER_BTC;
/** Far more than any amount takes, however it is spaced. */
const MAX_TEXT_LENGTH = 100;

export type Unit = 'sat' | 'btc';

const WITH_UNIT = /^(?:(btc|sats?) ?)?([\d.,][\d.,' ]*?) ?(btc|bitcoins?|sats?|satoshis?)?$/;
/** In threes with one kind of separator, or in twos before the last three as in India. */
const GROUPED = /^(?:[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3})$/;

function wholeOf(text: string): bigint | undefined {
  return /^\d+$/.test(text) || GROUPED.test(text) ? BigInt(text.replace(/\D/g, '')) : undefined;
}

/** Reads the last point or comma as the decimal mark. */
function decimalOf(text: string): { whole: bigint; fraction: string } | undefined {
  const [, before = '', mark, after = ''] = /^(.*)([.,])([\d' ]*)$/.exec(text) ?? [];
  if (mark === undefined || before.includes(mark) || before + after === '') return undefined;
  const whole = before === '' ? 0n : wholeOf(before);
  return whole === undefined ? undefined : { whole, fraction: after.replace(/\D/g, '').replace(/0+$/, '') };
}

function readSats(digits: string): bigint[] {
  // Sats are whole, so a mark before three digits can only be a separator.
  const whole = wholeOf(digits);
  if (whole !== undefined) return [whole];
  const decimal = decimalOf(digits);
  if (decimal?.fraction) throw new Error('A sat cannot be divided. To give the amount in bitcoin, switch to BTC.');
  return decimal ? [decimal.whole] : [];
}

function readBitcoin(digits: string): bigint[] {
  const whole = wholeOf(digits);
  const decimal = decimalOf(digits);
  if (decimal && decimal.fraction.length > 8) throw new Error('Bitcoin has at most 8 decimal places.');
  return [
    ...(decimal ? [decimal.whole * SATS_PER_BTC + BigInt(decimal.fraction.padEnd(8, '0'))] : []),
    ...(whole === undefined ? [] : [whole * SATS_PER_BTC]),
  ];
}

/**
 * Every amount in sats that the text could mean: none for an empty field, and two for the likes of "1,234" bitcoin,
 * which the user must be asked about. A unit in the text overrides `unit`.
 */
export function readAmount(text: string, unit: Unit): bigint[] {
  const clean = text
    .slice(0, MAX_TEXT_LENGTH + 1)
    .normalize('NFKC')
    .replace(/\p{Cf}/gu, '')
    .replace(/[’‘_]/g, "'")
    .replace(/\s+/g, ' ')
    .trim()
    .toLowerCase();
  if (clean === '') return [];
  const [, before, digits, after] = (text.length <= MAX_TEXT_LENGTH && WITH_UNIT.exec(clean)) || [];
  const inBitcoin = (before ?? after ?? unit).startsWith('b');
  const readings = digits === undefined || (before && after) ? [] : (inBitcoin ? readBitcoin : readSats)(digits);
  if (readings.length === 0)
    throw new Error(`That is not an amount. Write it like ${inBitcoin ? '0.0021' : '21,000'}.`);
  if (readings[0] === 0n) throw new Error('The amount must be at least 1 sat.');
  if (readings[0]! > MAX_SAT) throw new Error('That is more than all the bitcoin there is.');
  return readings;
}

/** Text that `readAmount` reads in only one way. */
export function writeAmount(amountSat: bigint, unit: Unit): string {
  return unit === 'sat' ? String(amountSat) : bitcoinDigits(amountSat).replace(/^[1-9]\d*\.\d{3}$/, '$&0');
}

/** Moves the point of a natural number to the left. It is exact, with no separators and only as many decimals as it takes. */
export function decimalDigits(value: bigint, places: number): string {
  const digits = String(value).padStart(places + 1, '0');
  return `${digits.slice(0, -places)}.${digits.slice(-places)}`.replace(/\.?0*$/, '');
}

/** As a `bitcoin:` link wants it. */
export function bitcoinDigits(amountSat: bigint): string {
  return decimalDigits(amountSat, 8);
}

export function formatNumber(value: bigint | number): string {
  return value.toLocaleString('en-US');
}

export function sats(amountSat: bigint): string {
  return `${formatNumber(amountSat)}\u00a0sat`;
}

export function bitcoin(amountSat: bigint): string {
  return `${bitcoinDigits(amountSat)}\u00a0BTC`;
}

export function roundUp(amountMsat: bigint): bigint {
  return (amountMsat + 999n) / 1000n;
}

/** What we hold is rounded down. */
export function held(amountMsat: bigint): string {
  return sats(amountMsat / 1000n);
}

/** What we pay is rounded up. */
export function owed(amountMsat: bigint): string {
  return sats(roundUp(amountMsat));
}
