import { concatBytes, equalBytes, NO_BYTES } from '../base/bytes.ts';
import { checkArgument, LeydenError } from '../base/errors.ts';
import {
  ecdh,
  ecdhWithFirstHop,
  isPublicKey,
  multiplyPublicKey,
  multiplySecretKey,
  publicKeyOf,
} from '../base/secp256k1.ts';
import { encode } from '../wire/codec.ts';
import { DecodeError, Reader } from '../wire/cursor.ts';
import { sizedBytes } from '../wire/tlv.ts';
import { applyStream, authenticate, ephemeralTweak } from './keys.ts';

const VERSION = 0;
const KEY_END = 1 + 33;
const HMAC_LENGTH = 32;
const LAST_HOP_HMAC = new Uint8Array(HMAC_LENGTH);

/** What a packet holds besides its payloads: the version, the ephemeral key and the HMAC. */
export const PACKET_OVERHEAD: number = KEY_END + HMAC_LENGTH;
export const PAYMENT_PAYLOADS_LENGTH = 1300;

export interface OnionHop {
  readonly publicKey: Uint8Array;
  /** Without its length prefix. */
  readonly payload: Uint8Array;
}

export interface OnionOptions {
  readonly hops: readonly OnionHop[];
  /** A fresh secret key. Using one twice links the two packets and breaks their encryption. */
  readonly sessionKey: Uint8Array;
  /** The payment hash for a payment; nothing for a message. */
  readonly associatedData?: Uint8Array;
  readonly payloadsLength?: number;
}

export interface Onion {
  readonly packet: Uint8Array;
  /** One for each hop, for reading a failure that comes back. */
  readonly sharedSecrets: readonly Uint8Array[];
}

/** The room that these payloads take in a packet, each with its length and HMAC. */
export function roomFor(payloads: readonly Uint8Array[]): number {
  return payloads.reduce((total, payload) => total + encode(sizedBytes, payload).length + HMAC_LENGTH, 0);
}

/** BOLT 4, "Packet Construction". Throws `onion-too-large` if the payloads do not fit. */
export function createOnion(options: OnionOptions): Onion {
  const { hops, sessionKey, associatedData = NO_BYTES, payloadsLength = PAYMENT_PAYLOADS_LENGTH } = options;
  checkArgument(hops.length > 0, 'An onion needs at least one hop.');
  const needed = roomFor(hops.map((hop) => hop.payload));
  if (needed > payloadsLength) {
    throw new LeydenError('onion-too-large', `The route needs ${needed} bytes, but an onion holds ${payloadsLength}.`);
  }

  const firstKey = publicKeyOf(sessionKey);
  const sharedSecrets: Uint8Array[] = [];
  let secretKey = sessionKey;
  for (const hop of hops) {
    const previous = sharedSecrets.at(-1);
    if (previous) {
      const previousKey = secretKey === sessionKey ? firstKey : publicKeyOf(secretKey);
      secretKey = multiplySecretKey(secretKey, ephemeralTweak(previousKey, previous));
    }
    sharedSecrets.push((previous ? ecdh : ecdhWithFirstHop)(secretKey, hop.publicKey));
  }

  let payloads = applyStream('pad', sessionKey, new Uint8Array(payloadsLength));
  let hmac: Uint8Array = LAST_HOP_HMAC;
  for (let i = hops.length - 1; i >= 0; i--) {
    const shifted = concatBytes(encode(sizedBytes, hops[i]!.payload), hmac, payloads).subarray(0, payloadsLength);
    payloads = applyStream('rho', sharedSecrets[i]!, shifted);
    if (i === hops.length - 1) {
      const filler = fillerOf(hops.slice(0, -1), sharedSecrets, payloadsLength);
      payloads.set(filler, payloadsLength - filler.length);
    }
    hmac = authenticate('mu', sharedSecrets[i]!, payloads, associatedData);
  }
  return { packet: concatBytes(Uint8Array.of(VERSION), firstKey, payloads, hmac), sharedSecrets };
}

/** The bytes that the relays will have shifted in by the time the packet reaches its last hop. */
function fillerOf(relays: readonly OnionHop[], secrets: readonly Uint8Array[], payloadsLength: number): Uint8Array {
  let filler = NO_BYTES;
  for (const [i, { payload }] of relays.entries()) {
    const start = payloadsLength - filler.length;
    const extended = new Uint8Array(payloadsLength + roomFor([payload]));
    extended.set(filler, start);
    filler = applyStream('rho', secrets[i]!, extended).subarray(start);
  }
  return filler;
}

export type PeeledOnion =
  | {
      readonly type: 'peeled';
      readonly sharedSecret: Uint8Array;
      readonly payload: Uint8Array;
      /** Absent at the last hop. It costs a curve multiplication, so it is only made when asked for. */
      readonly nextPacket?: () => Uint8Array;
    }
  /** The packet is authentic, but no payload can be cut from it. */
  | { readonly type: 'bad-framing'; readonly sharedSecret: Uint8Array }
  /** No secret is shared with the sender, so nothing can be said to it. */
  | { readonly type: 'unreadable'; readonly fault: 'version' | 'key' | 'hmac' };

/**
 * BOLT 4, "Onion Decryption", for a packet of any size. Whatever the bytes, it rejects only if `sharedSecretWith` does.
 *
 * @example
 * const peeled = await peelOnion(packet, paymentHash, (key) => nodeSigner.ecdh(key));
 */
export async function peelOnion(
  packet: Uint8Array,
  associatedData: Uint8Array,
  sharedSecretWith: (ephemeralKey: Uint8Array) => Promise<Uint8Array>,
): Promise<PeeledOnion> {
  if (packet[0] !== VERSION) return { type: 'unreadable', fault: 'version' };
  const key = packet.subarray(1, KEY_END);
  if (!isPublicKey(key)) return { type: 'unreadable', fault: 'key' };
  if (packet.length < PACKET_OVERHEAD) return { type: 'unreadable', fault: 'hmac' };

  const sharedSecret = await sharedSecretWith(key);
  const payloads = packet.subarray(KEY_END, -HMAC_LENGTH);
  if (!equalBytes(authenticate('mu', sharedSecret, payloads, associatedData), packet.subarray(-HMAC_LENGTH))) {
    return { type: 'unreadable', fault: 'hmac' };
  }

  const reader = new Reader(applyStream('rho', sharedSecret, concatBytes(payloads, new Uint8Array(payloads.length))));
  try {
    const payload = sizedBytes.read(reader);
    const nextHmac = reader.take(HMAC_LENGTH);
    const nextPayloads = reader.take(payloads.length);
    if (equalBytes(nextHmac, LAST_HOP_HMAC)) return { type: 'peeled', sharedSecret, payload };
    const nextPacket = (): Uint8Array => {
      const nextKey = multiplyPublicKey(key, ephemeralTweak(key, sharedSecret));
      return concatBytes(Uint8Array.of(VERSION), nextKey, nextPayloads, nextHmac);
    };
    return { type: 'peeled', sharedSecret, payload, nextPacket };
  } catch (error) {
    if (error instanceof DecodeError) return { type: 'bad-framing', sharedSecret };
    throw error;
  }
}
