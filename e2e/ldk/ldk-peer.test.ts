import { toHex } from '@leyden/core/internal/base/bytes';
import { ManualClock } from '@leyden/core/internal/testing/world';
import { RegtestChain } from '@leyden/regtest';
import { sha256 } from '@noble/hashes/sha2.js';
import { describe, expect, it, onTestFinished } from 'vitest';
import { LdkPeer } from './ldk-peer.ts';

/** Two of them with a channel: what fails here is the test peer's fault, and not Leyden's. */
async function twoPeers(anchors: boolean) {
  const chain = new RegtestChain({ clock: new ManualClock() });
  const alice = await LdkPeer.start({ chain, name: 'alice', anchors, announced: true });
  const bob = await LdkPeer.start({ chain, name: 'bob', anchors, announced: true });
  onTestFinished(() => alice.stop());
  onTestFinished(() => bob.stop());
  await alice.connect(bob.id, bob.address);
  const { channelId, funding } = await alice.open(bob.id, { amountSat: 1_000_000n, pushMsat: 100_000_000n });
  chain.mine(6);
  await Promise.all([alice.usable(), bob.usable()]);
  return { chain, alice, bob, channelId, funding };
}

describe.each([true, false])('the LDK test peer, with anchors %s', (anchors) => {
  it('opens, pays, is paid and closes', async () => {
    const { chain, alice, bob, channelId, funding } = await twoPeers(anchors);
    await alice.pay(bob.invoice({ amountMsat: 50_000_000n }).invoice);
    await bob.pay(alice.invoice().invoice, 7_000_000n);
    await alice.keysend(bob.id, 1_000_000n);
    expect(await bob.usable()).toMatchObject({ anchors, balanceMsat: 144_000_000n });

    await alice.close(channelId);
    await bob.event('channel-closed');
    chain.mine(6);
    expect(bob.payoutSat()).toBe(144_000n);
    expect(alice.payoutSat()).toBe(856_000n - chain.feeOf(chain.spenderOf(funding)!.tx));
  });

  it('claims a held payment on chain after closing by force', async () => {
    const { chain, alice, bob, channelId } = await twoPeers(anchors);
    const preimage = new Uint8Array(32).fill(7);
    const paying = alice.pay(bob.invoice({ amountMsat: 50_000_000n, paymentHash: toHex(sha256(preimage)) }).invoice);
    await bob.event('payment-claimable');

    bob.disconnect(alice.id);
    bob.claim(toHex(preimage));
    bob.forceClose(channelId);
    for (let block = 0; block < 3; block++) chain.mine();
    expect((await paying).preimage).toBe(toHex(preimage));

    chain.mine(150);
    expect(bob.claimableSat()).toBe(0n);
    expect(bob.payoutSat()).toBeGreaterThan(148_000n);
  });
});

it('pays offers and refunds between LDK test peers', async () => {
  const { alice, bob } = await twoPeers(true);
  for (const [peer, other] of [
    [alice, bob],
    [bob, alice],
  ] as const) {
    await peer.until('the channel to be announced', () => peer.graphChannels().length === 1);
    other.announce();
  }
  const { paymentHash } = await alice.payOffer(bob.offer(), { amountMsat: 2_000_000n });
  expect(await bob.event('payment-received', { paymentHash })).toMatchObject({ amountMsat: 2_000_000n });

  const claimed = bob.claimRefund(alice.refund(3_000_000n).refund);
  expect(await bob.event('payment-received', { paymentHash: claimed })).toMatchObject({ amountMsat: 3_000_000n });
});
