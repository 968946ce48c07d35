import { concatBytes, equalBytes } from '../base/bytes.ts';
import { encode } from '../wire/codec.ts';
import { Reader } from '../wire/cursor.ts';
import { ifReadable } from '../wire/if-readable.ts';
import { u16Bytes } from '../wire/primitives.ts';
import { decodeFailure, encodeFailure, type FailureMessage } from './failure-message.ts';
import { applyStream, authenticate } from './keys.ts';

// BOLT 4, "Returning Errors".

const HMAC_LENGTH = 32;
const PADDED_LENGTH = 256;
/** The most hops that fit in an onion. Reading always takes this many rounds, so its time hides the route's length. */
const DECRYPTION_ROUNDS = 27;
const DUMMY_SECRET = new Uint8Array(32);

/** The `reason` of an `update_fail_htlc` that starts at this node. */
export function createFailurePacket(sharedSecret: Uint8Array, message: FailureMessage): Uint8Array {
  const encoded = encodeFailure(message);
  const padding = new Uint8Array(Math.max(0, PADDED_LENGTH - encoded.length));
  const body = concatBytes(encode(u16Bytes, encoded), encode(u16Bytes, padding));
  return wrapFailurePacket(sharedSecret, concatBytes(authenticate('um', sharedSecret, body), body));
}

/** Adds this node's layer to a failure on its way back. */
export function wrapFailurePacket(sharedSecret: Uint8Array, packet: Uint8Array): Uint8Array {
  return applyStream('ammag', sharedSecret, packet);
}

export interface OpenedFailure {
  /** Which of the shared secrets authenticated it: 0 for the first hop. */
  readonly hopIndex: number;
  /** Absent if that hop sent something that is not a failure message. */
  readonly message?: FailureMessage;
}

/** Finds the hop that made a failure. `undefined` if none did, which means that some hop garbled it. */
export function openFailurePacket(sharedSecrets: readonly Uint8Array[], packet: Uint8Array): OpenedFailure | undefined {
  let opened: OpenedFailure | undefined;
  for (let hopIndex = 0; hopIndex < Math.max(DECRYPTION_ROUNDS, sharedSecrets.length); hopIndex++) {
    const secret = opened ? undefined : sharedSecrets[hopIndex];
    packet = wrapFailurePacket(secret ?? DUMMY_SECRET, packet);
    const body = packet.subarray(HMAC_LENGTH);
    const authentic = equalBytes(authenticate('um', secret ?? DUMMY_SECRET, body), packet.subarray(0, HMAC_LENGTH));
    if (secret && authentic) opened = { hopIndex, message: messageIn(body) };
  }
  return opened;
}

function messageIn(body: Uint8Array): FailureMessage | undefined {
  return ifReadable(() => decodeFailure(u16Bytes.read(new Reader(body))));
}
