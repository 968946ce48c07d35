import { Recent } from '../base/recent.ts';
import { publicKeyOf, sign } from '../base/secp256k1.ts';
import type { Entropy } from '../base/world.ts';
import { segwitSighash } from '../bitcoin/sighash.ts';
import { hash256, type Transaction } from '../bitcoin/transaction.ts';
import type { CommitmentSignatures } from '../transactions/commitment.ts';
import type { CommitmentTransaction } from '../transactions/commitment-transaction.ts';
import { fundingSighash } from '../transactions/funding.ts';
import { htlcCountersignatureDigest } from '../transactions/htlc-transaction.ts';
import { deriveRevocationSecretKey, deriveSecretKey } from '../transactions/keys.ts';
import type { Basepoints, Funding } from '../transactions/parameters.ts';
import { commitmentSecret } from '../transactions/shachain.ts';
import type { ChannelSigner, ClaimInput, ClaimKey } from './channel-signer.ts';

export interface ChannelSecrets {
  readonly funding: Uint8Array;
  readonly revocation: Uint8Array;
  readonly payment: Uint8Array;
  readonly delayedPayment: Uint8Array;
  readonly htlc: Uint8Array;
  readonly commitmentSeed: Uint8Array;
}

interface CommitmentPair {
  readonly secret: Uint8Array;
  point?: Uint8Array;
}

/** A channel signer whose keys are in memory. It trusts the node that it is part of, so it has no policy of its own. */
export class LocalChannelSigner implements ChannelSigner {
  readonly fundingKey: Uint8Array;
  readonly basepoints: Basepoints;
  readonly #secrets: ChannelSecrets;
  readonly #entropy: Entropy | undefined;
  /** Each point is asked for several times, and then its secret, which takes up to 48 hashes. */
  readonly #recent = new Recent<number, CommitmentPair>(5);

  /**
   * With entropy, each signature of a claim is new. A node that once refused the transaction remembers it by its
   * witness, so it takes a rebroadcast for a new one.
   */
  constructor(secrets: ChannelSecrets, entropy?: Entropy) {
    this.#secrets = secrets;
    this.#entropy = entropy;
    this.fundingKey = publicKeyOf(secrets.funding);
    this.basepoints = {
      revocation: publicKeyOf(secrets.revocation),
      payment: publicKeyOf(secrets.payment),
      delayedPayment: publicKeyOf(secrets.delayedPayment),
      htlc: publicKeyOf(secrets.htlc),
    };
  }

  async commitmentPoint(commitmentNumber: number): Promise<Uint8Array> {
    const pair = this.#commitmentPair(commitmentNumber);
    return (pair.point ??= publicKeyOf(pair.secret)).slice();
  }

  async releaseCommitmentSecret(commitmentNumber: number): Promise<Uint8Array> {
    return this.#commitmentPair(commitmentNumber).secret.slice();
  }

  async validateHolderCommitment(): Promise<void> {}

  async validateCounterpartyRevocation(): Promise<void> {}

  async signCounterpartyCommitment(built: CommitmentTransaction): Promise<CommitmentSignatures> {
    let htlcKey: Uint8Array | undefined;
    return {
      signature: this.#signFundingSpend(built.funding, built.tx),
      htlcSignatures: built.htlcOutputs.map((output) => {
        htlcKey ??= this.#claimKey({ type: 'htlc', commitmentPoint: built.commitment.point });
        return sign(htlcCountersignatureDigest(built, output), htlcKey);
      }),
    };
  }

  async signHolderCommitment(built: CommitmentTransaction): Promise<Uint8Array> {
    return sign(fundingSighash(built.funding, built.tx), this.#secrets.funding, this.#entropy?.bytes(32));
  }

  async signClosingTransaction(funding: Funding, tx: Transaction): Promise<Uint8Array> {
    return this.#signFundingSpend(funding, tx);
  }

  async signClaim({ tx, inputIndex, scriptCode, valueSat, key }: ClaimInput): Promise<Uint8Array> {
    return sign(segwitSighash(tx, inputIndex, scriptCode, valueSat), this.#claimKey(key), this.#entropy?.bytes(32));
  }

  async signChannelAnnouncement(unsignedMessage: Uint8Array): Promise<Uint8Array> {
    return sign(hash256(unsignedMessage), this.#secrets.funding);
  }

  #commitmentPair(number: number): CommitmentPair {
    return (
      this.#recent.get(number) ??
      this.#recent.set(number, { secret: commitmentSecret(this.#secrets.commitmentSeed, number) })
    );
  }

  #signFundingSpend(funding: Funding, tx: Transaction): Uint8Array {
    return sign(fundingSighash(funding, tx), this.#secrets.funding);
  }

  #claimKey(key: ClaimKey): Uint8Array {
    const secrets = this.#secrets;
    switch (key.type) {
      case 'payment':
        return secrets.payment;
      case 'anchor':
        return secrets.funding;
      case 'delayed-payment':
        return deriveSecretKey(secrets.delayedPayment, this.basepoints.delayedPayment, key.commitmentPoint);
      case 'htlc':
        return deriveSecretKey(secrets.htlc, this.basepoints.htlc, key.commitmentPoint);
      case 'revocation':
        return deriveRevocationSecretKey(secrets.revocation, key.commitmentSecret);
    }
  }
}
