import { expect, test } from 'vitest';
import { toHex } from '../../base/bytes.ts';
import { archivedReportOf } from '../../monitor/outcome.ts';
import { ReplicatedWatch } from '../../monitor/replicated-watch.ts';
import { archiveTable } from '../../monitor/state.ts';
import { TestNetwork } from '../../testing/network.ts';
import type { TestNode, TestNodeOptions } from '../../testing/node.ts';
import { HASH, PREIMAGE } from '../testing/stories.ts';

const amountMsat = 50_000_000n;

/** Without anchors, nobody needs a wallet to claim an HTLC or to time it out. */
async function pair(options: TestNodeOptions = {}) {
  const network = new TestNetwork({ payments: {} });
  const [alice, bob] = [await network.addNode('alice'), await network.addNode('bob', options)];
  const channelId = await network.openChannel(alice, bob, { anchors: false });
  return { network, alice, bob, channelId };
}

async function hold(network: TestNetwork, payer: TestNode, payee: TestNode, heldMsat = amountMsat): Promise<void> {
  const options = { amountMsat: heldMsat, paymentHash: HASH, minFinalCltvDelta: 144 };
  await payer.manager.payments.send({ invoice: (await payee.manager.payments.createInvoice(options)).text });
  await network.settle();
}

/** The payer's peer is away while the payer closes and takes the HTLC back, which then has one confirmation. */
async function takeBack(network: TestNetwork, payer: TestNode, victim: TestNode, channelId: string): Promise<void> {
  const { cltvExpiry } = payer.channel(channelId).htlcs[0]!;
  await network.kill(victim);
  await payer.manager.forceCloseChannel(channelId);
  await network.mine(1);
  await network.mine(cltvExpiry - network.chain.height);
  await network.mine(1);
}

async function claimedUnheard(options?: TestNodeOptions, heldMsat = amountMsat) {
  const story = await pair(options);
  const { network, alice, bob } = story;
  await hold(network, alice, bob, heldMsat);
  network.disconnect(alice, bob);
  await bob.manager.payments.claim(PREIMAGE);
  return { ...story, received: () => bob.manager.payments.getReceivedPayment(HASH) };
}

const replicated: TestNodeOptions = {
  watch: ({ journal, world, monitor }) => ReplicatedWatch.open({ journal, world, primary: monitor, replicas: {} }),
};

test.each([
  ['a monitor', {}],
  ['a replicated watch', replicated],
])('a payment that the peer takes back is lost once that is buried, and %s says so once', async (_, options) => {
  const { network, alice, bob, channelId, received } = await claimedUnheard(options);
  await takeBack(network, alice, bob, channelId);
  await bob.start();
  await network.mine(4);
  expect(await received()).toMatchObject({ status: 'succeeded' });
  expect([(await received())!.lostMsat, bob.eventsOf('payment-lost')]).toEqual([undefined, []]);

  // By now the channel is forgotten, and only its monitor is left.
  await network.restart(bob);
  await network.mine(1);
  const loss = { paymentHash: HASH, channelId, amountMsat, cause: 'timed-out', forwarded: false };
  expect(await received()).toMatchObject({ status: 'failed', amountMsat, lostMsat: amountMsat });
  expect((await bob.manager.payments.listPayments()).payments).toMatchObject([{ lostMsat: amountMsat }]);
  expect(bob.monitor.listBalances()).toEqual([]);

  await network.restart(bob);
  await network.mine(1);
  expect(bob.eventsOf('payment-lost')).toMatchObject([loss]);
  expect(await bob.manager.payments.listLosses()).toEqual([{ ...loss, lostAtMs: network.clock.now() }]);
  expect(await bob.store.list('paid-channel')).toEqual([]);
});

test('the record of a loss keeps its stored form', async () => {
  const { network, alice, bob, channelId } = await claimedUnheard();
  await takeBack(network, alice, bob, channelId);
  await bob.start();
  const stored = async (table: string) => (await bob.store.list(table)).map(({ key, value }) => [key, toHex(value)]);
  expect(await stored('paid-channel')).toEqual([[`paid-channel/${channelId}`, '01']]);
  await network.mine(5);
  const time = network.clock.now().toString(16).padStart(12, '0');
  expect(await stored('lost-htlc')).toEqual([
    [`lost-htlc/${channelId}-0`, `010020${HASH}0220${channelId}04080000000002faf0800601000801000a06${time}`],
  ]);
});

test.each(['alice', 'bob'] as const)('a payment that we win on the commitment of %s is not lost', async (closer) => {
  const story = await claimedUnheard();
  const { network, bob, channelId, received } = story;
  await story[closer].manager.forceCloseChannel(channelId);
  for (const blocks of [1, 1, 6, 200]) await network.mine(blocks);
  expect(story.alice.eventsOf('payment-sent')).toHaveLength(1);
  expect(await received()).toMatchObject({ status: 'succeeded' });
  expect([await bob.manager.payments.listLosses(), await bob.store.list('paid-channel')]).toEqual([[], []]);
});

test('an HTLC that we never fulfilled is no loss when the peer takes it back', async () => {
  const { network, alice, bob, channelId } = await pair();
  await alice.manager.payments.send({ keysendTo: bob.id, amountMsat });
  await hold(network, alice, bob);
  await takeBack(network, alice, bob, channelId);
  await bob.start();
  await network.mine(6);
  expect([await bob.manager.payments.listLosses(), await bob.store.list('paid-channel')]).toEqual([[], []]);
});

test('a payment too small for an output is lost when a commitment that holds it is buried', async () => {
  const { network, alice, bob, channelId, received } = await claimedUnheard({}, 100_000n);
  await alice.manager.forceCloseChannel(channelId);
  await network.mine(5);
  expect(await received()).toMatchObject({ status: 'succeeded' });
  await network.mine(1);
  expect(await received()).toMatchObject({ status: 'failed', lostMsat: 100_000n });
  expect(bob.eventsOf('payment-lost')).toMatchObject([{ cause: 'dust', amountMsat: 100_000n }]);
});

test('of a payment over two channels, only the part that is taken back is lost', async () => {
  const { network, alice, bob, channelId } = await pair();
  await network.openChannel(alice, bob, { anchors: false });
  const totalMsat = alice.channel(channelId).sendableMsat + amountMsat;
  await hold(network, alice, bob, totalMsat);
  const partMsat = alice.channel(channelId).htlcs[0]!.amountMsat;
  network.link(alice, bob).from(bob).tamper = (message) => (message.channelId === channelId ? undefined : message);
  await bob.manager.payments.claim(PREIMAGE);
  await network.settle();
  await takeBack(network, alice, bob, channelId);
  await bob.start();
  await network.mine(5);
  expect(partMsat).toBeLessThan(totalMsat);
  expect(await bob.manager.payments.getReceivedPayment(HASH)).toMatchObject({
    status: 'succeeded',
    amountMsat: totalMsat,
    lostMsat: partMsat,
  });
  expect(bob.eventsOf('payment-lost')).toMatchObject([{ channelId, amountMsat: partMsat, forwarded: false }]);
});

test('a forward whose inbound HTLC is taken back is reported, and is in no history of payments', async () => {
  const { network, alice, bob, channelId } = await pair({ payments: { forwarding: {} } });
  const carol = await network.addNode('carol');
  await network.openChannel(bob, carol, { anchors: false });
  await hold(network, alice, carol);
  const inboundMsat = alice.channel().htlcs[0]!.amountMsat;
  network.disconnect(alice, bob);
  await carol.manager.payments.claim(PREIMAGE);
  await network.settle();
  await takeBack(network, alice, bob, channelId);
  await bob.start();
  await network.mine(5);
  const loss = { paymentHash: HASH, channelId, amountMsat: inboundMsat, forwarded: true };
  expect([bob.eventsOf('payment-lost'), await bob.manager.payments.listLosses()]).toMatchObject([[loss], [loss]]);
  expect((await bob.manager.payments.listPayments()).payments).toEqual([]);
});

test('a monitor that is archived while the node catches up still has the loss', async () => {
  const { network, alice, bob, channelId, received } = await claimedUnheard();
  await takeBack(network, alice, bob, channelId);
  await network.mine(200);
  await bob.start();
  await network.mine(1);
  const { lostHtlcs } = archivedReportOf((await archiveTable.get(bob.store, channelId))!);
  expect(lostHtlcs).toEqual([{ htlcId: 0n, paymentHash: HASH, amountMsat, cause: 'timed-out' }]);
  expect(await received()).toMatchObject({ status: 'failed' });
});
