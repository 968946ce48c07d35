import { describe, expect, test } from 'vitest';
import { txidOf } from '../bitcoin/transaction.ts';
import { buildCommitmentTransaction } from '../transactions/commitment-transaction.ts';
import { requiring } from '../wire/features.ts';
import { unpackShortChannelId } from '../wire/short-channel-id.ts';
import { firstCommitment, fundingKeysOf, termsOf } from './terms.ts';
import { changing, closure, pair, strangers } from './testing/pair.ts';

/** Sends Bob a valid `funding_created` for an output that Alice's own node would have refused. */
async function claimFunding({ network, alice, from }, { channelId, capacitySat }, outpoint) {
  const runner = alice.htlcs.htlcSwitch.get(channelId);
  const { channel } = runner;
  const funding = { outpoint, capacitySat, ...fundingKeysOf(channel) };
  const built = buildCommitmentTransaction(
    termsOf(channel).parameters,
    funding,
    firstCommitment(channel, 'counterparty'),
  );
  const { signature } = await (await runner.signer()).signCounterpartyCommitment(built);
  from(alice).push({ type: 'funding_created', channelId, ...outpoint, signature });
  await network.settle();
}

describe('opening a channel', () => {
  test.each([true, false])('both sides agree on it once it is deep enough (anchors: %s)', async (anchors) => {
    const { network, alice, bob, chain, balances } = await pair({ anchors, confirmations: 2 });
    expect(alice.channel()).toMatchObject({
      status: 'pending',
      usable: false,
      confirmations: 2,
      confirmationsRequired: 3,
    });

    await network.mine();
    const { funding, shortChannelId, outboundAlias } = alice.channel();
    expect(alice.channel()).toMatchObject({
      status: 'open',
      usable: true,
      anchors,
      isOpener: true,
      reserveSat: 10_000n,
    });
    expect(bob.channel()).toMatchObject({
      status: 'open',
      anchors,
      isOpener: false,
      funding,
      shortChannelId,
      inboundAlias: outboundAlias,
    });
    expect(unpackShortChannelId(shortChannelId)).toMatchObject({ height: chain.height - 2, vout: funding.vout });
    expect(balances()).toEqual([600_000_000n, 400_000_000n]);
    expect(alice.events.map(({ type }) => type)).toEqual(['funding-needed', 'channel-pending', 'channel-opened']);
    expect(bob.monitor.listChannels()).toMatchObject([{ channelId: bob.channel().channelId }]);
  });

  test('it has anchors unless asked not to, and may be larger than 2^24 sat', async () => {
    const { alice } = await pair({ capacitySat: 50_000_000n });
    expect(alice.channel()).toMatchObject({ anchors: true, capacitySat: 50_000_000n, usable: true });
  });

  test("the funding transaction leaves only once the peer's signature is stored", async () => {
    const { network, alice, bob, chain, from } = await strangers();
    const needed = await network.propose(alice, bob);
    from(bob).held = true;
    await network.fund(alice, needed);
    const release = alice.store.stall();
    from(bob).held = false;
    await network.settle();
    expect(from(bob).types()).toContain('funding_signed');
    expect(chain.find(bob.channel().funding.txid)).toBeUndefined();

    release();
    await network.settle();
    expect(chain.find(bob.channel().funding.txid)).toBeDefined();
  });

  test('a bad first signature leaves the funding transaction unsent', async () => {
    const { network, alice, bob, chain, from } = await strangers();
    from(bob).tamper = changing('funding_signed', { signature: new Uint8Array(64).fill(1) });
    const { channelId, outputScript } = await network.propose(alice, bob);
    const tx = chain.draftFunding([{ script: outputScript, valueSat: 1_000_000n }]);
    await alice.manager.fundChannel(channelId, tx);
    await network.advance(60_000);
    expect(closure(alice)).toMatchObject({ cause: 'protocol-violation', temporaryChannelId: channelId });
    expect(closure(alice).funding).toBeUndefined();
    expect(chain.find(txidOf(tx))).toBeUndefined();
  });

  test('a funding transaction that was lost is broadcast again after a restart', async () => {
    const { network, alice, chain } = await pair({ confirmations: 0 });
    const { txid } = alice.channel().funding;
    chain.evict(txid);
    await network.restart(alice);
    expect(chain.find(txid)).toBeDefined();
  });

  test("a caller's funding transaction is checked, and a refusal leaves the channel waiting for a better one", async () => {
    const { network, alice, bob, chain } = await strangers();
    const needed = await network.propose(alice, bob);
    const output = { script: needed.outputScript, valueSat: needed.capacitySat };
    const good = chain.draftFunding([output]);
    const withInputs = (changes) => good.inputs.map((input) => ({ ...input, ...changes }));
    for (const [tx, fault] of [
      [{ ...good, outputs: [{ ...output, valueSat: 999_999n }] }, /pays the channel 999999 sat/],
      [{ ...good, outputs: [{ ...output, script: alice.closingScript }] }, /not 0 times/],
      [{ ...good, outputs: [output, output] }, /not 2 times/],
      [{ ...good, inputs: withInputs({ witness: [] }) }, /segwit/],
      [{ ...good, inputs: withInputs({ sequence: 0 }), locktime: chain.height + 2 }, /locktime/],
    ]) {
      await expect(alice.manager.fundChannel(needed.channelId, tx)).rejects.toMatchObject({
        code: 'invalid-funding',
        message: expect.stringMatching(fault),
      });
    }
    await alice.manager.fundChannel(needed.channelId, good);
    await network.mine(3);
    expect(alice.channel().usable).toBe(true);
  });

  test('the accepter drops a channel whose funding output is smaller than promised', async () => {
    const scene = await strangers();
    const { network, alice, bob, chain, from } = scene;
    const needed = await network.propose(alice, bob);
    const short = chain.draftFunding([{ script: needed.outputScript, valueSat: 1000n }]);
    await claimFunding(scene, needed, {
      txid: txidOf(short),
      vout: short.outputs.findIndex(({ valueSat }) => valueSat === 1000n),
    });
    chain.submit(short);
    await network.mine(6);
    expect(closure(bob).reason).toMatch(/does not pay the agreed output/);
    expect(from(bob).types()).not.toContain('channel_ready');
  });

  test('a second channel on the same funding output is refused, and the first is untouched', async () => {
    const scene = await pair();
    const { network, alice, bob, from, pay } = scene;
    const { funding } = alice.channel();
    await claimFunding(scene, await network.propose(alice, bob), funding);
    expect(
      from(bob)
        .types()
        .filter((type) => type === 'funding_signed'),
    ).toHaveLength(1);

    await network.reconnect(alice, bob);
    expect(await pay(alice, 1000n)).toMatchObject({ type: 'fulfilled' });
    expect(bob.channel().balanceMsat).toBe(400_001_000n);
  });

  test.each([
    [{ chainHash: '11'.repeat(32) }, /another chain/],
    [{ channelType: undefined }, /channel type/],
    [{ channelType: requiring('option_static_remotekey', 20) }, /channel type/],
    [{ channelType: requiring('option_static_remotekey', 'option_scid_alias'), flags: 1 }, /announced/],
    [{ channelType: requiring('option_static_remotekey', 'option_zeroconf') }, /zero-conf/],
    [{ capacitySat: 9999n }, /10000 sat or more/],
    [{ capacitySat: 2n ** 63n }, /or less/],
    [{ pushMsat: 1_000_000_001n }, /more than the capacity/],
    [{ pushMsat: 999_999_000n }, /commitment fee/],
    [{ delayBlocks: 2017 }, /delay of 2017/],
    [{ maxHtlcs: 484 }, /1 to 483/],
    [{ dustLimitSat: 353n }, /dust limit/],
    [{ dustLimitSat: 2000n, reserveSat: 1999n }, /above the reserve/],
    [{ reserveSat: 500_000n }, /too much of the channel/],
    [{ minHtlcMsat: 1_000_000_000n }, /smallest HTLC/],
    [{ feeratePerKw: 200 }, /feerate of 200/],
    [{ upfrontShutdownScript: Uint8Array.of(0x6a) }, /shutdown script/],
  ])('open_channel with bad terms is refused with the reason (%#)', async (changes, reason) => {
    const { network, alice, bob, from } = await strangers();
    from(alice).tamper = changing('open_channel', changes);
    await expect(network.propose(alice, bob)).rejects.toThrow(reason);
    expect([...alice.manager.listChannels(), ...bob.manager.listChannels()]).toEqual([]);
  });

  test.each([
    [{ channelType: requiring('option_static_remotekey') }, /channel type/],
    [{ minimumDepth: 145 }, /145 confirmations/],
    [{ reserveSat: 353n }, /below our dust limit/],
    [{ delayBlocks: 5000 }, /delay of 5000/],
  ])('accept_channel with bad terms ends the channel (%#)', async (changes, reason) => {
    const { network, alice, bob, from } = await strangers();
    from(bob).tamper = changing('accept_channel', changes);
    await expect(network.propose(alice, bob)).rejects.toThrow(reason);
    expect(bob.manager.listChannels()).toEqual([]);
  });

  test("our user's impossible requests are refused before anything is sent", async () => {
    const { alice, bob, from } = await strangers();
    const open = (options) => alice.manager.openChannel({ peerId: bob.id, capacitySat: 100_000n, ...options });
    await expect(open({ peerId: alice.id })).rejects.toMatchObject({ code: 'peer-offline' });
    await expect(open({ capacitySat: 100_000 })).rejects.toThrow(/bigint/);
    await expect(open({ pushMsat: 100_000_001n })).rejects.toThrow(/more than the capacity/);
    await expect(open({ announced: true, aliasOnly: true })).rejects.toThrow(/alias/);
    await expect(open({ config: { maxHtlcs: 484 } })).rejects.toThrow(/maxHtlcs/);
    await expect(open({ config: { maxHtlc: 4 } })).rejects.toThrow(/no channel setting called maxHtlc/);
    expect(from(alice).sent).toEqual([]);
  });

  test('an unfunded channel ends with its connection, or after an hour', async () => {
    const { network, alice, bob } = await strangers();
    await network.propose(alice, bob);
    await network.reconnect(alice, bob);
    expect([closure(alice).cause, closure(bob).cause]).toEqual(['disconnected', 'disconnected']);

    await network.propose(alice, bob);
    await network.advance(61 * 60_000);
    expect(closure(alice).cause).toBe('timeout');
    expect(await alice.store.list('channel/')).toEqual([]);
  });

  test('a peer may have only four unconfirmed channels with us', async () => {
    const { network, alice, bob } = await strangers();
    for (let i = 0; i < 2; i++) await network.openChannel(alice, bob, { confirmations: 0 });
    for (let i = 0; i < 2; i++) await network.propose(alice, bob);
    await expect(network.propose(alice, bob)).rejects.toThrow(/too many unconfirmed/);
    await network.mine();
    await expect(network.propose(alice, bob)).resolves.toBeDefined();
  });

  test('the accepter forgets a channel that has not confirmed after 2016 blocks, and the opener does not', async () => {
    const { network, alice, bob, chain } = await pair({ confirmations: 0 });
    network.disconnect(alice, bob);
    chain.mineEmpty(2015);
    await network.sync();
    expect(bob.channel().status).toBe('pending');
    chain.mineEmpty(1);
    await network.sync();
    expect(closure(bob).cause).toBe('timeout');
    expect(await bob.store.list('channel/')).toEqual([]);
    expect(alice.channel().status).toBe('pending');
  });

  test('a channel that failed before it confirmed is forgotten as well, so it does not hold a place for good', async () => {
    const { network, alice, bob, chain, channelId } = await pair({ confirmations: 0 });
    await alice.manager.forceCloseChannel(channelId, { broadcast: false });
    await network.settle();
    await network.restart(bob);
    chain.mineEmpty(2015);
    await network.sync();
    expect(await bob.store.list('channel/')).toHaveLength(1);
    chain.mineEmpty(1);
    await network.sync();
    expect(await bob.store.list('channel/')).toEqual([]);
    expect(await alice.store.list('channel/')).toHaveLength(1);
  });

  test('a channel pauses while a reorganisation has its funding unconfirmed', async () => {
    const { network, alice, bob, chain, pay } = await pair({ confirmations: 3 });
    chain.reorganize(3);
    await network.sync();
    expect(bob.channel()).toMatchObject({ status: 'open', usable: false, confirmations: 0 });
    expect(await pay(alice, 1000n)).toEqual({ type: 'refused', refusal: 'channel-not-open' });

    await network.mine(3);
    expect(await pay(alice, 1000n)).toMatchObject({ type: 'fulfilled' });
    expect(bob.eventsOf('channel-closed')).toEqual([]);
  });
});

describe('a funding transaction that stays out of the chain', () => {
  async function zeroConfPair() {
    const scene = await strangers({ bob: { manager: { manualAccept: true } } });
    const { network, alice, bob } = scene;
    await alice.manager.openChannel({ peerId: bob.id, capacitySat: 200_000n, pushMsat: 50_000_000n, zeroConf: true });
    await network.settle();
    await bob.manager.acceptChannel(bob.eventsOf('channel-requested')[0].channelId, { zeroConf: true });
    await network.settle();
    return { ...scene, channelId: await network.fund(alice, alice.eventsOf('funding-needed')[0]) };
  }

  async function storedAfter({ network, chain, bob }, blocks: number) {
    chain.mineEmpty(blocks);
    await network.sync();
    return (await bob.store.list('channel/')).length;
  }

  test.each(['open', 'closed'])('ends an unused zero-conf channel that is %s, and its balance', async (state) => {
    const scene = await zeroConfPair();
    const { bob, channelId } = scene;
    expect(bob.channel().usable).toBe(true);
    if (state === 'closed') await bob.manager.forceCloseChannel(channelId);
    expect(await storedAfter(scene, 2015)).toBe(1);
    expect(bob.monitor.listBalances()).toMatchObject([{ amountSat: 50_000n }]);
    expect(await storedAfter(scene, 1)).toBe(0);
    expect(bob.monitor.listBalances()).toEqual([]);
  });

  test('never ends a zero-conf channel that has carried a payment', async () => {
    const scene = await zeroConfPair();
    const { network, alice, bob, channelId } = scene;
    alice.htlcs.offer(channelId, 5_000_000n);
    await network.settle();
    bob.htlcs.fulfil();
    await network.settle();
    expect(await storedAfter(scene, 2100)).toBe(1);
    expect(bob.channel()).toMatchObject({ status: 'open', balanceMsat: 55_000_000n });
  });

  test('gets its 2016 blocks anew when an old channel is reported unconfirmed', async () => {
    const scene = await zeroConfPair();
    const { network, bob } = scene;
    await network.mine();
    await storedAfter(scene, 2100);
    await bob.manager.transactionUnconfirmed(bob.channel().funding.txid);
    await network.advance(120_000);
    expect(await storedAfter(scene, 1)).toBe(1);
    expect(bob.channel()).toMatchObject({ status: 'open', confirmations: 0, balanceMsat: 50_000_000n });
  });
});

describe('accepting by hand', () => {
  async function requested(options = {}) {
    const scene = await strangers({ bob: { manager: { manualAccept: true } } });
    await scene.alice.manager.openChannel({ peerId: scene.bob.id, capacitySat: 200_000n, pushMsat: 5000n, ...options });
    await scene.network.settle();
    return { ...scene, request: scene.bob.eventsOf('channel-requested')[0] };
  }

  test('nothing is answered until our user decides, and a no carries its reason', async () => {
    const { network, alice, bob, from, request } = await requested();
    expect(request).toMatchObject({
      peerId: alice.id,
      capacitySat: 200_000n,
      pushMsat: 5000n,
      anchors: true,
      zeroConf: false,
    });
    expect(from(bob).sent).toEqual([]);
    await bob.manager.rejectChannel(request.channelId, 'Not today');
    await network.settle();
    expect(closure(alice)).toMatchObject({ cause: 'peer-error', reason: 'Not today' });
  });

  test('a zero-conf channel needs an explicit yes, and then carries payments under its aliases', async () => {
    const { network, alice, bob, request } = await requested({ zeroConf: true, aliasOnly: true });
    await expect(bob.manager.acceptChannel(request.channelId)).rejects.toThrow(/zero-conf/);
    await bob.manager.acceptChannel(request.channelId, { zeroConf: true });
    await network.settle();
    const channelId = await network.fund(alice, alice.eventsOf('funding-needed')[0]);
    expect(bob.channel()).toMatchObject({
      usable: true,
      zeroConf: true,
      aliasOnly: true,
      shortChannelId: undefined,
      inboundAlias: alice.channel().outboundAlias,
    });

    alice.htlcs.offer(channelId, 1_000_000n);
    await network.settle();
    expect(bob.htlcs.inbound).toMatchObject([{ amountMsat: 1_000_000n, overexposed: false }]);
    await expect(bob.manager.rejectChannel(channelId)).rejects.toMatchObject({ code: 'channel-state' });
  });

  test('a peer that is trusted with zero-conf channels may have sixteen that have not confirmed', async () => {
    const { network, alice, bob } = await strangers({ bob: { manager: { manualAccept: true } } });
    async function request() {
      const id = await alice.manager.openChannel({ peerId: bob.id, capacitySat: 100_000n });
      await network.settle();
      return id;
    }
    for (let i = 0; i < 16; i++) {
      await bob.manager.acceptChannel(await request(), { zeroConf: true });
      await network.settle();
      await network.fund(alice, alice.eventsOf('funding-needed').at(-1));
    }
    await request();
    expect(closure(alice).reason).toMatch(/too many unconfirmed/);
    await network.mine();
    await request();
    expect(bob.eventsOf('channel-requested')).toHaveLength(17);
  });

  test('settings given with the yes apply to that channel', async () => {
    const { network, alice, bob, request } = await requested();
    await bob.manager.acceptChannel(request.channelId, {
      config: { peerDelayBlocks: 2000, minimumDepth: 1, minHtlcMsat: 5000n },
    });
    await network.settle();
    await network.fund(alice, alice.eventsOf('funding-needed')[0]);
    await network.mine();
    expect(alice.channel()).toMatchObject({ usable: true, forceCloseDelayBlocks: 2000, minSendableMsat: 5000n });
  });
});
