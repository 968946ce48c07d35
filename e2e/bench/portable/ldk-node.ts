import * as ldk from 'lightningdevkit';
import { userConfig } from '../../ldk/config.ts';
import { assembleNode, type LdkNodeParts, PERSISTED } from '../../ldk/node-parts.ts';
import { silentLogger } from './ldk-logger.ts';

const FEERATE_PER_KW = 1000;

export function random32(): Uint8Array {
  return crypto.getRandomValues(new Uint8Array(32));
}

/** A browser compiles the module while it arrives. */
export async function loadWasm(url: string): Promise<void> {
  if (!url.startsWith('file:')) return ldk.initializeWasmWebFetch(url);
  await ldk.initializeWasmFromBinary(process.getBuiltinModule('node:fs').readFileSync(new URL(url)));
}

/** It stores the least that it can: each monitor update, as bytes in memory, and never its manager. */
export function newLdkNode(): LdkNodeParts {
  const stored: Uint8Array[] = [];
  const store = (bytes: Uint8Array): ldk.ChannelMonitorUpdateStatus => (stored.push(bytes), PERSISTED);
  return assembleNode({
    logger: silentLogger(),
    fees: ldk.FeeEstimator.new_impl({ get_est_sat_per_1000_weight: () => FEERATE_PER_KW }),
    broadcaster: ldk.BroadcasterInterface.new_impl({ broadcast_transactions() {} }),
    persister: ldk.Persist.new_impl({
      persist_new_channel: (_, monitor) => store(monitor.write()),
      update_persisted_channel: (_, update) => store(update.write()),
      archive_persisted_channel() {},
    }),
    config: userConfig({}),
    tip: ldk.BestBlock.constructor_from_network(ldk.Network.LDKNetwork_Regtest),
    nowSeconds: Math.floor(Date.now() / 1000),
    random32,
  });
}

export async function start(wasmUrl: string): Promise<LdkNodeParts> {
  await loadWasm(wasmUrl);
  return newLdkNode();
}
