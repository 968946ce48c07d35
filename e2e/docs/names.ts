// The names that the manual's examples leave to the reader, each with one type throughout.

import type { LightNode } from 'leyden';
import type * as core from 'leyden/core';
import type { DeliveryStyle, RegtestChain } from 'leyden/regtest';

declare global {
  const node: LightNode, shop: LightNode, buyer: LightNode, east: LightNode, west: LightNode;
  const seed: string, proxyUrl: string, electrumUrl: string;
  const peer: string,
    provider: string,
    nodeId: string,
    invoice: string,
    text: string,
    theirAddress: string,
    paymentHash: string;
  const amountMsat: bigint;
  const seedBytes: Uint8Array, preimage: Uint8Array;
  const network: core.Network;
  const store: core.Store;
  const world: core.World;
  const keys: core.KeysManager;
  const journal: core.Journal, towerJournal: core.Journal;
  const monitor: core.ChainMonitor, tower: core.ChainMonitor;
  const manager: core.ChannelManager;
  const broadcaster: core.Broadcaster;
  const wallet: core.FeeWallet & { fund(output: core.TxOutput): Promise<core.Transaction> };
  const bump: core.Bump, keyId: Uint8Array, replacedCoins: core.FeeCoin[];
  const chain: RegtestChain, style: DeliveryStyle;
}
