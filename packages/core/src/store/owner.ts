import { LeydenError } from '../base/errors.ts';
import { chainHashOf, type Network, networkOf } from '../bitcoin/network.ts';
import { reversedHex32, uncheckedNodeId } from '../wire/primitives.ts';
import { required, tlvStream } from '../wire/tlv.ts';
import type { Journal } from './journal.ts';
import type { StoreReader } from './store.ts';
import { Table } from './table.ts';

/** The one node, on the one chain, that a store belongs to. */
export interface Owner {
  readonly network: Network;
  readonly nodeId: string;
}

const ownerTable = new Table(
  'owner',
  1,
  tlvStream<{ chainHash: string; nodeId: string }>({
    chainHash: required(0, reversedHex32),
    nodeId: required(2, uncheckedNodeId),
  }),
);

/** Refuses a store that belongs to another chain or node, without touching it. Gives false for one with no owner yet. */
export async function checkOwner(store: StoreReader, { network, nodeId }: Owner): Promise<boolean> {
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
  return true;
}

/** Binds a new store to its owner, or checks that an old one is theirs. */
export async function bindToOwner(journal: Journal, owner: Owner): Promise<void> {
  if (await checkOwner(journal.store, owner)) return;
  await journal.run((step) =>
    step.put(ownerTable, '', { chainHash: chainHashOf(owner.network), nodeId: owner.nodeId }),
  );
}
