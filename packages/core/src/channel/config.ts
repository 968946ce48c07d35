import { isWithin } from '../base/arguments.ts';
import { checkArgument } from '../base/errors.ts';

/** BOLT 2: no side accepts more HTLCs than this, so that a commitment and its punishment both fit in a transaction. */
export const MAX_HTLCS = 483;

/** BOLT 3: the least at which every kind of segwit output is relayed. It is also the dust limit that we use. */
export const MIN_DUST_LIMIT_SAT = 354n;

/** What we ask of a peer, and what we accept from one. */
export interface ChannelConfig {
  /** How long the peer's money is locked when it closes by force: the time that we have to catch it cheating. */
  readonly peerDelayBlocks: number;
  /** The longest that we let a peer lock our money. */
  readonly maxDelayBlocks: number;
  /** Confirmations before we use a channel that a peer opened. */
  readonly minimumDepth: number;
  /** The share of the capacity that the peer must keep, so that it has something to lose. Never below 1,000 sat. */
  readonly peerReservePercent: number;
  /** The smallest HTLC that we accept. */
  readonly minHtlcMsat: bigint;
  /** How many HTLCs we accept at once. Each one costs a transaction in a forced close. */
  readonly maxHtlcs: number;
  /** The share of the capacity that we accept in HTLCs at once. */
  readonly maxInFlightPercent: number;
  /** The most that may be in HTLCs too small to be claimed on chain. */
  readonly maxDustExposureMsat: bigint;
  /** The smallest channel that we accept. */
  readonly minCapacitySat: bigint;
  /** The largest channel that we accept. */
  readonly maxCapacitySat: bigint;
  /** Promise, when the channel opens, where a cooperative close will pay us. The peer then refuses any other address. */
  readonly commitToClosingScript: boolean;
}

export const DEFAULT_CHANNEL_CONFIG: ChannelConfig = {
  // A week, because a wallet in a browser is seldom open.
  peerDelayBlocks: 1008,
  maxDelayBlocks: 2016,
  minimumDepth: 3,
  peerReservePercent: 1,
  minHtlcMsat: 1n,
  maxHtlcs: 50,
  maxInFlightPercent: 100,
  maxDustExposureMsat: 50_000_000n,
  minCapacitySat: 10_000n,
  maxCapacitySat: 1_000_000_000n,
  commitToClosingScript: false,
};

/** Applies a caller's settings over a base, and checks the result. */
export function channelConfig(
  changes: Partial<ChannelConfig> = {},
  base: ChannelConfig = DEFAULT_CHANNEL_CONFIG,
): ChannelConfig {
  const given = Object.entries(changes).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) {
    const expected = typeof base[name as keyof ChannelConfig];
    checkArgument(expected !== 'undefined', `There is no channel setting called ${name}.`);
    checkArgument(typeof value === expected, `The channel setting ${name} must be a ${expected}.`);
    checkArgument(Number(value) >= 0, `The channel setting ${name} cannot be negative.`);
  }
  const config: ChannelConfig = { ...base, ...Object.fromEntries(given) };
  const within = (name: keyof ChannelConfig, least: number, most: number): void => {
    checkArgument(
      isWithin(Number(config[name]), least, most),
      `${name} must be a whole number from ${least} to ${most}.`,
    );
  };
  within('peerDelayBlocks', 144, 0xffff);
  within('maxDelayBlocks', 1, 0xffff);
  within('minimumDepth', 1, 144);
  within('peerReservePercent', 0, 50);
  within('minHtlcMsat', 1, Number.MAX_SAFE_INTEGER);
  within('maxHtlcs', 1, MAX_HTLCS);
  within('maxInFlightPercent', 1, 100);
  return config;
}
