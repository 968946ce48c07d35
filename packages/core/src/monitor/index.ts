export type { Balance } from './balances.ts';
export { type Bump, type BumpFunding, type FeeCoin, type FeeWallet, fundBump, signBump } from './bump.ts';
export { ChainMonitor, type ChainMonitorOptions } from './chain-monitor.ts';
export type { Deadline } from './deadlines.ts';
export type { Enforcement, Lacking, Supposition } from './enforcement.ts';
export type { MonitorEvent } from './events.ts';
export { type Replica, replicaOf } from './replica.ts';
export { ReplicatedWatch, type ReplicatedWatchOptions } from './replicated-watch.ts';
export type { UnwatchedChannel } from './sight.ts';
export type { WatchedChannel } from './state.ts';
export { OutputSweeper, type OutputSweeperOptions, type Sweep } from './sweeper.ts';
export type {
  ChainClosure,
  MonitorChange,
  MonitorReport,
  MonitorSetup,
  MonitorUpdate,
  Standing,
  Watch,
} from './watch.ts';
