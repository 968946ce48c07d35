import { utf8Bytes } from '@leyden/core/internal/base/bytes';
import { sha256 } from '@noble/hashes/sha2.js';

/** Numbers from 0 up to 1, the same for the same seed. For simulations, never for keys. */
export function seededRandom(seed: string): () => number {
  let block = sha256(utf8Bytes(seed));
  let used = 0;
  return () => {
    if (used === 32) [block, used] = [sha256(block), 0];
    used += 4;
    return new DataView(block.buffer, block.byteOffset).getUint32(used - 4) / 2 ** 32;
  };
}
