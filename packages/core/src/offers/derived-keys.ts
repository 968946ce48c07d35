import { hmac } from '@noble/hashes/hmac.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { concatBytes, utf8Bytes } from '../base/bytes.ts';
import type { Entropy } from '../base/world.ts';
import { LocalNodeSigner } from '../sign/local-node-signer.ts';
import type { NodeSigner } from '../sign/node-signer.ts';
import type { TlvRecord } from '../wire/tlv.ts';
import { toBytes } from './encoding.ts';
import type { Bolt12Signer } from './signature.ts';

/** The records that hold a derived key, and so cannot go into it: `offer_issuer_id` and `invreq_payer_id`. */
const KEY_TYPES = [22n, 88n];

export interface DerivedKey {
  readonly id: string;
  readonly sign: Bolt12Signer;
}

/**
 * A key for each offer, request and refund, none of which is linked to the node or can spend. A key commits to the
 * records of its message, so deriving it again from a message that comes back shows that we made it, unchanged.
 */
export class DerivedKeys {
  readonly #secret: Uint8Array;
  readonly #entropy: Entropy;

  private constructor(secret: Uint8Array, entropy: Entropy) {
    this.#secret = secret;
    this.#entropy = entropy;
  }

  static async open(signer: NodeSigner, entropy: Entropy): Promise<DerivedKeys> {
    return new DerivedKeys(await signer.deriveSecret('bolt12 keys'), entropy);
  }

  derive(
    use: 'offer' | 'request' | 'refund' | 'invoice',
    nonce: Uint8Array,
    records: readonly TlvRecord[] = [],
  ): DerivedKey {
    const committed = toBytes(records.filter(({ type }) => !KEY_TYPES.includes(type)));
    const signer = new LocalNodeSigner(
      hmac(sha256, this.#secret, concatBytes(utf8Bytes(`${use}/`), nonce, committed)),
      this.#entropy,
    );
    return { id: signer.nodeId, sign: (tag, root) => signer.signBolt12(tag, root) };
  }
}
