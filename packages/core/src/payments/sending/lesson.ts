import type { HtlcFailure, HtlcRefusal } from '../../channel/htlc.ts';
import {
  BADONION,
  explainFailure,
  type FailureMessage,
  failureName,
  NODE,
  PERM,
  UPDATE,
} from '../../onion/failure-message.ts';
import { openFailurePacket } from '../../onion/failure-packet.ts';
import { decodeFailureUpdate, isDisabled, policyOf } from '../../routing/channel-update.ts';
import type { Path } from '../../routing/route.ts';
import type { PathFailure } from '../../routing/router.ts';
import type { OnionFailure } from '../details.ts';

// BOLT 4, "Receiving Failure Codes".

/** What one attempt ran into. */
export interface Setback {
  /** Completes "The payment failed because". */
  readonly explanation: string;
  readonly onionFailure?: OnionFailure;
}

/** What the failure of one part teaches. */
export interface Lesson extends Setback {
  /** What the router is to avoid. Absent if the path is not to blame. */
  readonly blame?: PathFailure;
  /** The part came as far as the recipient. */
  readonly arrived?: boolean;
  /** The recipient does not want the payment, so no other route would help. */
  readonly final?: boolean;
}

const LIQUIDITY: PathFailure = { type: 'liquidity', hop: 0 };
const UNUSABLE: PathFailure = { type: 'channel', hop: 0, permanent: false };

const REFUSALS: Readonly<Record<HtlcRefusal, Lesson>> = {
  'unknown-channel': { explanation: 'our channel has closed', blame: UNUSABLE },
  // The router passes over a channel while its peer is away, and should take it again as soon as the peer is back.
  'peer-offline': { explanation: 'our peer was not connected' },
  'channel-not-open': { explanation: 'our channel is not open', blame: UNUSABLE },
  'amount-too-small': { explanation: 'the amount is too small for our channel', blame: UNUSABLE },
  'insufficient-balance': { explanation: 'our channel does not hold enough', blame: LIQUIDITY },
  'too-many-htlcs': { explanation: 'our channel has too many payments under way', blame: UNUSABLE },
  'too-much-in-flight': { explanation: 'our channel has too much money under way', blame: LIQUIDITY },
  'dust-exposure': { explanation: 'our channel has too many tiny payments under way', blame: UNUSABLE },
  'invalid-expiry': { explanation: 'our channel does not allow its time lock', blame: UNUSABLE },
};

export function lessonOf(path: Path, sharedSecrets: readonly Uint8Array[], failure: HtlcFailure): Lesson {
  switch (failure.type) {
    case 'refused':
      return REFUSALS[failure.refusal];
    case 'on-chain':
      return { explanation: 'our channel closed before it was settled', blame: UNUSABLE };
    case 'malformed':
      return { ...setbackAt(path, 0, failure.failureCode), blame: { type: 'node', hop: 0, permanent: false } };
    case 'fail':
      return lessonOfPacket(path, sharedSecrets, failure.reason);
  }
}

function lessonOfPacket(path: Path, sharedSecrets: readonly Uint8Array[], packet: Uint8Array): Lesson {
  const opened = openFailurePacket(sharedSecrets, packet);
  if (!opened) return { explanation: 'a node on the way garbled the reason', blame: { type: 'unknown' } };
  const { hopIndex, message } = opened;
  const lastClearHop = path.hops.length - 1;
  const byRecipient = hopIndex === sharedSecrets.length - 1;
  const inTail = path.tail !== undefined && hopIndex >= lastClearHop;
  if (!message) {
    const explanation = 'a node gave a reason that cannot be read';
    if (byRecipient) return { explanation, arrived: true, final: true };
    return { explanation, blame: inTail ? { type: 'tail' } : { type: 'node', hop: hopIndex, permanent: false } };
  }

  const setback = setbackAt(path, Math.min(hopIndex, lastClearHop), message.code);
  const name = failureName(message.code);
  if (byRecipient && name === 'mpp_timeout') return { ...setback, arrived: true };
  if (inTail && !(byRecipient && name === 'incorrect_or_unknown_payment_details')) {
    return { ...setback, blame: { type: 'tail' } };
  }
  if (!byRecipient) return { ...setback, blame: blameOfRelay(path, hopIndex, message) };
  if (hopIndex > 0 && (name === 'final_incorrect_cltv_expiry' || name === 'final_incorrect_htlc_amount')) {
    return { ...setback, blame: { type: 'node', hop: hopIndex - 1, permanent: false } };
  }
  return { ...setback, arrived: true, final: true };
}

function setbackAt({ hops }: Path, hopIndex: number, code: number): Setback {
  const { nodeId } = hops[hopIndex]!;
  const shortChannelId = hops[hopIndex + 1]?.shortChannelId;
  return { explanation: explainFailure(code), onionFailure: { code, name: failureName(code), nodeId, shortChannelId } };
}

/** A relay can only ever speak against itself, or against the channel that it was to forward over. */
function blameOfRelay(path: Path, relay: number, { code, channelUpdate }: FailureMessage): PathFailure {
  const hop = relay + 1;
  const permanent = (code & PERM) !== 0;
  if (code & NODE) return { type: 'node', hop: relay, permanent };
  switch (failureName(code)) {
    case 'temporary_channel_failure':
      return { type: 'liquidity', hop };
    case 'amount_below_minimum':
    case 'fee_insufficient':
    case 'incorrect_cltv_expiry': {
      const update = channelUpdate && decodeFailureUpdate(channelUpdate, path.hops[relay]!.nodeId);
      const applies = update && update.shortChannelId === path.hops[hop]!.shortChannelId && !isDisabled(update);
      return applies ? { type: 'policy', hop, policy: policyOf(update) } : { type: 'policy', hop };
    }
    case 'permanent_channel_failure':
    case 'required_channel_feature_missing':
    case 'unknown_next_peer':
      return { type: 'channel', hop, permanent };
    case 'expiry_too_far':
      return { type: 'channel', hop, permanent: false };
    default:
      return code & (UPDATE | BADONION)
        ? { type: 'channel', hop, permanent: false }
        : { type: 'node', hop: relay, permanent: false };
  }
}
