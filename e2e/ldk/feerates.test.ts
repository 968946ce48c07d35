import type { ByteStream, Dialer } from '@leyden/core';
import { withProposal } from '@leyden/core/internal/channel/commitments';
import { ChannelSet } from '@leyden/core/internal/manager/channel-set';
import type { LightNode } from '@leyden/light-node';
import { tcpDialer } from '@leyden/transport/node';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { town } from '../../packages/light-node/src/testing/town.ts';
import { LdkPeer } from './ldk-peer.ts';

const eventually = (check: () => unknown) => vi.waitFor(check, 120_000);
const feerates = (perKw: number, minimum = 253) => ({ urgent: perKw, normal: perKw, economy: perKw, minimum });

/** Dials over TCP, counts its connections, and can keep what Leyden writes from arriving for a while. */
class Line implements Dialer {
  connections = 0;
  #delayed: (() => unknown)[] | undefined;

  async dial(...to: Parameters<Dialer['dial']>): Promise<ByteStream> {
    const stream = await tcpDialer.dial(...to);
    this.connections++;
    const write = async (bytes: Uint8Array): Promise<void> => {
      if (this.#delayed) this.#delayed.push(() => stream.write(bytes));
      else await stream.write(bytes);
    };
    return { read: () => stream.read(), write, close: () => stream.close() };
  }

  get isDelaying(): boolean {
    return Boolean(this.#delayed?.length);
  }

  delay(): void {
    this.#delayed = [];
  }

  release(): void {
    for (const write of this.#delayed!) void write();
    this.#delayed = undefined;
  }
}

async function setUp(estimates = feerates(253)) {
  const { chain, start, mine, give, broadcast } = await town();
  chain.feeEstimates = estimates;
  const ldk = await LdkPeer.start({ chain });
  onTestFinished(() => ldk.stop());
  const line = new Line();
  const events: { type: string }[] = [];
  const options = { dialer: line, onEvent: (event: { type: string }) => void events.push(event) };
  let node: LightNode = await start('leyden', options);
  await give(node, 2_000_000n);
  await node.peers.connect(ldk.uri);

  const channel = (id: string) => node.channels.list().find(({ channelId }) => channelId === id)!;
  const theirs = (id: string) => ldk.channels().find(({ channelId }) => channelId === id)!;
  async function atRest(channelId: string): Promise<string> {
    await eventually(() => expect(channel(channelId)).toMatchObject({ usable: true, htlcs: [] }));
    await ldk.usable(channelId);
    return channelId;
  }
  async function leydenOpens(anchors = true): Promise<string> {
    const { channelId, funding } = await node.channels.open({ peer: ldk.uri, capacitySat: 300_000n, anchors });
    await broadcast(() => chain.find(funding!.txid));
    await mine(6);
    return atRest(channelId);
  }
  async function ldkOpens(anchors = true): Promise<string> {
    const { channelId } = await ldk.open(node.id, { amountSat: 300_000n, pushMsat: 100_000_000n, anchors });
    await mine(6);
    return atRest(channelId);
  }
  const pay = (amountMsat: bigint) => node.pay(ldk.invoice({ amountMsat }).invoice);
  const bePaid = async (amountMsat: bigint) => ldk.pay((await node.createInvoice({ amountMsat })).text);
  const restart = async () => (node = await start('leyden', { ...options, isNewSeed: false }));
  const agreed = (id: string, rate: number) =>
    eventually(() => expect([channel(id).feeratePerKw, theirs(id).feeratePerKw]).toEqual([rate, rate]));
  async function estimate(next: typeof estimates): Promise<void> {
    chain.feeEstimates = next;
    await mine();
  }
  const eventsOf = (type: string) => events.filter((event) => event.type === type);
  const closures = () => [...events, ...ldk.events].filter(({ type }) => type === 'channel-closed');
  const story = { chain, ldk, line, mine, channel, theirs, atRest, leydenOpens, ldkOpens, pay, bePaid };
  return { ...story, node: () => node, restart, agreed, estimate, eventsOf, closures };
}

describe('Leyden opens at 253 sat/kw and sends all it can', () => {
  async function drained() {
    const story = await setUp();
    const channelId = await story.leydenOpens();
    await story.pay(story.channel(channelId).sendableMsat);
    await story.atRest(channelId);
    return { ...story, channelId };
  }

  test('at an estimate of 304, it is paid, then follows the estimate, and pays again', async () => {
    const { channelId, theirs, mine, estimate, agreed, atRest, pay, bePaid, closures } = await drained();
    await estimate(feerates(304));
    await mine();
    expect(theirs(channelId).sendableMsat).toBeGreaterThan(250_000_000n);
    await bePaid(100_000_000n);
    await atRest(channelId);
    await mine();
    await agreed(channelId, 304);
    await pay(50_000_000n);
    expect(closures()).toEqual([]);
  });

  test('five payments that cross the largest rise it can bear close nothing', async () => {
    const { ldk, line, node, channelId, channel, estimate, agreed, atRest, bePaid, closures } = await drained();
    await bePaid(300_000n);
    await atRest(channelId);
    const { balanceMsat } = channel(channelId);
    const invoices = await Promise.all(
      Array.from({ length: 5 }, () => node().createInvoice({ amountMsat: 10_000_000n })),
    );

    line.delay();
    await estimate(feerates(2500));
    await eventually(() => expect(line.isDelaying).toBe(true));
    // Once the payments have made room, a tick must find no further rise to make.
    await estimate(feerates(338));
    const payments = invoices.map(({ text }) => ldk.pay(text));
    line.release();
    await Promise.all(payments);
    await atRest(channelId);
    expect([channel(channelId).balanceMsat - balanceMsat, closures()]).toEqual([50_000_000n, []]);
    // 671 sat above the reserve and the anchors pay for five HTLCs at this feerate, and at no higher one.
    await agreed(channelId, 338);
  });

  test('a store in which a rise to 304 has spent the buffer frees its channel', async () => {
    const contexts = vi.spyOn(ChannelSet.prototype, 'context');
    onTestFinished(() => contexts.mockRestore());
    const { chain, channelId, theirs, estimate, agreed, restart, atRest, mine, bePaid, closures } = await drained();
    await estimate(feerates(304, 304));
    // This is the update that an earlier release sent.
    const runner = contexts.mock.contexts.at(-1)!.get(channelId)!;
    const message = { type: 'update_fee', channelId, feeratePerKw: 304 } as const;
    const commitments = withProposal(runner.channel.commitments, 'holder', message);
    await runner.begin({ channel: { ...runner.channel, commitments }, effects: [{ type: 'send', message }] });
    runner.tick();
    await agreed(channelId, 304);
    expect(theirs(channelId).sendableMsat).toBe(353_999n);

    chain.feeEstimates = feerates(304);
    await restart();
    await atRest(channelId);
    await mine();
    await agreed(channelId, 287);
    await bePaid(100_000_000n);
    expect(closures()).toEqual([]);
  });
});

test("each side's anchor channel follows a mempool whose floor is 20 sat/vB", async () => {
  const { ldk, mine, leydenOpens, ldkOpens, estimate, agreed, closures, channel } = await setUp();
  const [ours, theirs] = [await leydenOpens(), await ldkOpens()];
  await estimate({ urgent: 20_000, normal: 15_000, economy: 6000, minimum: 5000 });
  await agreed(ours, 2500);
  ldk.tick();
  await agreed(theirs, 6000);
  for (const rate of [5000, 6000]) {
    await mine(3);
    await agreed(ours, rate);
  }
  expect([channel(ours).usable, channel(theirs).usable, closures()]).toEqual([true, true, []]);
});

describe('LDK signs a feerate that Leyden refuses', () => {
  async function refused(perKw: number) {
    const story = await setUp();
    const { chain, ldk, line, channel } = story;
    const [channelId, otherId] = [await story.ldkOpens(), await story.leydenOpens()];
    await story.pay(1000n);
    await Promise.all([channelId, otherId].map(story.atRest));
    // Only LDK sees this estimate.
    const calm = chain.feeEstimates;
    chain.feeEstimates = feerates(perKw);
    ldk.tick();
    chain.feeEstimates = calm;
    await eventually(() => expect(channel(channelId).paused).toMatchObject({ cause: 'feerate' }));
    expect(line.connections).toBe(1);
    return { ...story, channelId, otherId };
  }

  test('only that channel pauses, also on the next connection, until our estimate has risen too', async () => {
    const story = await refused(15_000);
    const { ldk, line, node, channelId, otherId, channel, atRest, estimate, agreed, pay, eventsOf, closures } = story;
    await pay(20_000_000n);
    await atRest(otherId);
    expect([line.connections, channel(otherId).balanceMsat < 281_000_000n]).toEqual([1, true]);

    ldk.disconnect(node().id);
    await eventually(() => expect(line.connections).toBe(2));
    await atRest(otherId);
    await pay(20_000_000n);
    expect(eventsOf('channel-paused')).toMatchObject([{ channelId, cause: 'feerate' }]);

    await estimate({ ...feerates(253), urgent: 2000 });
    await agreed(channelId, 15_000);
    await atRest(channelId);
    expect([line.connections, eventsOf('channel-resumed').length, closures()]).toEqual([2, 1, []]);
  });

  test('LDK hangs up by itself after two minutes without an answer, and the other channel comes back', async () => {
    const { ldk, line, channelId, otherId, channel, atRest, pay, closures } = await refused(15_000);
    for (let minute = 0; minute < 2; minute++) ldk.tick();
    await eventually(() => expect(line.connections).toBe(2));
    await atRest(otherId);
    await pay(20_000_000n);
    expect([channel(channelId).paused?.cause, closures()]).toEqual(['feerate', []]);
  });

  test('at 400 sat/vB, which no estimate makes us take, the channel can still be closed by agreement', async () => {
    const { ldk, node, channelId } = await refused(100_000);
    await node().channels.close(channelId);
    expect(await ldk.event('channel-closed')).toMatchObject({
      channelId,
      reason: expect.stringContaining('cooperatively'),
    });
  });
});

test('a closing fee that Leyden refuses pauses only that channel, and is agreed at another feerate', async () => {
  const { ldk, line, node, channel, ldkOpens, leydenOpens, pay } = await setUp(feerates(1000));
  const [channelId] = [await ldkOpens(), await leydenOpens()];
  await node().channels.close(channelId, { feeratePerKw: 100_000 });
  await eventually(() => expect(channel(channelId).paused).toMatchObject({ cause: 'closing-fee' }));
  await pay(20_000_000n);

  await node().channels.close(channelId, { feeratePerKw: 1000 });
  expect(await ldk.event('channel-closed')).toMatchObject({
    channelId,
    reason: expect.stringContaining('cooperatively'),
  });
  expect(line.connections).toBe(1);
});
