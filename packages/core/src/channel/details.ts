import type { OutPoint } from '../bitcoin/transaction.ts';
import type { Enforcement } from '../monitor/enforcement.ts';

export type ChannelStatus =
  /** Terms are being agreed, and nothing is funded yet. */
  | 'negotiating'
  /** Funded, and waiting for confirmations or for the peer to call it ready. */
  | 'pending'
  | 'open'
  /** A cooperative close has begun. */
  | 'closing'
  /** Our stored state is older than the peer's, so only the peer can close safely. */
  | 'outdated';

export type PauseCause =
  /** We refuse the feerate that the peer wants for the commitments. */
  | 'feerate'
  /** We refuse the peer's `closing_signed`, as a rule for its fee. */
  | 'closing-fee'
  /** We refuse another message, which the peer sent again on a new connection. */
  | 'protocol'
  /** The peer answers us with a warning, or with an error of the kind that passes. */
  | 'peer-refused'
  /** The peer is connected and leaves the channel waiting, as it did on the connection before. */
  | 'peer-silent'
  /** Our signer or a monitor fails, or Leyden has a bug. */
  | 'local-error';

/** Why a channel cannot go on for now. */
export interface ChannelPause {
  readonly cause: PauseCause;
  /** The cause in words. With `peer-refused` they are the peer's own, and not to be trusted. */
  readonly reason: string;
}

export type HtlcState =
  | 'awaiting-revoke-to-add'
  | 'committed'
  | 'awaiting-revoke-to-remove-by-fulfil'
  | 'awaiting-revoke-to-remove-by-fail';

export interface HtlcDetails {
  readonly direction: 'inbound' | 'outbound';
  readonly htlcId: bigint;
  readonly amountMsat: bigint;
  readonly paymentHash: string;
  readonly cltvExpiry: number;
  readonly state: HtlcState;
  /** Too small for an output on our commitment, so lost to fees if we close by force. */
  readonly isDust: boolean;
}

/** A snapshot of one channel. */
export interface ChannelDetails {
  /** Temporary until the channel is funded. */
  readonly channelId: string;
  /** The id that the channel had before it was funded, which therefore never changes. */
  readonly temporaryChannelId: string;
  readonly peerId: string;
  readonly status: ChannelStatus;
  /** Open, with its funding in place, its peer connected and no pause: it can carry a payment now. */
  readonly usable: boolean;
  /** Set while this channel cannot go on, though the peer's others can. It resumes by itself, and can be closed. */
  readonly paused?: ChannelPause;
  /** Set while the chain source cannot show whether the channel was closed. It then carries no new payment. */
  readonly unwatched?: true;
  /** Whether we opened it, and so pay its on-chain fees. */
  readonly isOpener: boolean;
  readonly announced: boolean;
  readonly anchors: boolean;
  readonly zeroConf: boolean;
  /** Only aliases may name this channel in routes and invoices, never its real short channel id. */
  readonly aliasOnly: boolean;
  readonly capacitySat: bigint;
  readonly funding?: OutPoint;
  /** The two keys of the funding output, which a channel announcement names. */
  readonly fundingKeys?: { readonly holder: Uint8Array; readonly counterparty: Uint8Array };
  readonly confirmations: number;
  readonly confirmationsRequired?: number;
  readonly shortChannelId?: bigint;
  /** The alias that we gave the peer: we forward over this channel when an onion names it. */
  readonly outboundAlias?: bigint;
  /** The alias that the peer gave us, for route hints and blinded paths that lead to us. */
  readonly inboundAlias?: bigint;
  /** Our side of the channel, before on-chain fees and without HTLCs that are still undecided. */
  readonly balanceMsat: bigint;
  /** The largest HTLC that we can add now. */
  readonly sendableMsat: bigint;
  /** The smallest HTLC that we can add now. */
  readonly minSendableMsat: bigint;
  /** The largest HTLC that the peer can add now. */
  readonly receivableMsat: bigint;
  readonly minReceivableMsat: bigint;
  /** The smallest HTLC that the peer ever accepts from us. */
  readonly peerHtlcMinimumMsat: bigint;
  /** The most that the peer ever accepts from us in HTLCs at once. */
  readonly peerMaxInFlightMsat: bigint;
  /** How many HTLCs the peer may offer us at once. Absent until the channel is funded. */
  readonly maxInboundHtlcs?: number;
  /** What we must keep in the channel. */
  readonly reserveSat: bigint;
  /** What the peer must keep in the channel. */
  readonly peerReserveSat: bigint;
  readonly feeratePerKw: number;
  /** How long our balance is locked if we close by force. */
  readonly forceCloseDelayBlocks?: number;
  /** How long we have to punish the peer if it cheats. */
  readonly peerDelayBlocks: number;
  readonly htlcs: readonly HtlcDetails[];
  /** Whether its HTLCs could be won on chain if the peer vanished now, and what is lacking. Absent until it is funded. */
  readonly enforcement?: Enforcement;
}
