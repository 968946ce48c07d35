import { transactionCodec } from '../bitcoin/transaction.ts';
import { Table } from '../store/table.ts';
import { commitmentCodec } from '../transactions/commitment.ts';
import { channelParametersCodec, fundingCodec } from '../transactions/parameters.ts';
import { revealedSecretsCodec } from '../transactions/shachain.ts';
import { type Codec, enumeration, mapped, memoized } from '../wire/codec.ts';
import { invalid } from '../wire/cursor.ts';
import {
  bool,
  bytes32,
  hex32,
  rest,
  text,
  u16,
  u32,
  u48,
  u64,
  uncheckedNodeId,
  uncheckedPoint,
} from '../wire/primitives.ts';
import { list, optional, required, sized, type TlvFields, tlvStream } from '../wire/tlv.ts';
import { variant } from '../wire/variant.ts';
import type { Commitments, Origin, UpdateLog } from './commitments.ts';
import { channelProtocol, type Update } from './messages.ts';
import {
  type Channel,
  type Closed,
  type FeeTrend,
  type Funded,
  type Identity,
  isUnfunded,
  type Limits,
  type Open,
  type Outdated,
  type Pending,
  type ShuttingDown,
  type Terms,
} from './state.ts';
import { withoutNegotiation } from './states/negotiating-fee.ts';

// How a channel is stored.

type Offline<State> = Omit<State, 'session' | 'brokenHaggles'>;
export type StoredChannel = Offline<Pending> | Offline<Open> | Offline<ShuttingDown> | Offline<Outdated> | Closed;

/** The form in which a channel is stored, or `undefined` for one that a restart forgets. */
export function storedForm(channel: Channel): StoredChannel | undefined {
  if (isUnfunded(channel)) return undefined;
  return channel.type === 'negotiating-fee' ? withoutNegotiation(channel) : channel;
}

/** An update is stored as the message that it is sent as, and may be sent as again. */
const update: Codec<Update> = mapped(
  memoized(sized(channelProtocol)),
  (message) => {
    if (!message.type.startsWith('update_')) throw invalid(`${message.type} is not an update`);
    return message as Update;
  },
  (message) => message,
);

const updateLog: Codec<UpdateLog> = tlvStream({
  proposed: list(0, update),
  signed: list(2, update),
  acked: list(4, update),
  nextHtlcId: required(6, u64),
});

const origin = sized(
  tlvStream<Origin>({ htlcId: required(0, u64), paymentHash: required(2, hex32), origin: required(4, text) }),
);

const commitments: Codec<Commitments> = tlvStream({
  holder: required(0, commitmentCodec),
  counterparty: required(2, commitmentCodec),
  counterpartyNext: optional(4, commitmentCodec),
  counterpartyNextPoint: optional(6, uncheckedPoint),
  holderLog: required(8, updateLog),
  counterpartyLog: required(10, updateLog),
  revealedSecrets: required(12, revealedSecretsCodec),
  revokedLast: required(14, bool),
  origins: list(16, origin),
});

const limits: Codec<Limits> = tlvStream({
  reserveSat: required(0, u64),
  minHtlcMsat: required(2, u64),
  maxInFlightMsat: required(4, u64),
  maxHtlcs: required(6, u16),
});

const terms: Codec<Terms> = memoized(
  tlvStream<Terms>({
    parameters: required(0, channelParametersCodec),
    limits: required(2, tlvStream<Terms['limits']>({ holder: required(0, limits), counterparty: required(2, limits) })),
    minimumDepth: required(4, u32),
    announced: required(6, bool),
    aliasOnly: required(8, bool),
    holderUpfrontScript: optional(10, rest),
    counterpartyUpfrontScript: optional(12, rest),
  }),
);

const identity: TlvFields<Identity> = {
  channelId: required(0, hex32),
  temporaryChannelId: required(2, hex32),
  peerId: required(4, uncheckedNodeId),
  keyId: required(6, bytes32),
};

const funded: TlvFields<Offline<Funded>> = {
  ...identity,
  monitorUpdateNumber: required(8, u48),
  terms: required(10, terms),
  funding: required(12, fundingCodec),
  commitments: required(14, commitments),
  readySent: required(16, bool),
  outboundAlias: required(18, u64),
  inboundAlias: optional(20, u64),
  suspect: optional(22, bool),
  feeTrend: optional(41, tlvStream<FeeTrend>({ rising: required(0, bool), sinceHeight: required(2, u32) })),
};

export const channelTable: Table<StoredChannel> = new Table(
  'channel',
  1,
  variant<StoredChannel>({
    pending: [0, tlvStream(funded)],
    open: [2, tlvStream(funded)],
    'shutting-down': [
      4,
      tlvStream({
        ...funded,
        holderScript: required(100, rest),
        counterpartyScript: optional(102, rest),
        targetFeeratePerKw: optional(104, u32),
        mayMissHtlcs: optional(105, bool),
        triesOtherTrimming: optional(107, bool),
      }),
    ],
    outdated: [6, tlvStream(funded)],
    closed: [
      8,
      tlvStream({
        ...identity,
        monitorUpdateNumber: required(8, u48),
        origins: list(10, origin),
        closingTx: optional(12, transactionCodec),
        holderCommitment: required(14, enumeration<Closed['holderCommitment']>({ held: 0, broadcast: 1, revoked: 2 })),
        heldUntilHeight: optional(16, u32),
        spent: required(18, bool),
        forgettable: optional(19, bool),
        doubt: optional(20, enumeration<NonNullable<Closed['doubt']>>({ unproven: 0, suspect: 1 })),
        doubtedNumber: optional(22, u48),
        closingBalanceSat: optional(23, u64),
        closingFeeSat: optional(25, u64),
        closingHeight: optional(27, u32),
        stalled: optional(29, bool),
        zeroConf: optional(31, bool),
        cancellable: optional(33, bool),
      }),
    ],
  }),
);
