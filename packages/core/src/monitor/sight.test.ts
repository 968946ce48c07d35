import { expect, test } from 'vitest';
import { fromHex } from '../base/bytes.ts';
import { MemoryStore } from '../store/index.ts';
import { Sight } from './sight.ts';

test('an unseen output that was stored in the first format keeps its channel unwatched', async () => {
  const [channelId, txid] = ['11', '22'].map((byte) => byte.repeat(32));
  const value = fromHex(`010020${channelId}0224${txid}000000000404000003e8060101`);
  const store = new MemoryStore();
  await store.commit([{ key: `monitor-unseen/${txid}:0`, value }], await store.takeOver());
  const sight = new Sight({});
  await sight.load(store);
  expect(sight.listUnwatched()).toEqual([{ channelId, seenHeight: 1000 }]);
});
