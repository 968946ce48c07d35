import { hmac } from '@noble/hashes/hmac.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { concatBytes, toHex, utf8Bytes } from '../base/bytes.ts';
import { ecdh, multiplySecretKey, publicKeyOf, sign, signRecoverable, signSchnorr } from '../base/secp256k1.ts';
import type { Entropy } from '../base/world.ts';
import { hash256 } from '../bitcoin/transaction.ts';
import type { NodeSigner } from './node-signer.ts';

/** A node signer whose key is in memory. */
export class LocalNodeSigner implements NodeSigner {
  readonly nodeId: string;
  readonly #key: Uint8Array;
  readonly #entropy: Entropy;

  constructor(nodeKey: Uint8Array, entropy: Entropy) {
    this.nodeId = toHex(publicKeyOf(nodeKey));
    this.#key = nodeKey;
    this.#entropy = entropy;
  }

  async ecdh(publicKey: Uint8Array, tweak?: Uint8Array): Promise<Uint8Array> {
    return ecdh(tweak ? multiplySecretKey(this.#key, tweak) : this.#key, publicKey);
  }

  async signInvoice(signingData: Uint8Array): Promise<Uint8Array> {
    return signRecoverable(sha256(signingData), this.#key);
  }

  async signGossip(unsignedMessage: Uint8Array): Promise<Uint8Array> {
    return sign(hash256(unsignedMessage), this.#key);
  }

  async signBolt12(tag: string, merkleRoot: Uint8Array): Promise<Uint8Array> {
    const tagHash = sha256(utf8Bytes(tag));
    return signSchnorr(sha256(concatBytes(tagHash, tagHash, merkleRoot)), this.#key, this.#entropy.bytes(32));
  }

  async deriveSecret(purpose: string): Promise<Uint8Array> {
    return hmac(sha256, this.#key, utf8Bytes(`leyden/${purpose}`));
  }
}
