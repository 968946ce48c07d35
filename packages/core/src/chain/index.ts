export {
  type BlockId,
  type Broadcaster,
  type Confirm,
  type Filter,
  type Listen,
  listenTo,
  type PositionedTransaction,
} from './chain.ts';
export type { ConfirmationTarget, FeeEstimator } from './fees.ts';
export type { OutputClues, UnseenOutput } from './unseen.ts';
