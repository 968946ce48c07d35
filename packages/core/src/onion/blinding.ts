import { chacha20poly1305 } from '@noble/ciphers/chacha.js';
import { fromHex } from '../base/bytes.ts';
import { checkArgument } from '../base/errors.ts';
import { ecdh, multiplyPublicKey, multiplySecretKey, publicKeyOf } from '../base/secp256k1.ts';
import type { NodeSigner } from '../sign/node-signer.ts';
import { decode } from '../wire/codec.ts';
import { ifReadable } from '../wire/if-readable.ts';
import type { BlindedHop, BlindedPath } from './blinded-path.ts';
import { deriveKey, ephemeralTweak, ZERO_NONCE } from './keys.ts';
import { type RecipientData, recipientData } from './recipient-data.ts';

// BOLT 4, "Route Blinding".

export interface HopToBlind {
  readonly nodeId: string;
  /** An encoded `RecipientData`; see `encodePadded`. */
  readonly data: Uint8Array;
}

/** Blinds the hops from the introduction node to the recipient. `sessionKey` is a fresh secret key. */
export function createBlindedPath(hops: readonly HopToBlind[], sessionKey: Uint8Array): BlindedPath {
  checkArgument(hops.length > 0 && hops.length < 256, 'A blinded path has 1 to 255 hops.');
  let secretKey = sessionKey;
  const blinded = hops.map(({ nodeId, data }): BlindedHop => {
    const publicKey = fromHex(nodeId);
    const sharedSecret = ecdh(secretKey, publicKey);
    secretKey = multiplySecretKey(secretKey, ephemeralTweak(publicKeyOf(secretKey), sharedSecret));
    return {
      blindedNodeId: multiplyPublicKey(publicKey, deriveKey('blinded_node_id', sharedSecret)),
      encryptedData: cipherOf(sharedSecret).encrypt(data),
    };
  });
  return { introductionNode: hops[0]!.nodeId, firstPathKey: publicKeyOf(sessionKey), hops: blinded };
}

/** What a path key lets one node of the path do. */
export interface Unblinder {
  /** ECDH with the node's blinded key, for `peelOnion`. */
  readonly sharedSecretWith: (ephemeralKey: Uint8Array) => Promise<Uint8Array>;
  /** `undefined` if it was not encrypted for this node, does not parse, or has an unknown even field. */
  decrypt(encryptedData: Uint8Array): RecipientData | undefined;
  /** The path key to hand to the next node. */
  nextPathKey(data: RecipientData): Uint8Array;
}

/** `pathKey` must be a valid public key. */
export async function unblind(signer: Pick<NodeSigner, 'ecdh'>, pathKey: Uint8Array): Promise<Unblinder> {
  const sharedSecret = await signer.ecdh(pathKey);
  return {
    sharedSecretWith: (ephemeralKey) => signer.ecdh(ephemeralKey, deriveKey('blinded_node_id', sharedSecret)),
    decrypt(encryptedData) {
      let plaintext: Uint8Array;
      try {
        plaintext = cipherOf(sharedSecret).decrypt(encryptedData);
      } catch {
        return undefined;
      }
      return ifReadable(() => decode(recipientData, plaintext));
    },
    nextPathKey: (data) =>
      data.nextPathKeyOverride ?? multiplyPublicKey(pathKey, ephemeralTweak(pathKey, sharedSecret)),
  };
}

function cipherOf(sharedSecret: Uint8Array): ReturnType<typeof chacha20poly1305> {
  return chacha20poly1305(deriveKey('rho', sharedSecret), ZERO_NONCE);
}
