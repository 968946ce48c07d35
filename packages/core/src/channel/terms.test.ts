import { expect, test } from 'vitest';
import { p2wpkh } from '../bitcoin/script.ts';
import { isFundingDeep } from './ready.ts';
import { changing, closure, pair, strangers } from './testing/pair.ts';

test.each([
  [0n, /must be a positive/],
  [1900n, /Neither side would have more than the reserve/],
])('a channel of %i sat is refused, with the reason', async (capacitySat, reason) => {
  const { network, alice, bob } = await strangers({ alice: { fees: { feeratePerKw: () => 253 } } });
  await expect(network.propose(alice, bob, { capacitySat })).rejects.toThrow(reason);
});

test('the accepter’s dust limit may be as high as the reserve that we ask of it, and no higher', async () => {
  const { network, alice, bob, from } = await strangers();
  const propose = (dustLimitSat) => {
    from(bob).tamper = changing('accept_channel', { dustLimitSat, reserveSat: 2000n });
    return network.propose(alice, bob, { capacitySat: 100_000n });
  };
  await expect(propose(1000n)).resolves.toMatchObject({ type: 'funding-needed' });
  await expect(propose(1001n)).rejects.toThrow(/above the reserve/);
});

test('a funding that becomes deep on a new connection is announced only after the peer’s channel_reestablish', async () => {
  const { network, alice, bob, from } = await pair({ confirmations: 0 });
  network.disconnect(alice, bob);
  network.connect(alice, bob);
  from(bob).held = true;
  await network.mine(6);
  const sentTypes = () => from(alice).sent.map(({ type }) => type);
  expect(sentTypes()).not.toContain('channel_ready');
  from(bob).held = false;
  await network.settle();
  expect(sentTypes()).toContain('channel_ready');
});

test('a funding that is invalid, or that we are cancelling, is not deep enough even for a zero-conf channel', () => {
  const isDeep = (status) => isFundingDeep({ terms: { minimumDepth: 0 } }, { confirmations: 0, ...status });
  expect([{}, { invalid: true }, { cancelling: true }].map(isDeep)).toEqual([true, false, false]);
});

test('a close pays the script that we promised, though the wallet has moved on to another', async () => {
  const scripts = [];
  const closingScript = async () => scripts[scripts.push(p2wpkh(Uint8Array.of(scripts.length))) - 1];
  const manager = { channelConfig: { commitToClosingScript: true }, closingScript };
  const { network, chain, alice, bob, channelId } = await pair({ alice: { manager } });
  await bob.manager.closeChannel(channelId);
  await network.settle();
  expect(chain.find(closure(alice).closingTxid).tx.outputs.map(({ script }) => script)).toContainEqual(scripts[0]);
});

test('a close may be asked for again to the same script, and not to another', async () => {
  const { network, alice, bob, channelId, from } = await pair();
  const [script, other] = [1, 2].map((byte) => p2wpkh(Uint8Array.of(byte)));
  from(bob).held = true;
  await alice.manager.closeChannel(channelId, { script });
  await network.settle();
  await alice.manager.closeChannel(channelId, { script, feeratePerKw: 3000 });
  await expect(alice.manager.closeChannel(channelId, { script: other })).rejects.toThrow(/another address/);
});
