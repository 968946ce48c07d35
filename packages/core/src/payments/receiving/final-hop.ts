import { sha256 } from '@noble/hashes/sha2.js';
import { min } from '../../base/amounts.ts';
import { NO_BYTES, toHex } from '../../base/bytes.ts';
import { GRACE_BLOCKS, MIN_FINAL_CLTV_DELTA } from '../../chain/safety.ts';
import { failure, type FailureMessage } from '../../onion/failure-message.ts';
import type { FinalHop } from '../inbound/instruction.ts';
import type { Inbound, Part } from '../inbound/record.ts';
import { type PaymentSecrets, SECRET_LENGTH, type Way } from './secrets.ts';

// BOLT 4, the requirements on the final node.

export interface FinalHopRules {
  readonly secrets: PaymentSecrets;
  readonly acceptKeysend: boolean;
  readonly knownCustomTypes: readonly bigint[];
  readonly height: number;
  readonly maxSkimMsat: bigint;
}

/** A part that we take. There is no preimage for a hold invoice. */
export interface AcceptedPart {
  readonly part: Part;
  readonly preimage?: Uint8Array;
}

/** The one answer to whatever a prober could learn from: the hash, the secret, the amount or the expiry. */
export function unknownPayment({ htlc }: Inbound, height: number): FailureMessage {
  return failure('incorrect_or_unknown_payment_details', { amountMsat: htlc.amountMsat, height });
}

/** Judges one HTLC on its own, apart from the other parts of its payment. */
export function checkFinalHop(inbound: Inbound, final: FinalHop, rules: FinalHopRules): AcceptedPart | FailureMessage {
  const { amountMsat, cltvExpiry, skimmedFeeMsat = 0n } = inbound.htlc;
  if (final.customRecords.some(({ type }) => type % 2n === 0n && !rules.knownCustomTypes.includes(type))) {
    return failure('invalid_onion_payload');
  }
  if (cltvExpiry < final.cltvExpiry) return failure('final_incorrect_cltv_expiry', { cltvExpiry });
  if (amountMsat + min(skimmedFeeMsat, rules.maxSkimMsat) < final.amountMsat)
    return failure('final_incorrect_htlc_amount', { amountMsat });
  const accepted = final.keysendPreimage ? checkKeysend(inbound, final, rules) : checkInvoiced(inbound, final, rules);
  return accepted ?? unknownPayment(inbound, rules.height);
}

/** A few blocks may be found while a payment travels, and the delta that we ask for allows for them. */
function leavesTime({ htlc }: Inbound, minFinalCltvDelta: number, height: number): boolean {
  return htlc.cltvExpiry - height > minFinalCltvDelta - GRACE_BLOCKS;
}

function checkKeysend(inbound: Inbound, final: FinalHop, rules: FinalHopRules): AcceptedPart | undefined {
  const { amountMsat, totalMsat, paymentSecret, customRecords, keysendPreimage: preimage } = final;
  if (!rules.acceptKeysend || toHex(sha256(preimage!)) !== inbound.htlc.paymentHash) return undefined;
  if (!leavesTime(inbound, MIN_FINAL_CLTV_DELTA, rules.height)) return undefined;
  return { preimage, part: { kind: 'keysend', amountMsat, totalMsat, paymentSecret, customRecords } };
}

function checkInvoiced(inbound: Inbound, final: FinalHop, rules: FinalHopRules): AcceptedPart | undefined {
  const { amountMsat, totalMsat, pathId, customRecords } = final;
  const paymentSecret = pathId?.slice(0, SECRET_LENGTH) ?? final.paymentSecret;
  const context = pathId?.slice(SECRET_LENGTH) ?? final.paymentMetadata ?? NO_BYTES;
  const ways: Way[] = pathId ? ['bolt12', 'bolt11-blinded'] : ['bolt11'];
  for (const way of ways) {
    const verified = paymentSecret && rules.secrets.verify(inbound.htlc.paymentHash, paymentSecret, { way, context });
    if (!verified) continue;
    const { expected, preimage } = verified;
    if (inbound.arrivedAtMs > expected.expiresAtSeconds * 1000) return undefined;
    if (!leavesTime(inbound, expected.minFinalCltvDelta, rules.height)) return undefined;
    if (totalMsat < expected.amountMsat) return undefined;
    if (expected.amountMsat > 0n && totalMsat > 2n * expected.amountMsat) return undefined;
    const kind = way === 'bolt12' ? 'bolt12' : 'bolt11';
    const part = { kind, amountMsat, totalMsat, paymentSecret, customRecords } as const;
    return { preimage, part: context.length > 0 ? { ...part, context } : part };
  }
  return undefined;
}
