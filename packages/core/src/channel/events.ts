import { type OutPoint, outPointCodec } from '../bitcoin/transaction.ts';
import { type Codec, enumeration } from '../wire/codec.ts';
import { bool, hex32, rest, reversedHex32, text, u64, uncheckedNodeId } from '../wire/primitives.ts';
import { optional, required, tlvStream } from '../wire/tlv.ts';
import type { Cases } from '../wire/variant.ts';
import type { ChannelPause, PauseCause } from './details.ts';

export type CloseCause =
  | 'cooperative'
  /** Our user refused the channel, gave up opening it, cancelled its funding, or closed it by force. */
  | 'requested'
  /** The peer sent an error. */
  | 'peer-error'
  /** The peer broke the protocol, or proposed terms that we do not accept. */
  | 'protocol-violation'
  /** An HTLC could not wait any longer for the peer. */
  | 'htlc-deadline'
  | 'holder-commitment'
  | 'counterparty-commitment'
  /** The peer cheated, and is being punished. */
  | 'revoked-commitment'
  /** The connection ended before the channel was funded. */
  | 'disconnected'
  /** The channel was not funded, or its funding did not confirm, in time. */
  | 'timeout';

interface AboutChannel<Type extends string> {
  readonly type: Type;
  readonly channelId: string;
  readonly temporaryChannelId: string;
  readonly peerId: string;
}

/** A peer wants to open a channel. Answer with `acceptChannel` or `rejectChannel`. */
export interface ChannelRequested extends AboutChannel<'channel-requested'> {
  readonly capacitySat: bigint;
  readonly pushMsat: bigint;
  readonly anchors: boolean;
  readonly announced: boolean;
  /** The peer insists that the channel be used before it confirms. */
  readonly zeroConf: boolean;
}

/** The peer has accepted our channel. Give `fundChannel` a signed transaction with this output, and do not broadcast it. */
export interface FundingNeeded extends AboutChannel<'funding-needed'> {
  readonly capacitySat: bigint;
  readonly outputScript: Uint8Array;
}

/** Both sides hold a commitment, and the funding transaction may now confirm. */
export interface ChannelPending extends AboutChannel<'channel-pending'> {
  readonly funding: OutPoint;
  readonly capacitySat: bigint;
  readonly isOpener: boolean;
}

export type ChannelOpened = AboutChannel<'channel-opened'>;

/** The peer holds a newer state than our store does. It has been asked to close, which returns our balance. */
export type ChannelOutdated = AboutChannel<'channel-outdated'>;

/** The channel cannot go on for now. A pause is not stored, so this comes again after a start if its cause remains. */
export interface ChannelPaused extends AboutChannel<'channel-paused'>, ChannelPause {}

export type ChannelResumed = AboutChannel<'channel-resumed'>;

/** The channel carries no more payments. If it was funded, its monitor now brings our money home. */
export interface ChannelClosed extends AboutChannel<'channel-closed'> {
  readonly cause: CloseCause;
  /** The cause in words. With `peer-error` they are the peer's own, and not to be trusted. */
  readonly reason: string;
  /** Absent if the channel was never funded, so that nothing was broadcast. */
  readonly funding?: OutPoint;
  /** The transaction of a cooperative close that we completed. */
  readonly closingTxid?: string;
}

/** An agreed close does not confirm. A child on our output speeds it up, and a forced close replaces it. It comes once. */
export interface CloseStalled extends AboutChannel<'close-stalled'> {
  readonly closingTxid: string;
}

export type ChannelEvent =
  | ChannelRequested
  | FundingNeeded
  | ChannelPending
  | ChannelOpened
  | ChannelPaused
  | ChannelResumed
  | ChannelOutdated
  | ChannelClosed
  | CloseStalled;

const closeCause: Codec<CloseCause> = enumeration({
  cooperative: 0,
  requested: 1,
  'peer-error': 2,
  'protocol-violation': 3,
  'htlc-deadline': 4,
  'holder-commitment': 5,
  'counterparty-commitment': 6,
  'revoked-commitment': 7,
  disconnected: 8,
  timeout: 9,
});

const pauseCause: Codec<PauseCause> = enumeration({
  feerate: 0,
  'closing-fee': 1,
  protocol: 2,
  'peer-refused': 3,
  'peer-silent': 4,
  'local-error': 5,
});

const about = {
  channelId: required(0, hex32),
  temporaryChannelId: required(2, hex32),
  peerId: required(4, uncheckedNodeId),
};

export const channelEventCases: Cases<ChannelEvent> = {
  'channel-requested': [
    0,
    tlvStream({
      ...about,
      capacitySat: required(6, u64),
      pushMsat: required(8, u64),
      anchors: required(10, bool),
      announced: required(12, bool),
      zeroConf: required(14, bool),
    }),
  ],
  'funding-needed': [2, tlvStream({ ...about, capacitySat: required(6, u64), outputScript: required(8, rest) })],
  'channel-pending': [
    4,
    tlvStream({
      ...about,
      funding: required(6, outPointCodec),
      capacitySat: required(8, u64),
      isOpener: required(10, bool),
    }),
  ],
  'channel-opened': [6, tlvStream(about)],
  'channel-paused': [20, tlvStream({ ...about, cause: required(6, pauseCause), reason: required(8, text) })],
  'channel-resumed': [22, tlvStream(about)],
  'close-stalled': [24, tlvStream({ ...about, closingTxid: required(6, reversedHex32) })],
  'channel-outdated': [8, tlvStream(about)],
  'channel-closed': [
    10,
    tlvStream({
      ...about,
      cause: required(6, closeCause),
      reason: required(8, text),
      funding: optional(10, outPointCodec),
      closingTxid: optional(12, reversedHex32),
    }),
  ],
};
