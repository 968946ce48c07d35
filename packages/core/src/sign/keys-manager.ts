import { hmac } from '@noble/hashes/hmac.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { concatBytes, utf8Bytes } from '../base/bytes.ts';
import { checkArgument } from '../base/errors.ts';
import type { Entropy } from '../base/world.ts';
import { ExtendedKey } from '../bitcoin/bip32.ts';
import type { Network } from '../bitcoin/network.ts';
import type { ChannelSigner, SignerProvider } from './channel-signer.ts';
import { LocalChannelSigner } from './local-channel-signer.ts';
import { LocalNodeSigner } from './local-node-signer.ts';
import type { NodeSigner } from './node-signer.ts';

export interface KeysManagerOptions {
  /** A BIP 32 seed of 16 to 64 bytes, such as BIP 39 words give. */
  readonly seed: Uint8Array;
  readonly network: Network;
  readonly entropy: Entropy;
}

/**
 * Every Lightning key, from one seed. Below `m/9735'/coin'`, where the coin is 0 on mainnet and 1 elsewhere:
 *
 * - `0'` is the node's key.
 * - `1'/n'` is the payment key of each channel whose key id begins with the byte n. There are only 256, so the seed
 *   alone finds our balance on a commitment that a peer has broadcast.
 * - `2'` keys the HMAC that turns a whole key id into a channel's other secrets. Key ids are random, so a wallet that
 *   was restored without its store never uses a revealed commitment secret again.
 */
export class KeysManager implements SignerProvider {
  readonly nodeSigner: NodeSigner;
  readonly #paymentKeys: ExtendedKey;
  readonly #channelRoot: Uint8Array;
  readonly #entropy: Entropy;

  constructor({ seed, network, entropy }: KeysManagerOptions) {
    const root = ExtendedKey.fromSeed(seed).hardened(9735, network === 'bitcoin' ? 0 : 1);
    this.nodeSigner = new LocalNodeSigner(root.hardened(0).secretKey, entropy);
    this.#paymentKeys = root.hardened(1);
    this.#channelRoot = root.hardened(2).secretKey;
    this.#entropy = entropy;
  }

  async newChannelKeyId(): Promise<Uint8Array> {
    return this.#entropy.bytes(32);
  }

  async listPaymentKeys(): Promise<{ keyId: Uint8Array; paymentKey: Uint8Array }[]> {
    return Array.from({ length: 256 }, (_, index) => ({
      keyId: new Uint8Array(32).fill(index, 0, 1),
      paymentKey: this.#paymentKeys.hardened(index).publicKey,
    }));
  }

  async channelSigner(keyId: Uint8Array): Promise<ChannelSigner> {
    checkArgument(keyId.length === 32, 'A channel key id has 32 bytes.');
    const secret = (name: string): Uint8Array => hmac(sha256, this.#channelRoot, concatBytes(keyId, utf8Bytes(name)));
    return new LocalChannelSigner(
      {
        payment: this.#paymentKeys.hardened(keyId[0]!).secretKey,
        funding: secret('funding'),
        revocation: secret('revocation'),
        delayedPayment: secret('delayed payment'),
        htlc: secret('htlc'),
        commitmentSeed: secret('commitment seed'),
      },
      this.#entropy,
    );
  }
}
