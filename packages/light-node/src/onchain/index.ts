export type { OnchainEvent } from './events.ts';
export type { OnchainStatus, OnchainTransaction } from './history.ts';
export {
  type FundingRequest,
  type OnchainBalance,
  type OnchainQuote,
  OnchainWallet,
  type OnchainWalletOptions,
  type SendRequest,
  type SpendOptions,
} from './wallet.ts';
