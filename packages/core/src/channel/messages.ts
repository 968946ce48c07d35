import { type Codec, counted, struct } from '../wire/codec.ts';
import { type Features, featureVector } from '../wire/features.ts';
import {
  bytes,
  bytes32,
  hex32,
  point,
  rest,
  reversedHex32,
  signature,
  u8,
  u16,
  u16Bytes,
  u32,
  u64,
  uncheckedPoint,
} from '../wire/primitives.ts';
import { message, type Protocol, protocol } from '../wire/protocol.ts';
import { optional } from '../wire/tlv.ts';

// The messages of BOLT 2. Until a channel is funded, `channelId` is its temporary id.

/** What `open_channel` and `accept_channel` have in common: the sender's keys, and the limits it puts on the receiver. */
export interface Proposal {
  readonly dustLimitSat: bigint;
  readonly maxInFlightMsat: bigint;
  readonly reserveSat: bigint;
  readonly minHtlcMsat: bigint;
  readonly delayBlocks: number;
  readonly maxHtlcs: number;
  readonly fundingKey: Uint8Array;
  readonly revocationBasepoint: Uint8Array;
  readonly paymentBasepoint: Uint8Array;
  readonly delayedPaymentBasepoint: Uint8Array;
  readonly htlcBasepoint: Uint8Array;
  readonly firstCommitmentPoint: Uint8Array;
  readonly upfrontShutdownScript?: Uint8Array;
  readonly channelType?: Features;
}

interface Addressed<Type extends string> {
  readonly type: Type;
  readonly channelId: string;
}

export interface OpenChannel extends Addressed<'open_channel'>, Proposal {
  readonly chainHash: string;
  readonly capacitySat: bigint;
  readonly pushMsat: bigint;
  readonly feeratePerKw: number;
  readonly flags: number;
}

export const ANNOUNCE_CHANNEL_FLAG = 1;

export function isAnnounced({ flags }: OpenChannel): boolean {
  return (flags & ANNOUNCE_CHANNEL_FLAG) !== 0;
}

export interface AcceptChannel extends Addressed<'accept_channel'>, Proposal {
  readonly minimumDepth: number;
}

export interface FundingCreated extends Addressed<'funding_created'> {
  readonly txid: string;
  readonly vout: number;
  readonly signature: Uint8Array;
}

export interface FundingSigned extends Addressed<'funding_signed'> {
  readonly signature: Uint8Array;
}

export interface ChannelReady extends Addressed<'channel_ready'> {
  readonly secondCommitmentPoint: Uint8Array;
  readonly alias?: bigint;
}

export interface Shutdown extends Addressed<'shutdown'> {
  readonly script: Uint8Array;
}

export interface FeeRange {
  readonly minSat: bigint;
  readonly maxSat: bigint;
}

export interface ClosingSigned extends Addressed<'closing_signed'> {
  readonly feeSat: bigint;
  readonly signature: Uint8Array;
  readonly feeRange?: FeeRange;
}

export interface UpdateAddHtlc extends Addressed<'update_add_htlc'> {
  readonly id: bigint;
  readonly amountMsat: bigint;
  readonly paymentHash: string;
  readonly cltvExpiry: number;
  readonly onion: Uint8Array;
  readonly pathKey?: Uint8Array;
  readonly skimmedFeeMsat?: bigint;
}

export interface UpdateFulfillHtlc extends Addressed<'update_fulfill_htlc'> {
  readonly id: bigint;
  readonly preimage: Uint8Array;
}

export interface UpdateFailHtlc extends Addressed<'update_fail_htlc'> {
  readonly id: bigint;
  readonly reason: Uint8Array;
}

export interface UpdateFailMalformedHtlc extends Addressed<'update_fail_malformed_htlc'> {
  readonly id: bigint;
  readonly sha256OfOnion: Uint8Array;
  readonly failureCode: number;
}

export interface UpdateFee extends Addressed<'update_fee'> {
  readonly feeratePerKw: number;
}

export interface CommitmentSigned extends Addressed<'commitment_signed'> {
  readonly signature: Uint8Array;
  readonly htlcSignatures: readonly Uint8Array[];
  readonly fundingTxid?: string;
}

export interface RevokeAndAck extends Addressed<'revoke_and_ack'> {
  readonly secret: Uint8Array;
  readonly nextCommitmentPoint: Uint8Array;
}

export interface ChannelReestablish extends Addressed<'channel_reestablish'> {
  readonly nextCommitmentNumber: bigint;
  readonly nextRevocationNumber: bigint;
  readonly yourLastSecret: Uint8Array;
  readonly myCurrentPoint: Uint8Array;
}

export type Removal = UpdateFulfillHtlc | UpdateFailHtlc | UpdateFailMalformedHtlc;
export type Update = UpdateAddHtlc | Removal | UpdateFee;

export type ChannelMessage =
  | OpenChannel
  | AcceptChannel
  | FundingCreated
  | FundingSigned
  | ChannelReady
  | Shutdown
  | ClosingSigned
  | Update
  | CommitmentSigned
  | RevokeAndAck
  | ChannelReestablish;

export const ONION_LENGTH = 1366;

const channelId = hex32;
const amountLimits = { dustLimitSat: u64, maxInFlightMsat: u64, reserveSat: u64, minHtlcMsat: u64 };
const delayAndKeys = {
  delayBlocks: u16,
  maxHtlcs: u16,
  fundingKey: point,
  revocationBasepoint: point,
  paymentBasepoint: point,
  delayedPaymentBasepoint: point,
  htlcBasepoint: point,
  firstCommitmentPoint: point,
};
const proposalTlvs = { upfrontShutdownScript: optional(0, rest), channelType: optional(1, featureVector) };
const feeRange: Codec<FeeRange> = struct({ minSat: u64, maxSat: u64 });

export const channelProtocol: Protocol<ChannelMessage> = protocol({
  open_channel: [
    32,
    message(
      {
        chainHash: reversedHex32,
        channelId,
        capacitySat: u64,
        pushMsat: u64,
        ...amountLimits,
        feeratePerKw: u32,
        ...delayAndKeys,
        flags: u8,
      },
      proposalTlvs,
    ),
  ],
  accept_channel: [33, message({ channelId, ...amountLimits, minimumDepth: u32, ...delayAndKeys }, proposalTlvs)],
  funding_created: [34, message({ channelId, txid: reversedHex32, vout: u16, signature })],
  funding_signed: [35, message({ channelId, signature })],
  channel_ready: [36, message({ channelId, secondCommitmentPoint: point }, { alias: optional(1, u64) })],
  shutdown: [38, message({ channelId, script: u16Bytes })],
  closing_signed: [39, message({ channelId, feeSat: u64, signature }, { feeRange: optional(1, feeRange) })],
  update_add_htlc: [
    128,
    message(
      { channelId, id: u64, amountMsat: u64, paymentHash: hex32, cltvExpiry: u32, onion: bytes(ONION_LENGTH) },
      { pathKey: optional(0, point), skimmedFeeMsat: optional(65_537, u64) },
    ),
  ],
  update_fulfill_htlc: [130, message({ channelId, id: u64, preimage: bytes32 })],
  update_fail_htlc: [131, message({ channelId, id: u64, reason: u16Bytes })],
  commitment_signed: [
    132,
    message(
      { channelId, signature, htlcSignatures: counted(u16, signature) },
      { fundingTxid: optional(1, reversedHex32) },
    ),
  ],
  revoke_and_ack: [133, message({ channelId, secret: bytes32, nextCommitmentPoint: point })],
  update_fee: [134, message({ channelId, feeratePerKw: u32 })],
  update_fail_malformed_htlc: [135, message({ channelId, id: u64, sha256OfOnion: bytes32, failureCode: u16 })],
  channel_reestablish: [
    136,
    message({
      channelId,
      nextCommitmentNumber: u64,
      nextRevocationNumber: u64,
      yourLastSecret: bytes32,
      myCurrentPoint: uncheckedPoint,
    }),
  ],
});
