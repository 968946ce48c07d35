import type { Step } from '../store/journal.ts';
import type { Commitment, CommitmentSignatures } from '../transactions/commitment.ts';
import type { ChannelParameters, Funding } from '../transactions/parameters.ts';
import type { Enforcement, Supposition } from './enforcement.ts';

/** All that a monitor needs to guard a channel from its first commitments on. It counts as update 0. */
export interface MonitorSetup {
  readonly channelId: string;
  readonly peerId: string;
  readonly keyId: Uint8Array;
  readonly parameters: ChannelParameters;
  readonly funding: Funding;
  readonly holderCommitment: Commitment;
  readonly holderSignatures: CommitmentSignatures;
  readonly counterpartyCommitment: Commitment;
}

export type MonitorChange =
  /** The peer has signed our next commitment. We revoke the one before once every monitor has accepted this. */
  | { readonly type: 'holder-commitment'; readonly commitment: Commitment; readonly signatures: CommitmentSignatures }
  /** We have signed the peer's next commitment. Until its revocation, the peer can broadcast either. */
  | { readonly type: 'counterparty-commitment'; readonly commitment: Commitment }
  | { readonly type: 'counterparty-revocation'; readonly commitmentNumber: number; readonly secret: Uint8Array }
  /**
   * The channel will make no more commitments. With `broadcast`, ours goes on chain now. Without, it still does when an
   * HTLC's deadline calls for it. A close without broadcast may be followed by one with.
   */
  | { readonly type: 'closed'; readonly broadcast: boolean }
  /** The peer has proved that our commitment is revoked. It must never be broadcast, for any reason. */
  | { readonly type: 'outdated' }
  /** The funding transaction never confirmed, and we do not expect it to. */
  | { readonly type: 'funding-abandoned' };

export interface MonitorUpdate {
  /** One more than the update before. */
  readonly number: number;
  readonly change: MonitorChange;
}

/**
 * How sure we are that a channel's stored commitment is not revoked. It is `unproven` from the start of the node until the
 * peer re-establishes it, and `suspect` if meanwhile the store has turned out to be an old copy.
 */
export type Standing = 'current' | 'unproven' | 'suspect';

/** How a channel is ending, as its monitor sees it. */
export type ChainClosure =
  /** The monitor has resolved to broadcast our commitment, because an HTLC is at its deadline. */
  'htlc-deadline' | 'holder-commitment' | 'counterparty-commitment' | 'revoked-commitment' | 'cooperative';

/** An HTLC that was offered to us and that we fulfilled, whose money will never reach us. */
export interface LostHtlc {
  readonly htlcId: bigint;
  readonly paymentHash: string;
  readonly amountMsat: bigint;
  /** `timed-out`: the peer took it back on chain. `dust`: the commitment that confirmed has no output for it. */
  readonly cause: 'timed-out' | 'dust';
}

/** What a monitor knows that the manager must act on. It is derived from stored state, so it can be asked for again. */
export interface MonitorReport {
  /** Set once the monitor has decided by itself to go on chain, or a spend of the funding output has confirmed. */
  readonly closure: ChainClosure | undefined;
  /** Set while a reorganisation has taken that spend away, and no other has confirmed. */
  readonly displaced?: true | undefined;
  /** Every preimage seen on chain for an HTLC that we offered, even in a block that was then reorganised away. */
  readonly preimages: readonly Uint8Array[];
  /**
   * Set once the spend of the funding output is buried: the ids of the HTLCs that we offered and that the peer may
   * still claim. Any other HTLC of ours whose preimage is not above has failed for good.
   */
  readonly undecidedHtlcIds: readonly bigint[] | undefined;
  /** The HTLCs that we fulfilled and did not get, once the transaction that decides each is buried. */
  readonly lostHtlcs?: readonly LostHtlc[] | undefined;
  /** Set while the confirmed commitment holds an HTLC that we fulfilled, and that is not yet won or lost for good. */
  readonly contested?: true | undefined;
}

/** Where a ChannelManager sends what its channels' monitors must know, in the step that stores the channel's change. */
export interface Watch {
  watchChannel(step: Step, setup: MonitorSetup): void;
  updateChannel(step: Step, channelId: string, update: MonitorUpdate): void;
  /** We fulfil this HTLC that was offered to us. It has no number: it may come twice, and long after the channel closed. */
  providePreimage(step: Step, channelId: string, preimage: Uint8Array, htlcId: bigint): void;
  /**
   * Resolves with true once every monitor of the channel has accepted every update given so far, also across a restart.
   * Resolves with false if one has committed to broadcasting: it stores later updates, but we must revoke nothing more.
   */
  accepted(channelId: string): Promise<boolean>;
  /** Whether the channel's HTLCs could be won on chain if its peer vanished now. Without this, they are taken to be. */
  enforcementOf?(channelId: string, supposing?: Supposition): Enforcement | undefined;
  /** Whether a breach of the channel would go unseen. It then carries no new HTLC. `onReport` tells of a change. */
  isUnwatched?(channelId: string): boolean;
  /** Answers for an archived monitor too. Gives `undefined` only for a channel that was never watched. */
  report(channelId: string): Promise<MonitorReport | undefined>;
  /** Calls the listener after a change to a channel's report is stored. Returns a function that removes it. */
  onReport(listener: (channelId: string) => void): () => void;
}
