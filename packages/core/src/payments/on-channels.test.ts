import { describe, expect, test } from 'vitest';
import type { StoreWrite } from '../store/store.ts';
import { TestNetwork } from '../testing/network.ts';
import type { TestNode } from '../testing/node.ts';
import { MULTI_PART_TIMEOUT_MS } from './receiving/receiver.ts';
import type { SendRequest } from './sending/request.ts';
import { HASH, PREIMAGE } from './testing/stories.ts';

const amountMsat = 50_000_000n;
/** Carol's hint has to guess Bob's terms, since this network has no gossip. */
const feeMsat = 51_000n;

async function line() {
  const network = new TestNetwork({ payments: {} });
  const alice = await network.addNode('alice');
  const bob = await network.addNode('bob', { payments: { forwarding: {} } });
  const carol = await network.addNode('carol');
  const aliceBob = await network.openChannel(alice, bob);
  // Without anchors, Bob needs no wallet to time an HTLC out.
  const bobCarol = await network.openChannel(bob, carol, { anchors: false });

  async function pay(request: SendRequest) {
    const { paymentId } = await alice.manager.payments.send(request);
    await network.settle();
    return alice.manager.payments.getPayment(paymentId);
  }
  return { network, alice, bob, carol, aliceBob, bobCarol, pay };
}

/** Alice's payment waits at Carol, who knows its preimage. */
async function held() {
  const story = await line();
  const options = { amountMsat, paymentHash: HASH, minFinalCltvDelta: 60 };
  const { text: invoice } = await story.carol.manager.payments.createInvoice(options);
  expect(await story.pay({ invoice })).toMatchObject({ status: 'pending' });
  return { ...story, outcome: () => story.alice.manager.payments.getPayment(HASH) };
}

const balanceOf = (node: TestNode) => node.manager.listChannels().reduce((sum, each) => sum + each.balanceMsat, 0n);

test('a payment crosses two channels, and every millisatoshi is where it should be', async () => {
  const { alice, bob, carol, pay } = await line();
  const { text: invoice } = await carol.manager.payments.createInvoice({ amountMsat });
  expect(await pay({ invoice })).toMatchObject({ status: 'succeeded', feeMsat });
  expect(bob.eventsOf('payment-forwarded')).toMatchObject([{ feeMsat }]);
  expect([alice, bob, carol].map(balanceOf)).toEqual([
    10n ** 9n - amountMsat - feeMsat,
    10n ** 9n + feeMsat,
    amountMsat,
  ]);
});

test('a payment that is more than one channel can send is split over two', async () => {
  const { network, alice, bob, aliceBob, pay } = await line();
  await network.openChannel(alice, bob);
  const wantedMsat = alice.channel(aliceBob).sendableMsat + amountMsat;
  const { text: invoice } = await bob.manager.payments.createInvoice({ amountMsat: wantedMsat });
  expect(await pay({ invoice })).toMatchObject({ status: 'succeeded', feeMsat: 0n });
  expect(bob.eventsOf('payment-received')).toMatchObject([{ amountMsat: wantedMsat }]);
});

test('thirty payments at once, small enough to be dust, all arrive', async () => {
  const { network, alice, bob } = await line();
  const send = () => alice.manager.payments.send({ keysendTo: bob.id, amountMsat: 1000n });
  await Promise.all(Array.from({ length: 30 }, send));
  await network.settle();
  expect([alice.eventsOf('payment-sent').length, bob.eventsOf('payment-received').length]).toEqual([30, 30]);
});

describe('a held payment', () => {
  test('is failed back at its deadline, and no channel closes', async () => {
    const { network, carol, bob, outcome } = await held();
    const [{ claimDeadlineHeight }] = carol.manager.payments.listClaimable();
    await network.mine(claimDeadlineHeight - network.chain.height);
    expect(await outcome()).toMatchObject({ status: 'failed', failure: { reason: 'recipient-rejected' } });
    await network.mine(300);
    expect(bob.manager.listChannels()).toMatchObject([{ usable: true }, { usable: true }]);
  });

  test('is claimed on chain after its channel has closed, and the forwarder learns the preimage there', async () => {
    const { network, bob, carol, aliceBob, bobCarol, outcome } = await held();
    await bob.manager.forceCloseChannel(bobCarol);
    await network.mine(1);
    await network.restart(carol);
    await carol.manager.payments.claim(PREIMAGE);
    await network.mine(1);
    await network.mine(1);
    expect(await outcome()).toMatchObject({ status: 'succeeded', preimage: PREIMAGE });
    expect(bob.channel(aliceBob).balanceMsat).toBe(amountMsat + feeMsat);
    expect(await carol.store.list('inbound-htlc')).toEqual([]);
  });

  test('whose recipient vanishes fails only once its HTLC has timed out on chain', async () => {
    const { network, bob, carol, aliceBob, bobCarol, outcome } = await held();
    const { cltvExpiry } = bob.channel(bobCarol).htlcs[0]!;
    await network.kill(carol);
    await network.advance(60_000);
    await network.mine(cltvExpiry - network.chain.height);
    while ((await outcome())!.status === 'pending' && network.chain.height < cltvExpiry + 40) await network.mine(1);
    expect(network.chain.height).toBeGreaterThanOrEqual(cltvExpiry + 6);
    expect(await outcome()).toMatchObject({ failure: { onionFailure: { name: 'permanent_channel_failure' } } });
    expect(bob.channel(aliceBob)).toMatchObject({ usable: true, balanceMsat: 0n });
  });
});

describe.each(['alice', 'bob', 'carol'] as const)('when %s is killed during a payment', (name) => {
  test('it is paid once and nobody loses, just before or just after whichever commit that happens', async () => {
    const story = await line();
    const { network, alice, bob, carol } = story;
    const victim = story[name];
    const commit = victim.store.commit.bind(victim.store);
    const smallMsat = 1_000_000n;

    let payments = 0n;
    for (let killed = true; killed;) {
      const moment = Number(payments++);
      let moments = 0;
      victim.store.commit = async (writes: readonly StoreWrite[], fence: number) => {
        if (moments++ === moment) throw new Error('killed before the commit');
        await commit(writes, fence);
        if (moments++ === moment) throw new Error('killed after the commit');
      };
      const { text: invoice, paymentHash } = await carol.manager.payments.createInvoice({ amountMsat: smallMsat });
      const send = () => alice.manager.payments.send({ invoice }).catch(() => {});
      await send();
      await network.settle();
      killed = !victim.journal.running;
      victim.store.commit = commit;

      await network.restart(victim);
      // A forwarder that restarts may fail the payment, which the payer then sends again.
      await network.advance(MULTI_PART_TIMEOUT_MS);
      await send();
      await network.settle();
      expect(await alice.manager.payments.getPayment(paymentHash)).toMatchObject({ status: 'succeeded' });
      expect([balanceOf(bob), balanceOf(carol)]).toEqual([10n ** 9n + payments * 2000n, payments * smallMsat]);
    }
    expect(payments).toBeGreaterThan(6n);
  });
});
