import { type OutPoint, outPointCodec } from '../bitcoin/transaction.ts';
import { type Codec, enumeration, memoized } from '../wire/codec.ts';
import { bool, u16, u64, uncheckedPoint } from '../wire/primitives.ts';
import { required, tlvStream } from '../wire/tlv.ts';

/** The two ends of a channel: we are the holder. */
export type Side = 'holder' | 'counterparty';

export const SIDES: readonly Side[] = ['holder', 'counterparty'];

export function otherSide(side: Side): Side {
  return side === 'holder' ? 'counterparty' : 'holder';
}

/** The points from which the keys of each commitment are derived. */
export interface Basepoints {
  readonly revocation: Uint8Array;
  readonly payment: Uint8Array;
  readonly delayedPayment: Uint8Array;
  readonly htlc: Uint8Array;
}

export interface Party {
  readonly basepoints: Basepoints;
  /** Outputs below this are left out of this party's commitments. */
  readonly dustLimitSat: bigint;
  /** How long this party waits for its own money when it broadcasts. The other party chose it. */
  readonly delayBlocks: number;
}

/** What shapes every transaction of a channel, and never changes. */
export interface ChannelParameters {
  readonly anchors: boolean;
  /** Pays the fee of each commitment, and its anchors. */
  readonly opener: Side;
  readonly holder: Party;
  readonly counterparty: Party;
}

/** A funding output. It is apart from the channel's parameters because a splice gives one channel several. */
export interface Funding {
  readonly outpoint: OutPoint;
  readonly capacitySat: bigint;
  readonly holderKey: Uint8Array;
  readonly counterpartyKey: Uint8Array;
}

export const sideCodec: Codec<Side> = enumeration({ holder: 0, counterparty: 1 });

const basepointsCodec: Codec<Basepoints> = tlvStream({
  revocation: required(0, uncheckedPoint),
  payment: required(2, uncheckedPoint),
  delayedPayment: required(4, uncheckedPoint),
  htlc: required(6, uncheckedPoint),
});

const partyCodec: Codec<Party> = tlvStream({
  basepoints: required(0, basepointsCodec),
  dustLimitSat: required(2, u64),
  delayBlocks: required(4, u16),
});

export const channelParametersCodec: Codec<ChannelParameters> = memoized(
  tlvStream<ChannelParameters>({
    anchors: required(0, bool),
    opener: required(2, sideCodec),
    holder: required(4, partyCodec),
    counterparty: required(6, partyCodec),
  }),
);

export const fundingCodec: Codec<Funding> = memoized(
  tlvStream<Funding>({
    outpoint: required(0, outPointCodec),
    capacitySat: required(2, u64),
    holderKey: required(4, uncheckedPoint),
    counterpartyKey: required(6, uncheckedPoint),
  }),
);
