import { LeydenError, type StoreReader, type Table } from '@leyden/core';
import { channelTable } from '@leyden/core/internal/channel/record';
import { monitorTable } from '@leyden/core/internal/monitor/state';
import { checkOwner } from '@leyden/core/internal/store/owner';
import { systemEntropy } from '@leyden/transport';
import { type BackupOwner, identityOf } from '../identity.ts';
import { addressTable } from '../node-peers.ts';
import { type BackedUpChannel, backedUp } from './backup-contents.ts';
import type { Backup } from './backup-file.ts';
import { backedUpLost, lostTable } from './lost-record.ts';

// Backups for a node that is not running, or cannot.

/** Checks that a backup is whole and belongs to this seed, before anything is stored. Each fault has its own error code. */
export async function checkBackup(file: string | Uint8Array, owner: BackupOwner): Promise<Pick<Backup, 'channelIds'>> {
  const { files } = await identityOf(owner, systemEntropy);
  return { channelIds: files.read(file).map(({ channelId }) => channelId) };
}

/**
 * The backup that `node.recovery.backup()` would give, from a store on which no node can start. It writes nothing, does
 * not disturb a node that is running, and leaves out only the channels of which no record can be read.
 */
export async function backupFromStore(options: BackupOwner & { readonly store: StoreReader }): Promise<Backup> {
  const { store, network } = options;
  const { signers, files } = await identityOf(options, systemEntropy);
  await checkOwner(store, { network, nodeId: signers.nodeSigner.nodeId }).catch(unlessUnreadable);

  const monitors = await salvage(store, monitorTable);
  const channels = await salvage(store, channelTable);
  const lost = await salvage(store, lostTable);
  const addresses = await salvage(store, addressTable);

  const found = new Map<string, BackedUpChannel>();
  const broken = new Set<string>();
  for (const [id, monitor] of monitors) {
    if (monitor) found.set(id, backedUp(monitor));
    else broken.add(id);
  }
  // A channel's own record says all that its monitor's does, until it closes.
  for (const [id, channel] of channels) {
    if (found.has(id)) continue;
    if (!channel) broken.add(id);
    else if (channel.type !== 'closed') found.set(id, backedUp({ ...channel, parameters: channel.terms.parameters }));
  }
  for (const [id, record] of lost) {
    if (!record) broken.add(id);
    for (const entry of record ? backedUpLost(record) : []) if (!found.has(id)) found.set(id, entry);
  }
  const entries = Array.from(found.values(), (each) => ({
    ...each,
    address: addresses.get(each.peerId) ?? each.address,
  }));
  return files.write(entries, [...broken].filter((id) => !found.has(id)).length);
}

/** A table's rows by id, with `undefined` for each that cannot be read. */
async function salvage<T>(store: StoreReader, table: Table<T>): Promise<Map<string, T | undefined>> {
  const prefix = table.key('');
  const rows = new Map<string, T | undefined>();
  for (const { key, value } of await store.list(prefix)) {
    try {
      rows.set(key.slice(prefix.length), table.decode(key, value));
    } catch (error) {
      rows.set(key.slice(prefix.length), unlessUnreadable(error));
    }
  }
  return rows;
}

function unlessUnreadable(error: unknown): undefined {
  if (error instanceof LeydenError && ['store-damaged', 'store-too-new'].includes(error.code)) return undefined;
  throw error;
}
