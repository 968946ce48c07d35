import { LeydenError } from '../base/errors.ts';
import { chainHashOf, type Network, networkOf } from '../bitcoin/network.ts';
import { hex32, reversedHex32, uncheckedNodeId } from '../wire/primitives.ts';
import { optional, required, tlvStream } from '../wire/tlv.ts';
import type { Journal } from './journal.ts';
import type { StoreReader } from './store.ts';
import { Table } from './table.ts';

/** The one node, on the one chain, that a store belongs to. */
export interface Owner {
  readonly network: Network;
  readonly nodeId: string;
  /** Names the seed of the on-chain wallet, which the node id does not when a signer holds the node's key. */
  readonly walletId?: string;
}

const ownerTable = new Table(
  'owner',
  1,
  tlvStream<{ chainHash: string; nodeId: string; walletId?: string }>({
    chainHash: required(0, reversedHex32),
    nodeId: required(2, uncheckedNodeId),
    walletId: optional(3, hex32),
  }),
);

/** Refuses a store that belongs to another chain or node, without touching it. Gives false for one with no owner yet. */
export async function checkOwner(store: StoreReader, { network, nodeId, walletId }: Owner): Promise<boolean> {
  const stored = await ownerTable.get(store, '');
  if (!stored) return false;
  if (stored.chainHash !== chainHashOf(network)) {
    const its = networkOf(stored.chainHash) ?? 'another chain';
    throw new LeydenError('store-wrong-network', `This store belongs to ${its}, and cannot be opened on ${network}.`);
  }
  if (stored.nodeId !== nodeId) {
    throw new LeydenError(
      'store-wrong-node',
      'This store belongs to another node. Check the seed words and the passphrase.',
    );
  }
  if (walletId && stored.walletId && stored.walletId !== walletId) {
    throw new LeydenError(
      'store-wrong-node',
      "This store's on-chain wallet has another seed. Check the seed words and the passphrase.",
    );
  }
  return true;
}

/** Binds a new store to its owner, or checks that an old one is theirs. */
export async function bindToOwner(journal: Journal, owner: Owner): Promise<void> {
  if (await checkOwner(journal.store, owner)) return;
  const { network, nodeId, walletId } = owner;
  await journal.run((step) => step.put(ownerTable, '', { chainHash: chainHashOf(network), nodeId, walletId }));
}
