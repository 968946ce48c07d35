import { chacha20 } from '@noble/ciphers/chacha.js';
import { hmac } from '@noble/hashes/hmac.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { concatBytes, equalBytes, fromHex, toHex } from '../../base/bytes.ts';
import type { Entropy } from '../../base/world.ts';
import type { NodeSigner } from '../../sign/node-signer.ts';
import { type Codec, decode, encode, struct } from '../../wire/codec.ts';
import { u16, u48, u64 } from '../../wire/primitives.ts';

export const SECRET_LENGTH = 32;
const NONCE_LENGTH = 16;

/** How a payment is to reach us. A secret that was made for one way is worthless on the others. */
export type Way = 'bolt11' | 'bolt11-blinded' | 'bolt12';

const WAY_TAGS: Readonly<Record<Way, number>> = { bolt11: 0, 'bolt11-blinded': 1, bolt12: 2 };

/** What we ask of a payment. It travels inside the payment secret, so we need not remember it. */
export interface Expectation {
  /** Zero if the payer chooses. */
  readonly amountMsat: bigint;
  readonly expiresAtSeconds: number;
  readonly minFinalCltvDelta: number;
}

const expectation: Codec<Expectation> = struct({ amountMsat: u64, expiresAtSeconds: u48, minFinalCltvDelta: u16 });

/** What a secret is bound to, but does not carry: the payment must bring the same again. */
export interface Binding {
  readonly way: Way;
  readonly context: Uint8Array;
}

/**
 * Stateless payment secrets. A secret is a 16-byte nonce, then the expectation, encrypted under that nonce.
 *
 * Where we choose the preimage, the nonce is random and the preimage is an HMAC of the nonce, the expectation and the
 * binding, so the payment hash vouches for them all. For an outside hash, the nonce is itself an HMAC of the hash, the
 * expectation and the binding.
 */
export class PaymentSecrets {
  readonly #root: Uint8Array;

  private constructor(root: Uint8Array) {
    this.#root = root;
  }

  static async open(signer: NodeSigner): Promise<PaymentSecrets> {
    return new PaymentSecrets(await signer.deriveSecret('payment secrets'));
  }

  create(
    expected: Expectation,
    binding: Binding,
    entropy: Entropy,
    outsideHash?: string,
  ): { paymentHash: string; secret: Uint8Array } {
    const plain = encode(expectation, expected);
    const nonce = outsideHash ? this.#nonceFor(outsideHash, plain, binding) : entropy.bytes(NONCE_LENGTH);
    return {
      paymentHash: outsideHash ?? toHex(sha256(this.#preimageFor(nonce, plain, binding))),
      secret: concatBytes(nonce, this.#crypt(nonce, plain)),
    };
  }

  /** `undefined` unless we made this secret for this hash and binding. There is no preimage for an outside hash. */
  verify(
    paymentHash: string,
    secret: Uint8Array,
    binding: Binding,
  ): { expected: Expectation; preimage?: Uint8Array } | undefined {
    if (secret.length !== SECRET_LENGTH) return undefined;
    const nonce = secret.subarray(0, NONCE_LENGTH);
    const plain = this.#crypt(nonce, secret.subarray(NONCE_LENGTH));
    const expected = decode(expectation, plain);
    const preimage = this.#preimageFor(nonce, plain, binding);
    if (equalBytes(sha256(preimage), fromHex(paymentHash))) return { expected, preimage };
    return equalBytes(this.#nonceFor(paymentHash, plain, binding), nonce) ? { expected } : undefined;
  }

  #crypt(nonce: Uint8Array, bytes: Uint8Array): Uint8Array {
    return chacha20(this.#mac(0, nonce), new Uint8Array(12), bytes);
  }

  #preimageFor(nonce: Uint8Array, plain: Uint8Array, { way, context }: Binding): Uint8Array {
    return this.#mac(1, nonce, plain, Uint8Array.of(WAY_TAGS[way]), context);
  }

  #nonceFor(paymentHash: string, plain: Uint8Array, { way, context }: Binding): Uint8Array {
    return this.#mac(2, fromHex(paymentHash), plain, Uint8Array.of(WAY_TAGS[way]), context).subarray(0, NONCE_LENGTH);
  }

  /** Only the last part varies in length, so no two inputs run together into the same bytes. */
  #mac(domain: number, ...parts: Uint8Array[]): Uint8Array {
    return hmac(sha256, this.#root, concatBytes(Uint8Array.of(domain), ...parts));
  }
}
