import { expect, test } from 'vitest';
import { sum } from '../base/amounts.ts';
import { seededEntropy, settle } from '../testing/world.ts';
import { channelTable, storedForm } from './record.ts';
import { closure, feerates, pair } from './testing/pair.ts';

const FIRST_SEED = Number(process.env.CHANNEL_FUZZ_FROM ?? 0);
const SEEDS = Array.from({ length: Number(process.env.CHANNEL_FUZZ_SEEDS ?? 4) }, (_, index) => FIRST_SEED + index);

function expectStoredWhole(node, channelId) {
  const { session, ...channel } = storedForm(node.htlcs.htlcSwitch.get(channelId).channel);
  expect(channelTable.decode('', channelTable.encode(channel))).toEqual(channel);
}

test.each(SEEDS)(
  'updates that cross, lost messages and crashes end with agreed balances and a clean close (seed %i)',
  async (seed) => {
    const entropy = seededEntropy(`concurrency/${seed}`);
    const below = (limit) => new DataView(entropy.bytes(4).buffer).getUint32(0) % limit;
    const pick = (items) => items[below(items.length)];
    const { network, chain, alice, bob, channelId, from, balances } = await pair({ anchors: seed % 2 === 0 });
    const offered = [];

    const deliver = (node) => from(node).deliverOne();
    const actions = [
      ...Array(12).fill(deliver),
      ...Array(3).fill((node) => {
        const amountMsat = BigInt(1 + below(pick([400_000, 5_000_000, 150_000_000])));
        offered.push({ node, amountMsat, origin: node.htlcs.offer(channelId, amountMsat) });
      }),
      ...Array(3).fill((node) => {
        const htlc = node.htlcs.inbound[0];
        // An HTLC is always resolved the same way, as a node that stores its decision does.
        if (htlc) node.htlcs[htlc.amountMsat % 3n === 0n ? 'fail' : 'fulfil'](htlc);
      }),
      async (node) => {
        if (below(3) === 0) {
          chain.feeEstimates = feerates(1000 + below(5000));
          return alice.htlcs.htlcSwitch.get(channelId).tick();
        }
        if (below(2) === 0) {
          // The last delivery is worked on but never stored.
          node.store.stall();
          await deliver(node === alice ? bob : alice);
          await settle();
          await network.kill(node);
          node.store.beforeCommit = undefined;
          await node.start();
        }
        network.disconnect(alice, bob);
        network.connect(alice, bob);
      },
    ];
    for (let step = 0; step < 250; step++) {
      const node = pick([alice, bob]);
      await pick(actions)(node);
      await settle();
      expectStoredWhole(node, channelId);
    }

    await network.reconnect(alice, bob);
    for (const node of [alice, bob]) {
      for (const htlc of node.htlcs.inbound) node.htlcs[htlc.amountMsat % 3n === 0n ? 'fail' : 'fulfil'](htlc);
    }
    await network.settle();

    const outcomeOf = ({ node, origin }) => node.htlcs.outcomes.get(origin)?.type;
    const paid = offered.filter((each) => outcomeOf(each) === 'fulfilled');
    const toBobMsat = sum(paid, ({ node, amountMsat }) => (node === alice ? amountMsat : -amountMsat));
    expect(paid.length).toBeGreaterThan(0);
    expect(offered.filter((each) => outcomeOf(each) === undefined)).toEqual([]);
    expect([...alice.htlcs.contradictions, ...bob.htlcs.contradictions]).toEqual([]);
    expect(balances()).toEqual([600_000_000n - toBobMsat, 400_000_000n + toBobMsat]);

    await pick([alice, bob]).manager.closeChannel(channelId);
    await network.settle();
    expect([closure(alice).cause, closure(bob).cause]).toEqual(['cooperative', 'cooperative']);
    expectStoredWhole(alice, channelId);
  },
);
