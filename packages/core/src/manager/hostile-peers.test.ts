import { describe, expect, test } from 'vitest';
import { ONION_LENGTH } from '../channel/messages.ts';
import { changing, closure, pair, strangers } from '../channel/testing/pair.ts';
import { settle } from '../testing/world.ts';

const without =
  (...types) =>
  (message) =>
    types.includes(message.type) ? undefined : message;

test('a peer that holds our signature on a closing transaction cannot be paid for an HTLC that it leaves out', async () => {
  const { network, alice, bob, channelId, from } = await pair({ alice: { payments: {} }, bob: { payments: {} } });
  const { text: invoice, paymentHash } = await alice.manager.payments.createInvoice({ amountMsat: 300_000_000n });
  from(alice).tamper = without('shutdown', 'closing_signed');
  from(bob).push({ type: 'shutdown', channelId, script: bob.closingScript });
  await network.settle();
  expect(from(alice).types()).toContain('closing_signed');

  network.disconnect(alice, bob);
  network.connect(alice, bob).from(alice).tamper = without('shutdown');
  await network.settle();
  await bob.manager.payments.send({ invoice });
  await network.settle();
  expect(from(bob).types()).toContain('update_add_htlc');
  expect(await bob.manager.payments.getPayment(paymentHash)).toMatchObject({ status: 'failed' });
  expect(alice.eventsOf('payment-received')).toEqual([]);
});

describe('an HTLC that is about to expire', () => {
  test('closes nothing because another with its hash was fulfilled', async () => {
    const { network, chain, alice, bob, channelId, offer } = await pair();
    await offer(alice, 5_000_000n);
    const [{ paymentHash }] = bob.htlcs.inbound;
    bob.htlcs.fulfil();
    await network.settle();

    const copy = { amountMsat: 1_000_000n, paymentHash, cltvExpiry: chain.height + 20 };
    alice.htlcs.htlcSwitch.offer(channelId, { ...copy, onion: new Uint8Array(ONION_LENGTH) }, 'copy');
    await network.settle();
    await network.advance(120_000);
    await network.mine(1);
    expect(closure(bob)).toBeUndefined();
    bob.htlcs.fail();
    await network.settle();
    expect(alice.htlcs.outcomes.get('copy')).toMatchObject({ type: 'fail' });
  });

  async function latePreimage(answers: boolean) {
    const scene = await pair();
    const { network, alice, bob, offer, from } = scene;
    const origin = await offer(alice, 5_000_000n);
    await network.mine(90);
    from(alice).held = !answers;
    bob.htlcs.fulfil();
    await network.settle();
    return { ...scene, origin };
  }

  test('and whose preimage has only just come is settled with a peer that answers', async () => {
    const { network, alice, bob, origin } = await latePreimage(true);
    await network.advance(120_000);
    expect(alice.htlcs.outcomes.get(origin)).toMatchObject({ type: 'fulfilled' });
    expect(closure(bob)).toBeUndefined();
  });

  test('and whose preimage has only just come goes on chain a minute later if the peer does not', async () => {
    const { network, bob } = await latePreimage(false);
    await network.advance(60_000);
    expect(closure(bob)).toMatchObject({ cause: 'htlc-deadline' });
  });
});

test('a preimage that crosses our forced close still counts, also for an HTLC with no output', async () => {
  const { network, alice, bob, channelId, offer, from } = await pair();
  const origin = await offer(alice, 100_000n);
  from(bob).held = true;
  bob.htlcs.fulfil();
  await network.settle();
  await alice.manager.forceCloseChannel(channelId);
  from(bob).held = false;
  await network.mine(6);
  expect(alice.htlcs.outcomes.get(origin)).toMatchObject({ type: 'fulfilled' });
  expect(alice.htlcs.contradictions).toEqual([]);
});

describe('a feerate that would give the channel to the miners', () => {
  const sober = { fees: { feeratePerKw: () => 2000 } };

  test.each([true, false])('is objected to in update_fee (anchors: %s)', async (anchors) => {
    const { network, alice, bob, channelId, from } = await pair({ anchors, bob: sober });
    const before = bob.channel().feeratePerKw;
    from(alice).push({ type: 'update_fee', channelId, feeratePerKw: 200_000 });
    await network.settle();
    expect(bob.channel()).toMatchObject({ status: 'open', feeratePerKw: before });
    expect(from(bob).sent.at(-1)).toMatchObject({
      type: 'warning',
      text: expect.stringContaining(`above the ${anchors ? 20_000 : 25_000}`),
    });
  });

  test('is refused in open_channel', async () => {
    const { network, alice, bob, from } = await strangers({ bob: sober });
    from(alice).tamper = changing('open_channel', { feeratePerKw: 200_000 });
    await expect(network.propose(alice, bob)).rejects.toThrow(/above the 20000/);
  });
});

describe('a peer that withholds commitment_signed is hung up on', () => {
  test.each([
    ['for our update', 'alice'],
    ['for its own', 'bob'],
  ])('%s', async (_, sender) => {
    const scene = await pair();
    const { network, alice, bob, offer, from } = scene;
    from(bob).tamper = without('commitment_signed');
    await offer(scene[sender], 5_000_000n);
    // Bob's own wait for a revocation must not be what ends the connection.
    bob.manager.stop();
    await network.advance(90_000);
    expect(network.link(alice, bob).open).toBe(true);
    await network.advance(90_000);
    expect(from(alice).sent.at(-1)).toMatchObject({ reason: expect.stringMatching(/not sent commitment_signed/) });
    expect(closure(alice)).toBeUndefined();
  });
});

test("the opener's largest HTLC, crossed by ours and then sent again, is taken as it was the first time", async () => {
  const { network, alice, bob, channelId, from } = await pair();
  const deliver = async (node, count = Infinity) => {
    await settle();
    while (count-- > 0 && from(node).waiting.length > 0) await from(node).deliverOne();
    await settle();
  };
  // Alice cannot sign the large HTLC before Bob has answered the small one, and by then she has taken his.
  alice.htlcs.offer(channelId, 1000n);
  await settle();
  alice.htlcs.offer(channelId, alice.channel().sendableMsat);
  for (let i = 0; i < 3; i++) bob.htlcs.offer(channelId, 5_000_000n);
  await deliver(alice);
  await deliver(bob);
  expect(from(alice).waiting.map(({ type }) => type)).toEqual(['revoke_and_ack', 'commitment_signed']);

  await network.reconnect(alice, bob);
  expect(from(bob).types()).not.toContain('warning');
  expect([alice.htlcs.inbound.length, bob.htlcs.inbound.length]).toEqual([3, 2]);
});

describe('a signer that cannot be reached at the start', () => {
  async function restartedWithoutSigner(before) {
    let reachable = true;
    const signers = (keys) => ({
      newChannelKeyId: () => keys.newChannelKeyId(),
      channelSigner: (keyId) => (reachable ? keys.channelSigner(keyId) : Promise.reject(new Error('unplugged'))),
    });
    const scene = await pair({ bob: { signers } });
    await before(scene);
    await scene.network.kill(scene.bob);
    reachable = false;
    await scene.bob.start();
    await scene.network.settle();
    return { ...scene, plugIn: () => (reachable = true) };
  }

  test('does not make an honest retransmission look like a violation', async () => {
    const { network, alice, bob, plugIn } = await restartedWithoutSigner(({ alice, offer, from }) => {
      from(alice).tamper = without('commitment_signed');
      return offer(alice, 5_000_000n);
    });
    plugIn();
    await network.reconnect(alice, bob);
    expect(closure(bob)).toBeUndefined();
    expect(bob.htlcs.inbound).toHaveLength(1);
  });

  test('does not lose the news that the store is an old copy', async () => {
    const { network, bob, channelId, plugIn } = await restartedWithoutSigner(() => {});
    await bob.manager.distrustStore([channelId]);
    plugIn();
    await network.advance(30_000);
    expect(bob.channel().status).toBe('outdated');
  });

  test('does not lose what was decided about an HTLC meanwhile', async () => {
    const { network, alice, bob, plugIn } = await restartedWithoutSigner(({ alice, offer }) =>
      offer(alice, 5_000_000n),
    );
    bob.htlcs.fail();
    await network.settle();
    plugIn();
    await network.reconnect(alice, bob);
    expect([...alice.htlcs.outcomes.values()]).toMatchObject([{ type: 'fail' }]);
  });
});
