import { max, MAX_MONEY_SAT, min, sum } from '../base/amounts.ts';
import { BURN_SCRIPT, dustThresholdSat } from '../bitcoin/script.ts';
import {
  type OutPoint,
  outPointCodec,
  type Transaction,
  transactionCodec,
  type TxOutput,
  txOutputCodec,
  unsignedInput,
  weightOf,
} from '../bitcoin/transaction.ts';
import { FEERATE_FLOOR_PER_KW, feeToReach } from '../chain/fees.ts';
import type { ChannelSigner, ClaimKey } from '../sign/channel-signer.ts';
import { inputFor, REPLACEABLE_SEQUENCE, signedWeight, unlock, type Unlocking } from '../sign/unlocking.ts';
import type { Codec } from '../wire/codec.ts';
import { bytes32, rest, u32, u64, uncheckedPoint } from '../wire/primitives.ts';
import { list, optional, required, sized, sizedBytes, tlvStream } from '../wire/tlv.ts';
import { variant } from '../wire/variant.ts';
import { feerateOf, leastFeeSat } from './attempt.ts';
import type { Priced } from './refusal.ts';

// With anchors, a commitment's child and our HTLC transactions take their fee from the wallet.

/** A segwit output of the wallet. It is confirmed unless it has `ancestors`. */
export interface FeeCoin extends TxOutput {
  readonly outpoint: OutPoint;
  /** The most that its witness weighs, with the count of items: 108 for P2WPKH. */
  readonly witnessWeight: number;
  /** An unconfirmed transaction spends it. Without `spender`, it is used only if the monitor has offered it before. */
  readonly pendingSpend: boolean;
  /** That transaction, which the monitor may then replace. */
  readonly spender?: {
    /** It is the user's, or has a descendant that is. It is replaced only to save an HTLC that is about to expire. */
    readonly isPayment: boolean;
    /** What it and its descendants pay, as far as they are in the mempool. */
    readonly feeSat: bigint;
    readonly feeratePerKw: number;
  };
  /** The unconfirmed transactions of the wallet's own that it comes from, which whatever spends it must carry along. */
  readonly ancestors?: { readonly feeSat: bigint; readonly weight: number };
}

/** What a monitor needs of an on-chain wallet. The monitor chooses the coins, stores its choice and broadcasts. */
export interface FeeWallet {
  /** Every confirmed coin that no confirmed transaction spends. */
  listFeeCoins(): Promise<readonly FeeCoin[]>;
  /** Those coins and the wallet's unconfirmed change, without waiting. It is used in place of `listFeeCoins`. */
  listAllFeeCoins?: () => readonly FeeCoin[];
  /** A script of the wallet's, for change and for what claims recover. Asked once for each channel. */
  newScript(): Promise<Uint8Array>;
  /** Adds the witnesses of the inputs that are the wallet's, and leaves the others as they are. */
  signInputs(tx: Transaction): Promise<Transaction>;
}

/** A transaction that lacks only its fee. A bump that shares an input with an earlier one replaces it. */
export interface Bump {
  /** The signed commitment whose anchor it spends. Absent for HTLC transactions. */
  readonly parent?: { readonly tx: Transaction; readonly feeSat: bigint };
  /** The channel's inputs, which come first. */
  readonly unlockings: readonly Unlocking[];
  /** Each stands opposite its input, as the peer's signature demands. */
  readonly outputs: readonly TxOutput[];
  readonly locktime: number;
  /** For the transaction and its parent together. */
  readonly feeratePerKw: number;
  /** What the bumps that it replaces pay, or 0. */
  readonly replacedFeeSat: bigint;
}

export interface BumpFunding {
  readonly coins: readonly FeeCoin[];
  readonly feeSat: bigint;
  readonly changeScript: Uint8Array;
}

/** A child may weigh far more, but more coins than this would cost more than they bring. */
const MAX_COINS = 20;
const BARE_INPUT_WEIGHT = 164;
const TYPICAL_COIN_WEIGHT = BARE_INPUT_WEIGHT + 108;
/** One P2WPKH coin and its change: what a bump is taken to add before its coins are known. */
export const TYPICAL_FUNDING_WEIGHT: number = TYPICAL_COIN_WEIGHT + 124;

const claimKeyCodec: Codec<ClaimKey> = variant({
  payment: [0, tlvStream({})],
  anchor: [2, tlvStream({})],
  'delayed-payment': [4, tlvStream({ commitmentPoint: required(0, uncheckedPoint) })],
  htlc: [6, tlvStream({ commitmentPoint: required(0, uncheckedPoint) })],
  revocation: [8, tlvStream({ commitmentSecret: required(0, bytes32) })],
});

const unlockingCodec: Codec<Unlocking> = tlvStream({
  outpoint: required(0, outPointCodec),
  valueSat: required(2, u64),
  sequence: required(4, u32),
  key: required(6, claimKeyCodec),
  scriptCode: required(8, rest),
  before: list(10, sizedBytes),
  after: list(12, sizedBytes),
});

export const bumpCodec: Codec<Bump> = tlvStream({
  parent: optional(0, tlvStream({ tx: required(0, transactionCodec), feeSat: required(2, u64) })),
  unlockings: list(2, sized(unlockingCodec)),
  outputs: list(4, txOutputCodec),
  locktime: required(6, u32),
  feeratePerKw: required(8, u32),
  replacedFeeSat: required(10, u64),
});

/** What a coin leaves for a transaction's fee, once its own input and its ancestors have reached the feerate. */
function effectiveValueSat(coin: FeeCoin, feeratePerKw: number): bigint {
  const inputSat = feeToReach(feeratePerKw, BARE_INPUT_WEIGHT + coin.witnessWeight);
  return coin.valueSat - inputSat - ancestorsLackSat(coin, feeratePerKw);
}

function ancestorsLackSat({ ancestors }: FeeCoin, feeratePerKw: number): bigint {
  return ancestors ? max(feeToReach(feeratePerKw, ancestors.weight) - ancestors.feeSat, 0n) : 0n;
}

/** What these coins are worth to transactions whose weight already counts one of them. */
export function fundsOfSat(coins: readonly FeeCoin[], feeratePerKw: number): bigint {
  const values = coins.map((coin) => effectiveValueSat(coin, feeratePerKw)).filter((valueSat) => valueSat > 0n);
  const largest = values.sort((a, b) => Number(b - a)).slice(0, MAX_COINS);
  return largest.length === 0 ? 0n : sum(largest, (each) => each) + feeToReach(feeratePerKw, TYPICAL_COIN_WEIGHT);
}

export function pricedParentOf({ parent }: Pick<Bump, 'parent'>): Priced | undefined {
  return parent && { feeSat: parent.feeSat, weight: weightOf(parent.tx) };
}

/** What a bump of this weight must pay to reach its feerate. */
export function bumpFeeSat(bump: Bump, weight: number, parent: Priced | undefined = pricedParentOf(bump)): bigint {
  const { feeratePerKw, replacedFeeSat } = bump;
  // A node rounds each transaction of a package up to whole virtual bytes on its own.
  const forParentSat = parent ? feeToReach(feeratePerKw, parent.weight) - parent.feeSat : 0n;
  return max(feeToReach(feeratePerKw, weight) + forParentSat, leastFeeSat(replacedFeeSat, weight));
}

function surplusSat(bump: Bump, coins: readonly FeeCoin[]): bigint {
  const valueOf = (each: { readonly valueSat: bigint }): bigint => each.valueSat;
  return sum(bump.unlockings, valueOf) + sum(coins, valueOf) - sum(bump.outputs, valueOf);
}

/**
 * Chooses coins for a bump, starting with `reused`, those of the bump that it replaces. If all the coins together fall
 * short of the feerate it pays what they can. It gives `undefined` if even that would not be relayed.
 */
export function fundBump(
  bump: Bump,
  available: readonly FeeCoin[],
  changeScript: Uint8Array,
  reused: readonly FeeCoin[] = [],
): BumpFunding | undefined {
  const selection = selectCoins(bump, {
    available,
    reused,
    changeScript,
    parent: pricedParentOf(bump),
    leastFeeSat: (_, weight) => leastFeeSat(bump.replacedFeeSat, weight),
  });
  return selection && { coins: selection.coins, feeSat: selection.feeSat, changeScript };
}

export interface CoinSelection {
  readonly available: readonly FeeCoin[];
  readonly reused: readonly FeeCoin[];
  readonly changeScript: Uint8Array;
  readonly parent: Priced | undefined;
  readonly maxFeeSat?: bigint;
  /** No replacement may cost more than it would to reach this feerate. */
  readonly maxPerKw?: number;
  /** What a transaction of this weight that spends these coins must pay to be relayed at all. */
  readonly leastFeeSat: (coins: readonly FeeCoin[], weight: number) => bigint;
}

/** As `fundBump`, for coins that may cost something to take, and within a ceiling. */
export function selectCoins(bump: Bump, selection: CoinSelection): (BumpFunding & Priced) | undefined {
  const { changeScript, parent, maxFeeSat = MAX_MONEY_SAT, maxPerKw } = selection;
  const { feeratePerKw } = bump;
  const bareWeight = signedWeight(bump.unlockings, [...bump.outputs, { valueSat: 0n, script: changeScript }]);
  const weightWith = (coins: readonly FeeCoin[]): number =>
    coins.reduce((weight, coin) => weight + BARE_INPUT_WEIGHT + coin.witnessWeight, bareWeight);
  const leastSat = (coins: readonly FeeCoin[]): bigint => selection.leastFeeSat(coins, weightWith(coins));
  const costSat = (coins: readonly FeeCoin[], perKw: number): bigint =>
    bumpFeeSat({ ...bump, feeratePerKw: perKw }, weightWith(coins), parent) +
    sum(coins, (coin) => ancestorsLackSat(coin, perKw));
  const mostSat = (coins: readonly FeeCoin[]): bigint =>
    maxPerKw === undefined ? maxFeeSat : min(maxFeeSat, costSat(coins, maxPerKw));
  const neededSat = (coins: readonly FeeCoin[]): bigint =>
    max(min(costSat(coins, feeratePerKw), maxFeeSat), leastSat(coins));
  const affordableSat = (coins: readonly FeeCoin[]): bigint =>
    min(surplusSat(bump, coins) - dustThresholdSat(changeScript), mostSat(coins));
  const suffices = (coins: readonly FeeCoin[]): boolean => affordableSat(coins) >= neededSat(coins);
  // A coin that costs more than it brings at the feerate that we wish for may still raise the one that we can reach.
  const helps = (coins: readonly FeeCoin[], coin: FeeCoin): boolean => {
    const paidSat = max(affordableSat(coins), 0n) + (parent?.feeSat ?? 0n);
    const reachedPerKw = feerateOf(paidSat, weightWith(coins) + (parent?.weight ?? 0));
    return effectiveValueSat(coin, Math.min(feeratePerKw, Math.max(reachedPerKw, FEERATE_FLOOR_PER_KW))) > 0n;
  };

  const coins = [...selection.reused];
  let candidates = selection.available
    .filter((coin) => leastSat([...coins, coin]) <= mostSat([...coins, coin]))
    .sort((a, b) => Number(a.valueSat - b.valueSat));
  while (!suffices(coins) && coins.length < MAX_COINS) {
    candidates = candidates.filter((coin) => !coins.includes(coin) && helps(coins, coin));
    // The smallest coin that is enough leaves the larger ones to other claims. Failing that, the largest.
    const next = candidates.find((coin) => suffices([...coins, coin])) ?? candidates.at(-1);
    if (!next) break;
    coins.push(next);
  }
  const feeSat = min(neededSat(coins), affordableSat(coins));
  return feeSat >= leastSat(coins) ? { coins, feeSat, changeScript, weight: weightWith(coins) } : undefined;
}

/**
 * Builds and signs a funded bump, and gives the package to broadcast.
 *
 * @example
 * const funding = fundBump(event.bump, coins, changeScript);
 * if (funding) await broadcaster.broadcast(await signBump(event.bump, funding, await keys.channelSigner(event.keyId), wallet));
 */
export async function signBump(
  bump: Bump,
  { coins, feeSat, changeScript }: BumpFunding,
  signer: ChannelSigner,
  wallet: Pick<FeeWallet, 'signInputs'>,
): Promise<Transaction[]> {
  const changeSat = surplusSat(bump, coins) - feeSat;
  const noChange = bump.outputs.length > 0 ? [] : [{ valueSat: 0n, script: BURN_SCRIPT }];
  const unsigned: Transaction = {
    version: 2,
    inputs: [
      ...bump.unlockings.map(inputFor),
      ...coins.map((coin) => unsignedInput(coin.outpoint, REPLACEABLE_SEQUENCE)),
    ],
    outputs: [...bump.outputs, ...(changeSat > 0n ? [{ valueSat: changeSat, script: changeScript }] : noChange)],
    locktime: bump.locktime,
  };
  const tx = await unlock(coins.length > 0 ? await wallet.signInputs(unsigned) : unsigned, bump.unlockings, signer);
  return bump.parent ? [bump.parent.tx, tx] : [tx];
}
