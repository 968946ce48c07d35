import { buildCommitmentTransaction, type ChannelSigner, type CommitmentTransaction } from 'leyden/core';
import { type ChannelRecord, NEW_CHANNEL, Refusal, revoking, signing, validating } from './policy.ts';
import type { ChannelMethods } from './protocol.ts';

/** Where the signer keeps one channel's record. Both are synchronous, so no other call comes between them. */
export interface RecordKeeper {
  read(): ChannelRecord | undefined;
  /** Returns once the record would survive a power cut. */
  write(record: ChannelRecord): void;
}

/** The number beside a transaction is only a claim, until the transaction has been built from it again. */
function rebuilt(given: CommitmentTransaction, broadcaster: 'holder' | 'counterparty'): CommitmentTransaction {
  const built = buildCommitmentTransaction(given.parameters, given.funding, given.commitment);
  if (built.txid !== given.txid || given.commitment.broadcaster !== broadcaster)
    throw new Refusal('The transaction is not the commitment that it is said to be.');
  return built;
}

/** Puts the policy in front of a channel's keys. What a call changes is stored before its answer exists. */
export function guarded(keys: ChannelSigner, records: RecordKeeper): ChannelMethods {
  const obey = (rule: typeof signing, number: number): void =>
    records.write(rule(records.read() ?? NEW_CHANNEL, number));
  return {
    async validateHolderCommitment(given) {
      obey(validating, rebuilt(given, 'holder').commitment.number);
    },
    async releaseCommitmentSecret(number) {
      obey(revoking, number);
      return keys.releaseCommitmentSecret(number);
    },
    async signHolderCommitment(given) {
      const built = rebuilt(given, 'holder');
      obey(signing, built.commitment.number);
      return keys.signHolderCommitment(built);
    },
    signCounterpartyCommitment: async (given) => keys.signCounterpartyCommitment(rebuilt(given, 'counterparty')),
    commitmentPoint: (number) => keys.commitmentPoint(number),
    validateCounterpartyRevocation: (number, secret) => keys.validateCounterpartyRevocation(number, secret),
    signClosingTransaction: (funding, tx) => keys.signClosingTransaction(funding, tx),
    signClaim: (input) => keys.signClaim(input),
    signChannelAnnouncement: (message) => keys.signChannelAnnouncement(message),
  };
}
