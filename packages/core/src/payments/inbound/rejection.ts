import { sha256 } from '@noble/hashes/sha2.js';
import type { HtlcOffer, HtlcRejection } from '../../channel/htlc.ts';
import { failure, type FailureMessage } from '../../onion/failure-message.ts';
import { createFailurePacket, wrapFailurePacket } from '../../onion/failure-packet.ts';
import type { ReturnPath } from './record.ts';

/** A failure of our own, or the packet that the next hop failed with. */
export type FailureCause = FailureMessage | Uint8Array;

/** What to tell the peer that offered an HTLC. There is no return path when its onion could not be read. */
export function rejectionOf(htlc: HtlcOffer, returnPath: ReturnPath | undefined, cause: FailureCause): HtlcRejection {
  const sha256OfOnion = sha256(htlc.onion);
  // BOLT 2: every failure in a blinded path looks the same, so that none can be used to find the recipient.
  const blinded = failure('invalid_onion_blinding', { sha256OfOnion });
  if (htlc.pathKey || !returnPath) {
    const { code } = htlc.pathKey || cause instanceof Uint8Array ? blinded : cause;
    return { type: 'malformed', sha256OfOnion, failureCode: code };
  }

  const { sharedSecret, phantomSecret, introduction } = returnPath;
  if (introduction) return { type: 'fail', reason: createFailurePacket(sharedSecret, blinded) };
  if (cause instanceof Uint8Array) return { type: 'fail', reason: wrapFailurePacket(sharedSecret, cause) };
  const packet = createFailurePacket(phantomSecret ?? sharedSecret, cause);
  return { type: 'fail', reason: phantomSecret ? wrapFailurePacket(sharedSecret, packet) : packet };
}
