import { describe, expect, test } from 'vitest';
import { equalBytes } from '../base/bytes.ts';
import { p2wpkh } from '../bitcoin/script.ts';
import { weightOf } from '../bitcoin/transaction.ts';
import { changing, closure, feerates, pair } from './testing/pair.ts';

/** What the closing transaction pays each side, and its fee. */
function payout({ chain, alice, bob }) {
  const { tx } = chain.find(closure(alice).closingTxid);
  const paid = (script) => tx.outputs.find((output) => equalBytes(output.script, script))?.valueSat;
  const feeSat = chain.feeOf(tx);
  return {
    alice: paid(alice.closingScript),
    bob: paid(bob.closingScript),
    feeSat,
    perKw: (Number(feeSat) * 1000) / weightOf(tx),
    paid,
  };
}

const closingOffers = (lane) => lane.sent.filter(({ type }) => type === 'closing_signed');

describe('a cooperative close', () => {
  test.each([
    ['alice', true],
    ['bob', true],
    ['alice', false],
  ])('begun by %s pays both, with the fee from the opener (anchors: %s)', async (closer, anchors) => {
    const scene = await pair({ anchors });
    const { network, alice, bob, channelId, pay, from } = scene;
    await pay(alice, 1_000_999n);
    await scene[closer].manager.closeChannel(channelId);
    await network.settle();
    const { feeSat, ...paid } = payout(scene);
    expect(paid).toMatchObject({ alice: 598_999n - (feeSat - 1n), bob: 401_000n });
    expect(closure(bob)).toMatchObject({ cause: 'cooperative', closingTxid: closure(alice).closingTxid });
    for (const node of [alice, bob]) expect(closingOffers(from(node))).toMatchObject([{ feeRange: expect.anything() }]);

    await network.mine(6);
    expect([...(await alice.store.list('channel/')), ...alice.manager.listChannelPeers()]).toEqual([]);
  });

  test('pays the feerate and the address that were asked for', async () => {
    const scene = await pair();
    const script = p2wpkh(new Uint8Array(33));
    await scene.alice.manager.closeChannel(scene.channelId, { script, feeratePerKw: 7000 });
    await scene.network.settle();
    const { perKw, paid, feeSat } = payout(scene);
    expect(perKw / 7000).toBeCloseTo(1, 1);
    expect(paid(script)).toBe(600_000n - feeSat);
  });

  test('waits for HTLCs to end, adding none meanwhile', async () => {
    const scene = await pair();
    const { network, alice, bob, channelId, offer, pay } = scene;
    await offer(alice, 5_000_000n);
    await alice.manager.closeChannel(channelId);
    await network.settle();
    expect([alice.channel().status, bob.channel().status]).toEqual(['closing', 'closing']);
    expect(await pay(bob, 1000n)).toEqual({ type: 'refused', refusal: 'channel-not-open' });

    await network.restart(bob);
    bob.htlcs.fulfil();
    await network.settle();
    expect(payout(scene).bob).toBe(405_000n);
  });

  test('can be asked for while the peer is away, or before the funding confirms, and leaves out dust', async () => {
    const scene = await pair({ confirmations: 0, pushMsat: 353_000n });
    const { network, alice, bob, channelId } = scene;
    network.disconnect(alice, bob);
    await bob.manager.closeChannel(channelId);
    await network.reconnect(alice, bob);
    expect(payout(scene)).toMatchObject({ bob: undefined, alice: expect.any(BigInt) });
  });

  test('ends well when the last signature is lost: the peer is told no error, and sees the transaction', async () => {
    const { network, alice, bob, channelId, from } = await pair();
    from(bob).tamper = (message) => (message.type === 'closing_signed' ? undefined : message);
    await alice.manager.closeChannel(channelId);
    await network.settle();
    await network.reconnect(alice, bob);
    expect(alice.channel().status).toBe('closing');
    await network.mine();
    expect(closure(alice).cause).toBe('cooperative');
  });

  test('is broadcast again until it confirms', async () => {
    const { network, chain, alice, bob, channelId } = await pair();
    await alice.manager.closeChannel(channelId);
    await network.settle();
    await network.kill(bob);
    chain.evict(closure(alice).closingTxid);
    await network.advance(11 * 60_000);
    expect(chain.find(closure(alice).closingTxid)).toBeDefined();
  });

  test('is broadcast again when a reorganisation takes it out of the chain and the mempool', async () => {
    const { network, chain, alice, bob, channelId } = await pair();
    await alice.manager.closeChannel(channelId);
    await network.settle();
    await network.mine(2);
    await network.kill(bob);
    const { closingTxid } = closure(alice);
    chain.reorganize(2);
    chain.evict(closingTxid);
    await network.mine();
    await network.advance(11 * 60_000);
    expect(chain.find(closingTxid)).toBeDefined();
  });

  test('is reached with a peer that sends no range and haggles', async () => {
    const scene = await pair();
    const { network, chain, alice, bob, channelId, from } = scene;
    chain.feeEstimates = feerates(2000);
    for (const node of [alice, bob]) from(node).tamper = changing('closing_signed', { feeRange: undefined });
    await bob.manager.closeChannel(channelId, { feeratePerKw: 2800 });
    await network.settle();
    expect(closingOffers(from(bob))[0].feeSat).toBeGreaterThan(closingOffers(from(alice))[0].feeSat);
    expect(payout(scene).perKw).toBeGreaterThan(2600);
  });

  test('that finds no common fee closes nothing, and goes through when the feerate is changed', async () => {
    const scene = await pair();
    const { network, alice, bob, channelId, from } = scene;
    await bob.manager.closeChannel(channelId, { feeratePerKw: 100_000 });
    await network.settle();
    expect(from(bob).sent.at(-1)).toMatchObject({ type: 'warning', text: expect.stringMatching(/closing fee/) });
    expect(alice.channel().status).toBe('closing');

    await bob.manager.closeChannel(channelId, { feeratePerKw: 253 });
    await network.settle();
    expect(payout(scene).bob).toBe(400_000n);
  });

  test('takes a new feerate in the middle of a negotiation, which then starts over', async () => {
    const scene = await pair();
    const { network, alice, bob, channelId, from } = scene;
    from(alice).tamper = (message) => (message.type === 'closing_signed' ? undefined : message);
    await bob.manager.closeChannel(channelId);
    await network.settle();
    await alice.manager.closeChannel(channelId, { feeratePerKw: 9000 });
    await network.settle();
    expect(network.link(alice, bob).open).toBe(false);
    await network.reconnect(alice, bob);
    expect(payout(scene).perKw / 9000).toBeCloseTo(1, 1);
  });

  test('never pays more than our limit, however long the peer haggles', async () => {
    const { network, alice, bob, channelId, from } = await pair();
    for (const node of [alice, bob]) from(node).tamper = changing('closing_signed', { feeRange: undefined });
    from(bob).held = true;
    await alice.manager.closeChannel(channelId, { feeratePerKw: 1000 });
    await bob.manager.closeChannel(channelId, { feeratePerKw: 50_000 });
    from(bob).held = false;
    await network.settle();
    expect(Math.max(...closingOffers(from(alice)).map(({ feeSat }) => Number(feeSat)))).toBeLessThan(700);
    expect(alice.channel().status).toBe('closing');
  });

  test('keeps both sides to the script that they promised', async () => {
    const manager = { channelConfig: { commitToClosingScript: true } };
    const { network, alice, bob, channelId, from } = await pair({ alice: { manager } });
    const script = p2wpkh(new Uint8Array(33));
    await expect(alice.manager.closeChannel(channelId, { script })).rejects.toThrow(/promised/);
    from(alice).tamper = changing('shutdown', { script });
    await alice.manager.closeChannel(channelId);
    await network.settle();
    expect(from(bob).sent.at(-2)).toMatchObject({ type: 'warning', text: expect.stringMatching(/promised/) });
    expect(bob.channel().status).toBe('open');
  });

  test.each([
    ['shutdown', { script: Uint8Array.of(0x51) }, /not a segwit script/],
    ['closing_signed', { feeSat: 5000n }, /signature/],
  ])('with a bad %s gets a warning', async (type, changes, text) => {
    const { network, alice, bob, channelId, from } = await pair();
    from(alice).tamper = changing(type, changes);
    await alice.manager.closeChannel(channelId);
    await network.settle();
    expect(from(bob).sent).toContainEqual({ type: 'warning', channelId, text: expect.stringMatching(text) });
    expect(closure(bob)).toBeUndefined();
  });
});

test('a forced close without broadcast makes the peer broadcast, even one that ignores errors', async () => {
  const { network, alice, bob, channelId, from } = await pair();
  const withoutErrors = (message) => (message.type === 'error' ? undefined : message);
  from(alice).tamper = withoutErrors;
  await alice.manager.forceCloseChannel(channelId, { broadcast: false });
  await network.settle();
  network.connect(alice, bob).from(alice).tamper = withoutErrors;
  await network.mine();
  expect(closure(bob).reason).toMatch(/asks us to close/);
  expect(await alice.monitor.report(channelId)).toMatchObject({ closure: 'counterparty-commitment' });
});
