import { hmac } from '@noble/hashes/hmac.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToBigInt } from '../base/bytes.ts';
import type { Entropy } from '../base/world.ts';
import type { NodeSigner } from '../sign/node-signer.ts';
import { encode } from '../wire/codec.ts';
import { u64 } from '../wire/primitives.ts';

const TAG_BITS = 24n;
/** With 18 random bits on top of it, an id seems to lie in a block of the past. */
const FIRST_HEIGHT = 500_000n;
const RANDOM_BITS = 34n;

/**
 * Short channel ids that stand for no channel. The last 24 bits of each authenticate the rest, so ours are recognised
 * without any being stored. A false match costs nothing but the look at an HTLC that is then failed.
 */
export class VirtualChannelIds {
  readonly #key: Uint8Array;

  private constructor(key: Uint8Array) {
    this.#key = key;
  }

  static async open(signer: NodeSigner, purpose: 'intercept' | 'phantom'): Promise<VirtualChannelIds> {
    return new VirtualChannelIds(await signer.deriveSecret(`${purpose} channel ids`));
  }

  create(entropy: Entropy): bigint {
    const random = bytesToBigInt(entropy.bytes(5)) % 2n ** RANDOM_BITS;
    return this.#tagged((FIRST_HEIGHT << 16n) + random);
  }

  includes(shortChannelId: bigint | undefined): shortChannelId is bigint {
    return shortChannelId !== undefined && this.#tagged(shortChannelId >> TAG_BITS) === shortChannelId;
  }

  #tagged(body: bigint): bigint {
    return (body << TAG_BITS) | bytesToBigInt(hmac(sha256, this.#key, encode(u64, body)).subarray(0, 3));
  }
}
