import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { pair } from '../channel/testing/pair.ts';

/** Signers that ask `gate` before each call. */
function gated(gate) {
  return (keys) => ({
    newChannelKeyId: () => keys.newChannelKeyId(),
    async channelSigner(keyId) {
      const signer = await keys.channelSigner(keyId);
      return new Proxy(signer, {
        get: (_, name) =>
          typeof signer[name] === 'function'
            ? async (...args) => {
                await gate(name, signer);
                return signer[name](...args);
              }
            : signer[name],
      });
    },
  });
}

function barrier() {
  let open;
  return { passed: new Promise((resolve) => (open = resolve)), open };
}

test('nothing is said until the step is stored, and no secret leaves the signer before then', async () => {
  const calls = [];
  const { network, alice, bob, offer, from } = await pair({ bob: { signers: gated((name) => calls.push(name)) } });
  const before = from(bob).sent.length;
  const release = bob.store.stall();
  await offer(alice, 5_000_000n);
  expect(from(bob).sent).toHaveLength(before);
  expect(calls).not.toContain('releaseCommitmentSecret');

  release();
  await network.settle();
  expect(from(bob).types().slice(before)).toEqual(['revoke_and_ack', 'commitment_signed']);
});

test('a stop that cuts a channel short is not logged as an error', async () => {
  const { network, alice, bob, channelId, offer } = await pair();
  const log = vi.spyOn(bob.world.logger, 'log');
  onTestFinished(() => log.mockRestore());
  const release = bob.store.stall();
  await offer(alice, 5_000_000n);
  const closed = bob.journal.close();
  release();
  await closed;
  await bob.htlcs.htlcSwitch.consultMonitor(channelId);
  await network.settle();
  expect(log.mock.calls.filter(([level]) => level === 'error')).toEqual([]);
});

test('after a failed commit a node says nothing more and closes nothing, and a restart carries on', async () => {
  const { network, chain, alice, bob, offer, from } = await pair();
  const before = from(bob).sent.length;
  bob.store.beforeCommit = () => Promise.reject(new Error('disk full'));
  await offer(alice, 5_000_000n);
  await network.advance(60_000);
  expect([bob.journal.running, from(bob).sent.length, chain.spenderOf(alice.channel().funding)]).toEqual([
    false,
    before,
    undefined,
  ]);

  bob.store.beforeCommit = undefined;
  await network.restart(bob);
  expect(bob.htlcs.inbound).toHaveLength(1);
});

test.each(['releaseCommitmentSecret', 'signCounterpartyCommitment', 'commitmentPoint', 'validateHolderCommitment'])(
  'a signer that is slow in %s holds up only its own channel, and keeps its messages in order',
  async (method) => {
    let slowKey = '';
    const { passed, open } = barrier();
    const gate = (name, signer) => (name === method && String(signer.fundingKey) === slowKey ? passed : undefined);
    const { network, alice, bob, channelId, offer, from } = await pair({ bob: { signers: gated(gate) } });
    const otherId = await network.openChannel(alice, bob);
    const before = from(bob).sent.length;
    slowKey = String(bob.channel(channelId).fundingKeys.holder);

    await offer(alice, 5_000_000n);
    alice.htlcs.offer(otherId, 6_000_000n);
    await network.mine();
    expect(bob.htlcs.inbound).toMatchObject([{ channelId: otherId }]);

    open();
    await network.settle();
    expect(bob.htlcs.inbound).toHaveLength(2);
    const said = from(bob)
      .sent.slice(before)
      .filter((message) => message.channelId === channelId);
    expect(said.map(({ type }) => type)).toEqual(['revoke_and_ack', 'commitment_signed']);
  },
);

describe.each(['releaseCommitmentSecret', 'signCounterpartyCommitment', 'validateHolderCommitment'])(
  'a signer that throws in %s',
  (method) => {
    async function unplugged() {
      let brokenKey = '';
      const gate = (name, signer) =>
        name === method && String(signer.fundingKey) === brokenKey ? Promise.reject(new Error('unplugged')) : undefined;
      const scene = await pair({ bob: { signers: gated(gate) } });
      const otherId = await scene.network.openChannel(scene.alice, scene.bob);
      brokenKey = String(scene.bob.channel(scene.channelId).fundingKeys.holder);
      await scene.offer(scene.alice, 5_000_000n);
      return { ...scene, otherId, plugIn: () => (brokenKey = '') };
    }

    test('pauses its own channel, which goes on over the same connection', async () => {
      const { network, alice, bob, channelId, otherId, plugIn } = await unplugged();
      alice.htlcs.offer(otherId, 6_000_000n);
      await network.advance(60_000);
      expect(bob.htlcs.inbound).toMatchObject([{ channelId: otherId }]);
      expect(bob.channel(channelId)).toMatchObject({ usable: false, paused: { cause: 'local-error' } });
      expect(bob.eventsOf('channel-paused')).toMatchObject([{ channelId, reason: 'unplugged' }]);

      plugIn();
      await network.advance(30_000);
      expect(network.link(alice, bob).open).toBe(true);
      expect(bob.htlcs.inbound).toHaveLength(2);
      expect([bob.channel(channelId).usable, bob.eventsOf('channel-resumed').length]).toEqual([true, 1]);
    });

    test('does not end the next connection either, and loses nothing with one', async () => {
      const { network, alice, bob, otherId, plugIn } = await unplugged();
      expect((await network.reconnect(alice, bob)).open).toBe(true);
      expect(bob.channel(otherId).usable).toBe(true);
      plugIn();
      await network.reconnect(alice, bob);
      expect([bob.htlcs.inbound.length, bob.eventsOf('channel-paused').length]).toEqual([1, 1]);
    });

    test('does not keep the peer from hearing of a forced close', async () => {
      const { network, alice, bob, channelId } = await unplugged();
      await bob.manager.forceCloseChannel(channelId);
      await network.settle();
      expect(alice.eventsOf('channel-closed')).toMatchObject([{ channelId, cause: 'peer-error' }]);
    });
  },
);

test('an HTLC that the signer cannot sign is failed, at the cost of one connection', async () => {
  let broken = false;
  const gate = (name) =>
    broken && name === 'signCounterpartyCommitment' ? Promise.reject(new Error('unplugged')) : undefined;
  const { network, alice, bob, offer } = await pair({ alice: { signers: gated(gate) } });
  broken = true;
  const origin = await offer(alice, 5_000_000n);
  await network.advance(1000);
  expect(alice.htlcs.outcomes.get(origin)).toEqual({ type: 'refused', refusal: 'peer-offline' });
  const link = await network.reconnect(alice, bob);
  await network.advance(300_000);
  expect(link.open).toBe(true);
});

test.each([
  [4000, 0],
  [65, 65_000],
])('a peer that floods a stalled channel with %i messages of %i bytes is hung up on', async (count, length) => {
  let stalled = Promise.resolve();
  const { network, alice, bob, channelId, offer, from } = await pair({ bob: { signers: gated(() => stalled) } });
  stalled = barrier().passed;
  await offer(alice, 5_000_000n);
  const reason = new Uint8Array(length);
  for (let i = 0; i < count; i++) from(alice).push({ type: 'update_fail_htlc', channelId, id: 0n, reason });
  await network.settle();
  expect(from(bob).sent.at(-1)).toMatchObject({ type: 'hang-up', reason: expect.stringMatching(/faster/) });
});
