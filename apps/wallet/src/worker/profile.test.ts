import { MemoryStore } from '@leyden/core';
import { fromHex, toHex } from '@leyden/core/internal/base/bytes';
import { expect, test } from 'vitest';
import { Profile } from './profile.ts';

const WORDS = `${'abandon '.repeat(11)}about`;
const servers = {
  proxyUrl: 'wss://proxy.test',
  electrumUrls: ['ssl://one.test', 'ssl://two.test'],
  snapshotUrl: 'https://map.test',
  provider: 'id@lsp.test',
  providerToken: 'token',
};
const wallet = { words: WORDS, network: 'signet', isNew: true, wordsChecked: true, passphrase: '', servers };

/** As the first release wrote them, under the passphrase "crème brûlée". They must open for ever. */
const STORED = {
  'profile/':
    '01029a000110020108040102062022fe78dbd45c6b71c9f9b70b542cb81520ef6c4ced1d94bbc77a57614e19c764086d1ae3c39eeb77bf' +
    'e842daa78860dfa868c132f0fed7dc3d2bd62743fa83adc838d5421d2a0be96283dbafba234cd589199f8c7ef384ee309d261dbd91ba14' +
    '9791a6d530243ba56f08bb6cd87deeccc1d60bae80399c7cd23cf188b3276b24797730266ca69eaac61d706b7e05810420550bfb3bbb8d' +
    '12d88d4ec2d9d8f2d31558837e0d4bd5e34e57e50e5d6dc928f906010308107773733a2f2f70726f78792e746573740a1e0e73736c3a2f' +
    '2f6f6e652e746573740e73736c3a2f2f74776f2e746573740d1068747470733a2f2f6d61702e746573740f0b6964406c73702e74657374' +
    '1105746f6b656e130101',
  'memo/': '0101060000000004d203046c6e6f31050230320720abababababababababababababababababababababababababababababababab',
};

async function storeWith(records) {
  const store = new MemoryStore();
  const writes = Object.entries(records).map(([key, hex]) => ({ key, value: fromHex(hex) }));
  await store.commit(writes, await store.takeOver());
  return store;
}

test('a profile of the first release opens, with its passphrase however the keyboard composes it', async () => {
  const profile = await Profile.open(await storeWith(STORED));
  expect(profile.settings).toEqual({
    network: 'signet',
    servers,
    hasPassphrase: true,
    wordsChecked: true,
    openByMs: 1234,
  });
  expect(profile.memo).toEqual({ openByMs: 1234, offer: 'lno1', offerPeers: '02', savedChannelIds: ['ab'.repeat(32)] });
  expect(await profile.words('crème brûlée '.normalize('NFD'))).toBe(WORDS);
});

test('a newer profile is refused and kept, and a damaged memo keeps nobody from their words', async () => {
  const newer = `02${STORED['profile/'].slice(2)}`;
  const store = await storeWith({ 'profile/': newer });
  await expect(Profile.open(store)).rejects.toMatchObject({ code: 'store-too-new' });
  await expect(Profile.create(store, wallet)).rejects.toThrow('already a wallet');
  expect(toHex(await store.get('profile/'))).toBe(newer);
  expect((await Profile.open(await storeWith({ ...STORED, 'memo/': '01ff' }))).memo).toEqual({});
});

test('changes made at once are all kept, and other words cannot replace the stored ones', async () => {
  const store = new MemoryStore();
  const profile = await Profile.create(store, { ...wallet, wordsChecked: false });
  await Promise.all([profile.change({ wordsChecked: true }), profile.change({ provider: '' })]);
  await expect(profile.setPassphrase(`${'zoo '.repeat(11)}wrong`, '')).rejects.toThrow('another wallet');
  const reopened = await Profile.open(store);
  expect(reopened.settings).toMatchObject({ wordsChecked: true, servers: { ...servers, provider: '' } });
  expect(await reopened.words('')).toBe(WORDS);
});
