import { Journal, MemoryStore } from '@leyden/core';
import { expect, test } from 'vitest';
import { LostChannels, MAX_CLAIMED, MAX_CLAIMED_PER_PEER } from './lost-channels.ts';
import { REPEAT_BLOCKS, SeedSearch, WATCH_BLOCKS } from './seed-search.ts';

const id = (index: number, bytes: number) => index.toString(16).padStart(2 * bytes, '0');

test('peers can name only so many lost channels, and crowd out none of a backup', async () => {
  const journal = await Journal.open(new MemoryStore());
  const lost = await LostChannels.open(journal, { emit() {} }, () => {});
  await journal.run((step) => {
    for (let index = 0; index < 1000; index++) lost.addClaimed(step, id(index, 32), id(Math.floor(index / 50), 33));
  });
  expect(lost.all()).toHaveLength(MAX_CLAIMED);
  expect(lost.all().filter(({ peerId }) => peerId === id(0, 33))).toHaveLength(MAX_CLAIMED_PER_PEER);

  const peerId = id(99, 33);
  await journal.run((step) => [0, 5000].map((index) => lost.addBackedUp(step, { channelId: id(index, 32), peerId })));
  expect([lost.get(id(0, 32)), lost.get(id(5000, 32))]).toMatchObject([{ peerId }, { source: 'backup' }]);
});

test('a restored seed is searched for two weeks and then weekly, and a new one never', async () => {
  const journal = await Journal.open(new MemoryStore());
  const reopen = async (isNewSeed: boolean) => {
    const search = await SeedSearch.open(journal, {}, isNewSeed);
    await journal.flush();
    return search;
  };
  await reopen(true);
  let search = await reopen(false);
  expect(search.isDue(1_000_000)).toBe(false);

  await journal.run((step) => search.begin(step));
  const due = [];
  for (let height = 0; height <= WATCH_BLOCKS + 2 * REPEAT_BLOCKS; height += 504) {
    search = await reopen(true);
    if (!search.isDue(height)) continue;
    due.push(height);
    await journal.run((step) => search.searched(step, height));
  }
  expect(due).toEqual([0, 504, 1008, 1512, 2016, 3024, 4032]);
});
