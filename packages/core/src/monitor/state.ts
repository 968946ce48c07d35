import { sha256 } from '@noble/hashes/sha2.js';
import { toHex } from '../base/bytes.ts';
import { type OutPoint, outPointCodec, type Transaction, transactionCodec } from '../bitcoin/transaction.ts';
import type { BlockId } from '../chain/chain.ts';
import { sortableId, Table } from '../store/table.ts';
import {
  type Commitment,
  commitmentCodec,
  type CommitmentSignatures,
  commitmentSignaturesCodec,
  type Htlc,
} from '../transactions/commitment.ts';
import {
  type ChannelParameters,
  channelParametersCodec,
  type Funding,
  fundingCodec,
} from '../transactions/parameters.ts';
import { type RevealedSecrets, revealedSecretsCodec } from '../transactions/shachain.ts';
import { type Codec, enumeration, struct } from '../wire/codec.ts';
import {
  bool,
  bytes32,
  hex32,
  rest,
  reversedHex32,
  u32,
  u48,
  u64,
  uncheckedNodeId,
  uncheckedPoint,
} from '../wire/primitives.ts';
import { defaulted, list, optional, required, sized, tlvStream } from '../wire/tlv.ts';
import { type Attempt, attemptCodec } from './attempt.ts';
import type { Hindrance } from './enforcement.ts';
import type { ChainClosure, MonitorSetup } from './watch.ts';

export interface SignedCommitment {
  readonly commitment: Commitment;
  readonly signatures: CommitmentSignatures;
}

/** A confirmed transaction, without its witnesses: a merkle proof does not cover them, so nothing may rest on them. */
export interface Sighting {
  readonly txid: string;
  readonly block: BlockId;
  readonly tx: Transaction;
}

/** All that is stored about one channel, apart from its revoked commitments. It does not grow with the channel's age. */
export interface MonitorState {
  readonly channelId: string;
  readonly peerId: string;
  readonly keyId: Uint8Array;
  readonly parameters: ChannelParameters;
  readonly funding: Funding;

  // What the channel has told us.
  readonly updateNumber: number;
  /** Oldest first. The one before the latest is kept because a replica may have broadcast it. */
  readonly holderCommitments: readonly SignedCommitment[];
  /** Those not yet revoked, oldest first. */
  readonly counterpartyCommitments: readonly Commitment[];
  readonly secrets: RevealedSecrets;
  /** For HTLCs offered to us. */
  readonly providedPreimages: readonly Uint8Array[];
  /** The HTLCs that those were given for. Anyone can send another with the same hash. */
  readonly fulfilledHtlcIds: readonly bigint[];
  readonly outdated: boolean;
  readonly abandoned: boolean;

  // What the chain has shown us.
  readonly fundingBlock?: BlockId | undefined;
  /** The spend of the funding output, then those of its descendants that matter, parents first. */
  readonly sightings: readonly Sighting[];
  /** For HTLCs that we offered. */
  readonly seenPreimages: readonly Uint8Array[];
  /** The revoked commitment that confirmed, if it has HTLC outputs. */
  readonly breached?: Commitment | undefined;
  /** Our own point for the number of a confirmed commitment that we do not know. */
  readonly recovered?: { readonly commitmentNumber: number; readonly point: Uint8Array };
  /** The height of a spend of the funding output that a reorganisation removed, until another confirms. */
  readonly displacedHeight?: number | undefined;
  readonly closure?: ChainClosure | undefined;

  // What we have done about it.
  /** The only commitment of ours that this monitor will ever sign. Stored before the signer is asked. */
  readonly committedNumber?: number;
  /** The wallet's script, for claims and change. */
  readonly destination?: Uint8Array;
  readonly attempts: readonly Attempt[];
  /** The wallet's coins that we have put into a transaction, whether or not a mempool took it. */
  readonly lentCoins: readonly OutPoint[];
  /** The outputs that a `spendable-outputs` event has named. */
  readonly handedOver: readonly OutPoint[];
  readonly toldOfUnknownCommitment: boolean;
  readonly toldOfMissingCoins: boolean;
  /** What `htlcs-at-risk` has named since the last time that nothing was at risk. */
  readonly toldOfRisks: readonly Hindrance['lacking'][];
}

/** What never changes about a channel, and how far it has come. */
export interface WatchedChannel extends Pick<
  MonitorSetup,
  'channelId' | 'peerId' | 'keyId' | 'parameters' | 'funding'
> {
  /** Our latest commitment is known to be revoked. */
  readonly outdated: boolean;
  /** The number of our latest commitment. */
  readonly commitmentNumber: number;
}

export function watchedChannelOf(state: MonitorState): WatchedChannel {
  const { channelId, peerId, keyId, parameters, funding, outdated } = state;
  const commitmentNumber = state.holderCommitments.at(-1)!.commitment.number;
  return { channelId, peerId, keyId, parameters, funding, outdated, commitmentNumber };
}

/** What the chain source has said, which all monitors share. */
export interface ChainView {
  readonly height: number;
  /** False while the source may know of confirmations that it has not yet delivered. */
  readonly synced: boolean;
}

export const blockIdCodec: Codec<BlockId> = struct({ hash: reversedHex32, height: u32 });

const signedCommitmentCodec: Codec<SignedCommitment> = tlvStream({
  commitment: required(0, commitmentCodec),
  signatures: required(2, commitmentSignaturesCodec),
});

const sightingCodec: Codec<Sighting> = tlvStream({
  txid: required(0, reversedHex32),
  block: required(2, blockIdCodec),
  tx: required(4, transactionCodec),
});

export const closureCodec: Codec<ChainClosure> = enumeration({
  'htlc-deadline': 0,
  'holder-commitment': 1,
  'counterparty-commitment': 2,
  'revoked-commitment': 3,
  cooperative: 4,
});

export const lackingCodec: Codec<Hindrance['lacking']> = enumeration({
  'fee-coins': 0,
  'commitment-feerate': 1,
  'package-relay': 2,
  'htlc-value': 3,
});

const stateCodec: Codec<MonitorState> = tlvStream({
  channelId: required(0, hex32),
  peerId: required(2, uncheckedNodeId),
  keyId: required(4, bytes32),
  parameters: required(6, channelParametersCodec),
  funding: required(8, fundingCodec),
  updateNumber: required(10, u48),
  holderCommitments: list(12, sized(signedCommitmentCodec)),
  counterpartyCommitments: list(14, sized(commitmentCodec)),
  secrets: required(16, revealedSecretsCodec),
  providedPreimages: list(18, bytes32),
  outdated: defaulted(20, bool, false),
  abandoned: defaulted(22, bool, false),
  fundingBlock: optional(24, blockIdCodec),
  sightings: list(26, sized(sightingCodec)),
  seenPreimages: list(28, bytes32),
  breached: optional(30, commitmentCodec),
  recovered: optional(32, struct({ commitmentNumber: u48, point: uncheckedPoint })),
  displacedHeight: optional(34, u32),
  closure: optional(36, closureCodec),
  committedNumber: optional(38, u48),
  destination: optional(40, rest),
  attempts: list(42, attemptCodec),
  handedOver: list(44, outPointCodec),
  toldOfUnknownCommitment: defaulted(45, bool, false),
  toldOfMissingCoins: defaulted(47, bool, false),
  fulfilledHtlcIds: list(48, u64),
  toldOfRisks: list(49, lackingCodec),
  lentCoins: list(61, outPointCodec),
});

export const monitorTable: Table<MonitorState> = new Table('monitor', 1, stateCodec);
export const archiveTable: Table<MonitorState> = new Table('monitor-archive', 1, stateCodec);
/** Only commitments with HTLC outputs are here. The secret alone is enough to punish any other. */
export const revokedTable: Table<Commitment> = new Table('monitor-revoked', 1, commitmentCodec);
export const tipTable: Table<{ readonly height: number }> = new Table(
  'monitor-tip',
  1,
  tlvStream({ height: required(0, u32) }),
);

export function revokedId(channelId: string, commitmentNumber: number): string {
  return `${channelId}/${sortableId(commitmentNumber)}`;
}

/** The commitment that we would broadcast. */
export function ownCommitment({ holderCommitments, committedNumber }: MonitorState): SignedCommitment {
  return holderCommitments.find(({ commitment }) => commitment.number === committedNumber) ?? holderCommitments.at(-1)!;
}

/** The commitments that can confirm without anyone having cheated. */
export function liveCommitments(state: MonitorState): Commitment[] {
  return [ownCommitment(state).commitment, ...state.counterpartyCommitments];
}

/** The HTLCs of every commitment that is in memory, with repeats. */
export function knownHtlcs({ holderCommitments, counterpartyCommitments, breached }: MonitorState): Htlc[] {
  const commitments = [...holderCommitments.map(({ commitment }) => commitment), ...counterpartyCommitments, breached];
  return commitments.flatMap((commitment) => commitment?.htlcs ?? []);
}

export function paymentHashOf(preimage: Uint8Array): string {
  return toHex(sha256(preimage));
}

export function byPaymentHash(preimages: readonly Uint8Array[]): Map<string, Uint8Array> {
  return new Map(preimages.map((preimage) => [paymentHashOf(preimage), preimage]));
}

/** How many confirmations something in this block has. */
export function depthOf(block: BlockId, height: number): number {
  return height - block.height + 1;
}

/** The funding transaction is not on chain, and nobody expects it any more. */
export function isVoid(state: MonitorState): boolean {
  return state.abandoned && !state.fundingBlock && state.sightings.length === 0;
}
