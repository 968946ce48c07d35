export type { Commitment, CommitmentSignatures, Htlc } from './commitment.ts';
export { buildCommitmentTransaction, type CommitmentTransaction, type HtlcOutput } from './commitment-transaction.ts';
export type { Basepoints, ChannelParameters, Funding, Side } from './parameters.ts';
