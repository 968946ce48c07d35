import { describe, expect, onTestFinished, test, vi } from 'vitest';
import type { PaymentDetails } from './details.ts';
import { PaymentHistory } from './history.ts';
import { MULTI_PART_TIMEOUT_MS } from './receiving/receiver.ts';
import type { FakeNode } from './testing/fake-network.ts';
import { line, pair, pay, withCode } from './testing/stories.ts';

const amountMsat = 1_500_000_000n;

describe.each(['alice', 'bob', 'carol'] as const)('when %s crashes during a payment in two parts', (victim) => {
  test('it is paid exactly once, at whichever commit that happens', async () => {
    let commits = 0;
    for (let crashed = true; crashed; commits++) {
      const story = await line();
      const { network, alice, bob, carol, bobCarol } = story;
      network.connect(alice, bob);
      bobCarol.balancesMsat.set(bob, 2n * amountMsat);
      const { text: invoice } = await carol.payments.createInvoice({ amountMsat });
      // The payer does what an app does that cannot tell how far it got: it sends again.
      const send = () => alice.payments.send({ invoice, paymentId: 'order' }).catch(() => {});

      story[victim].store.commitsLeft = commits;
      await send();
      await network.run();
      crashed = !story[victim].journal.running;
      await story[victim].restart();
      await network.run();
      await network.wait(MULTI_PART_TIMEOUT_MS);
      await send();
      await network.run();

      const sent = alice.eventsOf('payment-sent');
      const feeMsat = sent[0]?.feeMsat ?? 0n;
      expect([sent.length, carol.events.length]).toEqual([1, 1]);
      expect([alice, bob, carol].map((node) => node.balanceMsat)).toEqual([
        2_000_000_000n - amountMsat - feeMsat,
        2n * amountMsat + feeMsat,
        amountMsat,
      ]);
      for (const { store } of network.nodes) {
        expect([...(await store.list('inbound-htlc')), ...(await store.list('outbound-payment'))]).toEqual([]);
      }
    }
    expect(commits).toBeGreaterThan(3);
  });
});

describe('the history', () => {
  async function fill(node: FakeNode, count: number): Promise<void> {
    const history = await PaymentHistory.open(node.journal);
    await node.journal.run((step) => {
      for (let i = 0; i < count; i++) {
        const paymentHash = i.toString(16).padStart(64, '0');
        const settled = { kind: 'bolt11', status: 'succeeded', amountMsat: 1n, createdAtMs: i } as const;
        history.add(step, { ...settled, direction: 'outbound', paymentId: `${i}`, paymentHash, customRecords: [] });
      }
    });
  }

  test('pages through payments sent and received, newest first', async () => {
    const { alice, bob } = await pair();
    await pay(alice, { keysendTo: bob.id, amountMsat: 3000n });
    await pay(bob, { keysendTo: alice.id, amountMsat: 2000n });
    await alice.restart();
    await pay(alice, { keysendTo: bob.id, amountMsat: 1000n });

    const summary = ({ direction, amountMsat: msat }: PaymentDetails) => `${direction} ${msat}`;
    const first = await alice.payments.listPayments({ limit: 2 });
    expect(first.payments.map(summary)).toEqual(['outbound 1000', 'inbound 2000']);
    const second = await alice.payments.listPayments({ limit: 1, after: first.next });
    expect([second.payments.map(summary), second.next]).toEqual([['outbound 3000'], undefined]);
    await expect(alice.payments.listPayments({ limit: 1001 })).rejects.toThrow(withCode('invalid-argument'));
    await expect(alice.payments.listPayments({ after: 'x' })).rejects.toThrow(withCode('invalid-argument'));
  });

  test('adds nothing to what a start, a payment and a page read and write, however long it is', async () => {
    const costWith = async (count: number) => {
      const { alice, bob } = await pair();
      await fill(alice, count);
      Object.assign(alice.store, { bytesRead: 0, bytesWritten: 0 });
      await alice.restart();
      await pay(alice, { keysendTo: bob.id, amountMsat: 1000n });
      await alice.payments.listPayments();
      return [alice.store.bytesRead, alice.store.bytesWritten];
    };
    expect(await costWith(9999)).toEqual(await costWith(1100));
  });
});

test('a node that has stopped takes no calls', async () => {
  const { alice, bob } = await pair();
  alice.runtime.stop();
  await expect(alice.payments.send({ keysendTo: bob.id, amountMsat })).rejects.toThrow(withCode('stopped'));
  await expect(alice.payments.createInvoice()).rejects.toThrow(withCode('stopped'));
});

test('any number of callers can wait at once without a warning, and all hear that the node has stopped', async () => {
  const { bob } = await pair();
  const warn = vi.spyOn(process, 'emitWarning');
  onTestFinished(() => warn.mockRestore());
  const waits = Array.from({ length: 20 }, () => bob.payments.waitForReceivedPayment('00'.repeat(32)));
  bob.runtime.stop();
  await Promise.all(waits.map((wait) => expect(wait).rejects.toEqual(withCode('stopped'))));
  expect(warn).not.toHaveBeenCalled();
});
