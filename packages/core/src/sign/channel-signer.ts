import type { Transaction } from '../bitcoin/transaction.ts';
import type { CommitmentSignatures } from '../transactions/commitment.ts';
import type { CommitmentTransaction } from '../transactions/commitment-transaction.ts';
import type { Basepoints, Funding } from '../transactions/parameters.ts';

/** Which of a channel's keys spends an output of a commitment or of an HTLC transaction. */
export type ClaimKey =
  /** Our balance on the peer's commitment. */
  | { readonly type: 'payment' }
  /** Our anchor, which the funding key guards. */
  | { readonly type: 'anchor' }
  /** Our balance on our commitment, or the output of our HTLC transaction. */
  | { readonly type: 'delayed-payment'; readonly commitmentPoint: Uint8Array }
  /** An HTLC on either side's commitment. */
  | { readonly type: 'htlc'; readonly commitmentPoint: Uint8Array }
  /** Anything that the peer has revoked. */
  | { readonly type: 'revocation'; readonly commitmentSecret: Uint8Array };

export interface ClaimInput {
  readonly tx: Transaction;
  readonly inputIndex: number;
  readonly valueSat: bigint;
  /** The witness script, or for P2WPKH its BIP 143 script code. */
  readonly scriptCode: Uint8Array;
  readonly key: ClaimKey;
}

/**
 * Holds the keys of one channel. Every method is asynchronous and takes plain data, so the keys may live in another
 * Worker or device; a slow answer holds up only this channel. Any call may be repeated, also after a restart.
 * Signatures are 64 bytes, over SIGHASH_ALL unless BOLT 3 says otherwise.
 */
export interface ChannelSigner {
  readonly fundingKey: Uint8Array;
  readonly basepoints: Basepoints;
  /** Asked ahead of need, for up to two commitments beyond the last that `validateHolderCommitment` was shown. */
  commitmentPoint(commitmentNumber: number): Promise<Uint8Array>;
  /** Revokes one of our commitments. Asked only once its successor is stored and every monitor has accepted it. */
  releaseCommitmentSecret(commitmentNumber: number): Promise<Uint8Array>;
  /** Shows a signer that enforces its own policy our next commitment, whose signatures are valid. Reject to refuse it. */
  validateHolderCommitment(built: CommitmentTransaction, signatures: CommitmentSignatures): Promise<void>;
  /** Shows such a signer that the peer has revoked a commitment. */
  validateCounterpartyRevocation(commitmentNumber: number, secret: Uint8Array): Promise<void>;
  signCounterpartyCommitment(built: CommitmentTransaction): Promise<CommitmentSignatures>;
  /** Asked only to broadcast it, so only ever for a commitment that we have not revoked. */
  signHolderCommitment(built: CommitmentTransaction): Promise<Uint8Array>;
  signClosingTransaction(funding: Funding, tx: Transaction): Promise<Uint8Array>;
  signClaim(input: ClaimInput): Promise<Uint8Array>;
  /** Signs, with the funding key, the double SHA-256 of the signed part of a `channel_announcement`. */
  signChannelAnnouncement(unsignedMessage: Uint8Array): Promise<Uint8Array>;
}

/** Makes the signer of each channel. A key id is not secret, and is stored with the channel and its monitor. */
export interface SignerProvider {
  /** 32 bytes that no other channel has, or ever had. */
  newChannelKeyId(): Promise<Uint8Array>;
  /** The same keys for the same id, every time. */
  channelSigner(keyId: Uint8Array): Promise<ChannelSigner>;
  /** Every payment key that a channel can have, each with a key id that signs for it. A restore without a backup needs this. */
  listPaymentKeys?(): Promise<{ readonly keyId: Uint8Array; readonly paymentKey: Uint8Array }[]>;
}
