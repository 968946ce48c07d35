import { expect, test } from 'vitest';
import { channelTable } from './record.ts';
import { pair } from './testing/pair.ts';
import { learnPreimage, resolveHtlc } from './updates.ts';

/** Alice has offered two HTLCs, and `preimage` is that of the first. */
async function withTwoHtlcs() {
  const { alice, bob, channelId, offer } = await pair();
  const origins = [await offer(alice, 10_000_000n), await offer(alice, 20_000_000n)];
  const [offerer, receiver] = await Promise.all([alice, bob].map(({ store }) => channelTable.get(store, channelId)));
  return { offerer, receiver, origins, preimage: bob.htlcs.preimageOf(bob.htlcs.inbound[0]) };
}

test('a preimage that is learned outside the updates settles only the payment whose hash it matches', async () => {
  const { offerer, origins, preimage } = await withTwoHtlcs();
  expect(learnPreimage(offerer, preimage).effects).toEqual([{ type: 'htlc-fulfilled', origin: origins[0], preimage }]);
});

test('an HTLC is never fulfilled with the preimage of another', async () => {
  const { receiver, preimage } = await withTwoHtlcs();
  const fulfil = (htlcId) => resolveHtlc(receiver, htlcId, { type: 'fulfil', preimage });
  expect(fulfil(0n).effects).toEqual([{ type: 'htlc-resolved', htlcId: 0n }]);
  expect(() => fulfil(1n)).toThrow(/does not match its hash/);
});
