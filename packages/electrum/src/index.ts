export type { Checkpoint } from '@leyden/core/internal/bitcoin/checkpoints';
export { ElectrumClient, type ElectrumClientOptions, type RequestOptions } from './client/client.ts';
export { type ElectrumEndpoint, electrumEndpoint, type EndpointOptions, type Framing } from './client/endpoint.ts';
export { type ChainStatus, ElectrumChain, type ElectrumChainOptions } from './electrum-chain.ts';
export type { DatedBlock, ScriptView, ScriptWatcher, Sighting } from './sync/script-watcher.ts';
export type { SyncProgress } from './sync/synchronizer.ts';
