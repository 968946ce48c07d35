import { min } from '../base/amounts.ts';
import { bitsOf, type BlockHeader, hasProofOfWork, targetOf } from './header.ts';
import type { Network } from './network.ts';

/** The difficulty changes at each multiple of this height. */
export const PERIOD_BLOCKS = 2016;
const BLOCK_SECONDS = 600;
const PERIOD_SECONDS = PERIOD_BLOCKS * BLOCK_SECONDS;
const MEDIAN_TIME_BLOCKS = 11;
/** BIP 94: how far the first block of a period may be dated before its parent. */
const MAX_TIME_WARP_SECONDS = 600;

export interface DifficultyRules {
  readonly easiestBits: number;
  readonly retargets: boolean;
  /** A block that comes over 20 minutes after its parent has the easiest target. */
  readonly easesWhenSlow: boolean;
  readonly bip94: boolean;
}

export const DIFFICULTY_RULES: Readonly<Record<Network, DifficultyRules>> = {
  bitcoin: { easiestBits: 0x1d00ffff, retargets: true, easesWhenSlow: false, bip94: false },
  testnet: { easiestBits: 0x1d00ffff, retargets: true, easesWhenSlow: true, bip94: false },
  testnet4: { easiestBits: 0x1d00ffff, retargets: true, easesWhenSlow: true, bip94: true },
  signet: { easiestBits: 0x1e0377ae, retargets: true, easesWhenSlow: false, bip94: false },
  regtest: { easiestBits: 0x207fffff, retargets: false, easesWhenSlow: true, bip94: false },
};

/** The header at a height of the chain that is being extended. */
export type Ancestors = (height: number) => BlockHeader;

export function periodStartOf(height: number): number {
  return height - (height % PERIOD_BLOCKS);
}

function medianTimeHeights(height: number): number[] {
  return Array.from({ length: Math.min(height, MEDIAN_TIME_BLOCKS) }, (_, back) => height - 1 - back);
}

/** The heights whose headers it takes to judge the block at this one. */
export function ancestorsNeededFor(height: number): number[] {
  return [...medianTimeHeights(height), periodStartOf(height - 1)];
}

/** The target that a block with this height and time must have. */
export function requiredBits(rules: DifficultyRules, height: number, time: number, ancestors: Ancestors): number {
  if (!rules.retargets) return rules.easiestBits;
  const parent = ancestors(height - 1);
  const first = ancestors(periodStartOf(height - 1));
  if (height % PERIOD_BLOCKS !== 0) {
    // The first block of a period is never eased, so it holds the period's real target.
    return rules.easesWhenSlow && time > parent.time + 2 * BLOCK_SECONDS ? rules.easiestBits : first.bits;
  }
  const tookSeconds = Math.min(Math.max(parent.time - first.time, PERIOD_SECONDS / 4), PERIOD_SECONDS * 4);
  const target = (targetOf((rules.bip94 ? first : parent).bits)! * BigInt(tookSeconds)) / BigInt(PERIOD_SECONDS);
  return bitsOf(min(target, targetOf(rules.easiestBits)!));
}

export interface HashedHeader {
  readonly header: BlockHeader;
  readonly hash: string;
  readonly height: number;
}

/** Why a header cannot follow the block with `parentHash`, or `undefined` if it can. */
export function faultOfHeader(
  rules: DifficultyRules,
  { header, hash, height }: HashedHeader,
  parentHash: string,
  ancestors: Ancestors,
): string | undefined {
  if (header.previousHash !== parentHash) return 'does not follow the block before it';
  if (header.bits !== requiredBits(rules, height, header.time, ancestors)) return 'has the wrong difficulty';
  if (!hasProofOfWork(header, hash)) return 'lacks its proof of work';

  const times = medianTimeHeights(height).map((earlier) => ancestors(earlier).time);
  const warps = rules.bip94 && height % PERIOD_BLOCKS === 0 && header.time < times[0]! - MAX_TIME_WARP_SECONDS;
  const medianTime = times.sort((a, b) => a - b)[times.length >> 1]!;
  return warps || header.time <= medianTime ? 'is dated too early' : undefined;
}
