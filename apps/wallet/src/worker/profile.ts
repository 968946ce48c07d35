import { type Store, Table } from '@leyden/core';
import { enumeration } from '@leyden/core/internal/wire/codec';
import { bool, text } from '@leyden/core/internal/wire/primitives';
import { required, tlvStream } from '@leyden/core/internal/wire/tlv';
import type { Profile } from '../api.ts';

// The words and the settings have a database of their own, so they can be read when the node's cannot.

const profileTable = new Table(
  'profile',
  1,
  tlvStream<Profile>({
    words: required(0, text),
    network: required(
      2,
      enumeration<Profile['network']>({ bitcoin: 0, testnet: 1, testnet4: 2, signet: 3, regtest: 4 }),
    ),
    isNew: required(4, bool),
    proxyUrl: required(6, text),
    electrumUrl: required(8, text),
    snapshotUrl: required(10, text),
  }),
);

export function readProfile(store: Store): Promise<Profile | undefined> {
  return profileTable.get(store, '');
}

export async function writeProfile(store: Store, profile: Profile): Promise<void> {
  await store.commit([{ key: profileTable.key(''), value: profileTable.encode(profile) }], await store.takeOver());
}
