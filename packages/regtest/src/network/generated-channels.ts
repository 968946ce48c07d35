import type { GraphChannel, GraphPolicy } from '@leyden/core';
import { toHex, utf8Bytes } from '@leyden/core/internal/base/bytes';
import { isPublicKey } from '@leyden/core/internal/base/secp256k1';
import { sha256 } from '@noble/hashes/sha2.js';
import { seededRandom } from './seeded-random.ts';

export interface GeneratedGraph {
  readonly seed: string;
  readonly nodeCount: number;
  /** At least one fewer than the nodes. */
  readonly channelCount: number;
  /** Makes every id a point on the curve, as other programs want. That takes about 0.3 ms a node. */
  readonly realKeys?: boolean;
}

/** A connected graph with hubs, as mainnet has: a node is the likelier to get a channel the more it has already. */
export function generateChannels({ seed, nodeCount, channelCount, realKeys }: GeneratedGraph): GraphChannel[] {
  const random = seededRandom(seed);
  const pick = <T>(items: readonly T[]): T => items[Math.floor(random() * items.length)]!;
  const nodeIds = Array.from({ length: nodeCount }, (_, node) => {
    let key = Uint8Array.of(2, ...sha256(utf8Bytes(`${seed}/${node}`)));
    while (realKeys && !isPublicKey(key)) key = Uint8Array.of(2, ...sha256(key));
    return toHex(key);
  });
  const policyFor = (capacitySat: bigint): GraphPolicy => ({
    feeBaseMsat: pick([0n, 0n, 1000n]),
    feeProportionalMillionths: Math.floor(3000 ** random()),
    cltvExpiryDelta: pick([34, 40, 80, 144]),
    htlcMinimumMsat: pick([1n, 1000n, 1000n]),
    htlcMaximumMsat: capacitySat * pick([450n, 990n, 990n]),
    disabled: random() < 0.1,
    timestamp: 0,
  });

  const ends = [nodeIds[0]!];
  return Array.from({ length: channelCount }, (_, index) => {
    const one = nodeIds[index + 1] ?? pick(ends);
    let other = pick(ends);
    while (other === one) other = pick(ends);
    ends.push(one, other);
    const capacitySat = BigInt(Math.floor(100_000 * 500 ** random()));
    return {
      shortChannelId: (BigInt(600_000 + (index >> 2)) << 40n) + BigInt(index & 3),
      nodeIds: one < other ? [one, other] : [other, one],
      capacitySat,
      policies: [policyFor(capacitySat), policyFor(capacitySat)],
    };
  });
}
