export type { Block } from './chain/block.ts';
export { ChainFeed, DELIVERY_STYLES, type DeliveryStyle } from './chain/chain-feed.ts';
export type { ConfirmedTransaction } from './chain/ledger.ts';
export {
  type FeeEstimates,
  type KnownTransaction,
  RegtestChain,
  type RegtestChainOptions,
} from './chain/regtest-chain.ts';
export { Rejection } from './chain/rejection.ts';
export type { MempoolEntry } from './chain/transaction-graph.ts';
export type { ElectrumFaults } from './electrum/chain-view.ts';
export { ElectrumServer } from './electrum/electrum-server.ts';
export type { Framing } from './electrum/framing.ts';
export { type GeneratedGraph, generateChannels } from './network/generated-channels.ts';
export type {
  ChannelEnd,
  SimulatedChannel,
  SimulatedChannelOptions,
  SimulatedHtlc,
} from './network/simulated-channel.ts';
export { type HeldPath, type HiddenBalances, SimulatedNetwork } from './network/simulated-network.ts';
export { type SimulatedPayment, type SimulatedResult, simulatePayment } from './network/simulated-payment.ts';
export { type SnapshotContent, writeSnapshot } from './network/snapshot-writer.ts';
