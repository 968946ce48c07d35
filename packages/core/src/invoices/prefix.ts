import { MAX_MONEY_MSAT } from '../base/amounts.ts';
import type { Network } from '../bitcoin/network.ts';
import { invalid } from '../wire/cursor.ts';

// BOLT 11, "Human-Readable Part".

const CURRENCIES: Readonly<Record<Network, string>> = {
  bitcoin: 'bc',
  testnet: 'tb',
  testnet4: 'tb',
  signet: 'tbs',
  regtest: 'bcrt',
};

/** Largest first, in tenths of a millisatoshi. */
const MULTIPLIERS = new Map([
  ['', 10n ** 12n],
  ['m', 10n ** 9n],
  ['u', 10n ** 6n],
  ['n', 10n ** 3n],
  ['p', 1n],
]);

export interface Prefix {
  readonly network: Network;
  readonly amountMsat?: bigint;
}

export function formatPrefix({ network, amountMsat }: Prefix): string {
  if (amountMsat === undefined) return `ln${CURRENCIES[network]}`;
  const [letter, unit] = [...MULTIPLIERS].find(([, size]) => (amountMsat * 10n) % size === 0n)!;
  return `ln${CURRENCIES[network]}${(amountMsat * 10n) / unit}${letter}`;
}

export function parsePrefix(prefix: string): Prefix {
  const [, currency, digits, letter] = /^ln([a-z]+)(\d*)(.*)$/.exec(prefix) ?? [];
  const network = (Object.keys(CURRENCIES) as Network[]).find((name) => CURRENCIES[name] === currency);
  if (!network) throw invalid('it does not begin as an invoice for Bitcoin does');
  const unit = MULTIPLIERS.get(letter!);
  if (unit === undefined) throw invalid('its amount has an unknown unit');
  if (!digits) return { network };

  const tenths = BigInt(digits) * unit;
  if (tenths % 10n !== 0n) throw invalid('its amount is not a whole number of millisatoshis');
  if (tenths / 10n > MAX_MONEY_MSAT) throw invalid('its amount is more than all the bitcoin there will be');
  // Some wallets write a zero to leave the amount to the payer.
  return tenths === 0n ? { network } : { network, amountMsat: tenths / 10n };
}
