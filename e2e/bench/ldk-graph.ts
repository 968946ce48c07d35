import type { GraphChannel, GraphPolicy, Network } from '@leyden/core';
import { toHex } from '@leyden/core/internal/base/bytes';
import * as ldk from 'lightningdevkit';
import { loadLdk, optionalU64, some, unwrap } from '../ldk/bindings.ts';
import { silentLogger } from './portable/ldk-logger.ts';

/** LDK's graph, and the silent logger that it must be kept with. */
export class LdkGraph {
  readonly logger: ldk.Logger;
  readonly inner: ldk.NetworkGraph;

  private constructor(make: (logger: ldk.Logger) => ldk.NetworkGraph) {
    this.logger = silentLogger();
    this.inner = make(this.logger);
  }

  static async empty(network: Extract<Network, 'bitcoin' | 'regtest'>): Promise<LdkGraph> {
    await loadLdk();
    const chain = network === 'bitcoin' ? ldk.Network.LDKNetwork_Bitcoin : ldk.Network.LDKNetwork_Regtest;
    return new LdkGraph((logger) => ldk.NetworkGraph.constructor_new(chain, logger));
  }

  static fromBytes(bytes: Uint8Array): LdkGraph {
    return new LdkGraph((logger) => unwrap(ldk.NetworkGraph.constructor_read(bytes, logger), 'read its graph'));
  }

  apply(snapshot: Uint8Array, nowMs: number): void {
    const sync = ldk.RapidGossipSync.constructor_new(this.inner, this.logger);
    unwrap(sync.update_network_graph_no_std(snapshot, optionalU64(BigInt(nowMs / 1000))), 'apply a snapshot');
  }

  /** In ascending order of id. */
  channels(): GraphChannel[] {
    const view = this.inner.read_only();
    const channels = Array.from(view.list_channels().sort(), (shortChannelId): GraphChannel => {
      const channel = view.channel(shortChannelId);
      return {
        shortChannelId,
        nodeIds: [toHex(channel.get_node_one().as_slice()), toHex(channel.get_node_two().as_slice())],
        capacitySat: some(channel.get_capacity_sats()),
        policies: [policyOf(channel.get_one_to_two()), policyOf(channel.get_two_to_one())],
      };
    });
    view.free();
    return channels;
  }
}

function policyOf(update: ldk.ChannelUpdateInfo): GraphPolicy | undefined {
  // The bindings give an absent value as an object whose pointer is null.
  if ((update as unknown as { ptr: bigint }).ptr <= 4096n) return undefined;
  const fees = update.get_fees();
  return {
    feeBaseMsat: BigInt(fees.get_base_msat() >>> 0),
    feeProportionalMillionths: fees.get_proportional_millionths() >>> 0,
    cltvExpiryDelta: update.get_cltv_expiry_delta() & 0xffff,
    htlcMinimumMsat: update.get_htlc_minimum_msat(),
    htlcMaximumMsat: update.get_htlc_maximum_msat(),
    disabled: !update.get_enabled(),
    timestamp: update.get_last_update(),
  };
}
