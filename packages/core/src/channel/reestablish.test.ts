import { describe, expect, test } from 'vitest';
import { changing, closure, pair } from './testing/pair.ts';

describe('after a reconnection', () => {
  test('an HTLC that was signed and lost is sent again, with the same signature', async () => {
    const { network, alice, bob, offer, from } = await pair();
    from(alice).held = true;
    await offer(alice, 5_000_000n);
    const lost = from(alice).waiting.slice();
    await network.reconnect(alice, bob);
    expect(
      from(alice)
        .sent.filter(({ type }) => type !== 'channel_ready')
        .slice(1, 3),
    ).toEqual(lost);
    expect(bob.htlcs.inbound).toHaveLength(1);
  });

  test('an HTLC that was never signed has failed, and its id is used again', async () => {
    const { network, alice, bob, offer, from } = await pair();
    from(bob).held = true;
    await offer(alice, 5_000_000n);
    const unsigned = await offer(alice, 6_000_000n);
    await network.reconnect(alice, bob);
    expect(alice.htlcs.outcomes.get(unsigned)).toEqual({ type: 'refused', refusal: 'peer-offline' });
    await offer(alice, 7_000_000n);
    expect(bob.htlcs.inbound).toMatchObject([{ htlcId: 0n }, { htlcId: 1n, amountMsat: 7_000_000n }]);
  });

  test('a revocation that went before a commitment goes before it again', async () => {
    const { network, alice, bob, offer, from } = await pair();
    from(bob).held = true;
    await offer(alice, 5_000_000n);
    await network.reconnect(alice, bob);
    expect(from(bob).types()).toEqual(['channel_reestablish', 'revoke_and_ack', 'commitment_signed']);
  });

  test('a revocation that went after a commitment goes after it again', async () => {
    const { network, alice, bob, offer, from } = await pair();
    from(bob).held = true;
    await offer(bob, 5_000_000n);
    await offer(alice, 6_000_000n);
    await network.reconnect(alice, bob);
    expect(from(bob).types().slice(0, 4)).toEqual([
      'channel_reestablish',
      'update_add_htlc',
      'commitment_signed',
      'revoke_and_ack',
    ]);
    expect([alice.htlcs.inbound.length, bob.htlcs.inbound.length]).toEqual([1, 1]);
  });

  test('a preimage given while the peer was away reaches it, also across a restart', async () => {
    const { network, alice, bob, offer, balances } = await pair();
    const origin = await offer(alice, 5_000_000n);
    network.disconnect(alice, bob);
    bob.htlcs.fulfil();
    await network.settle();
    await network.restart(bob);
    await network.reconnect(alice, bob);
    expect(alice.htlcs.outcomes.get(origin).type).toBe('fulfilled');
    expect(balances()).toEqual([595_000_000n, 405_000_000n]);
  });

  test('a channel that confirmed while the two were apart opens', async () => {
    const { network, alice, bob } = await pair({ confirmations: 0 });
    network.disconnect(alice, bob);
    await network.mine(3);
    await network.reconnect(alice, bob);
    expect([alice.channel().usable, bob.channel().usable]).toEqual([true, true]);
  });

  test('channel_ready may come before channel_reestablish, as it does from LND', async () => {
    const { network, alice, bob, channelId, from, pay } = await pair({ confirmations: 0 });
    from(bob).held = true;
    await network.mine(3);
    const [ready] = from(bob).waiting;
    network.disconnect(alice, bob);
    network.connect(alice, bob);
    from(bob).waiting.unshift(ready);
    await network.settle();
    expect(ready).toMatchObject({ type: 'channel_ready', channelId });
    expect(await pay(alice, 1000n)).toMatchObject({ type: 'fulfilled' });
  });

  test('a peer that leaves a commitment unanswered is hung up on, and nothing closes', async () => {
    const { network, alice, bob, offer, from } = await pair();
    from(bob).held = true;
    await offer(alice, 5_000_000n);
    await network.advance(90_000);
    expect(network.link(alice, bob).open).toBe(true);
    await network.advance(90_000);
    expect(network.link(alice, bob).open).toBe(false);
    await network.reconnect(alice, bob);
    expect(bob.htlcs.inbound).toHaveLength(1);
  });
});

describe('a node that lost state', () => {
  async function restoredAlice() {
    const scene = await pair();
    const { network, alice, pay } = scene;
    await pay(alice, 1_000_000n);
    const backup = await alice.store.copy();
    await pay(alice, 2_000_000n);
    const { funding } = alice.channel();
    await network.kill(alice);
    alice.store = backup;
    await alice.start();
    return { ...scene, funding };
  }

  test('notices, broadcasts nothing whatever it is told, and gets its balance from the close of the peer', async () => {
    const { network, chain, alice, bob, channelId, funding, from } = await restoredAlice();
    network.connect(alice, bob);
    from(alice).held = true;
    await network.settle();
    expect(alice.channel().status).toBe('outdated');
    expect(alice.eventsOf('channel-outdated')).toHaveLength(1);

    from(bob).push({ type: 'error', channelId, text: 'close now' });
    await expect(alice.manager.forceCloseChannel(channelId)).rejects.toMatchObject({ code: 'channel-state' });
    await alice.manager.forceCloseAllChannels();
    await network.advance(60_000);
    expect(chain.spenderOf(funding)).toBeUndefined();

    await network.restart(alice);
    await network.mine(6);
    expect(closure(alice).cause).toBe('counterparty-commitment');
    const [{ outputs }] = alice.eventsOf('spendable-outputs');
    expect(outputs[0].valueSat).toBe(597_000n - 660n - chain.feeOf(chain.spenderOf(funding).tx));
  });

  test('holds its commitment back when an error comes before the peer has shown that it is current', async () => {
    const { network, chain, alice, bob, channelId, from } = await pair();
    const { funding } = alice.channel();
    network.disconnect(alice, bob);
    network.connect(alice, bob);
    from(bob).waiting.unshift({ type: 'error', channelId, text: 'closed already' });
    await network.settle();
    network.disconnect(alice, bob);
    await network.mine(11);
    expect(closure(alice)).toMatchObject({ cause: 'peer-error', reason: 'closed already' });
    expect(chain.spenderOf(funding)).toBeUndefined();
    await network.mine(1);
    expect(chain.spenderOf(funding)).toBeDefined();
  });

  test('is not believed without the secret that proves it', async () => {
    const { network, alice, bob, from, pay } = await pair();
    await pay(alice, 1000n);
    network.disconnect(alice, bob);
    network.connect(alice, bob);
    from(bob).tamper = changing('channel_reestablish', { nextRevocationNumber: 9n });
    await network.settle();
    expect(closure(alice)).toMatchObject({ cause: 'protocol-violation', reason: expect.stringMatching(/secret/) });
  });

  test('does not make the peer close a channel that it knows nothing of', async () => {
    const { network, alice, bob, from } = await pair();
    await network.kill(alice);
    alice.store = new alice.store.constructor();
    await alice.start();
    await network.reconnect(alice, bob);
    expect(from(alice).types()).toEqual(['warning']);
    expect(bob.channel().status).toBe('open');
  });
});

describe("the peer's error", () => {
  test('closes the channel by force', async () => {
    const { network, chain, alice, bob, channelId, from } = await pair();
    const { funding } = alice.channel();
    from(bob).push({ type: 'error', channelId, text: 'goodbye' });
    await network.settle();
    expect(closure(alice)).toMatchObject({ cause: 'peer-error', reason: 'goodbye', funding });
    expect(chain.spenderOf(funding)).toBeDefined();
  });

  test('only ends the connection when it is the "internal error" of LND', async () => {
    const { network, alice, bob, channelId, from } = await pair();
    from(bob).push({ type: 'error', channelId, text: 'internal error' });
    await network.settle();
    expect(network.link(alice, bob).open).toBe(false);
    await network.reconnect(alice, bob);
    expect(alice.channel().usable).toBe(true);
  });
});
