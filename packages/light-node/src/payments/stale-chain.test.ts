import { Dispatcher } from '@leyden/core/internal/payments/inbound/dispatcher';
import { settle } from '@leyden/core/internal/testing/world';
import { expect, test, vi } from 'vitest';
import type { LightNode } from '../light-node.ts';
import { town } from '../testing/town.ts';

/** A regtest tip is never too old, but a target that fails makes the chain stale too. Returns what ends that. */
async function makeStale(node: LightNode): Promise<() => Promise<void>> {
  const fail = () => Promise.reject(new Error('broken'));
  const remove = node.parts.chain.addTarget({
    transactionsConfirmed: fail,
    transactionUnconfirmed: fail,
    bestBlockUpdated: fail,
    relevantTransactions: () => [],
  });
  await expect(node.sync()).rejects.toThrow();
  expect(node.status.chain.state).toBe('stale');
  return () => (remove(), node.sync());
}

test('no HTLC is sent or accepted while the chain is stale, and both go ahead when it is current again', async () => {
  const { start, give, openChannel } = await town();
  const [alice, bob] = [await start('alice'), await start('bob', { channels: { acceptWithoutReserve: true } })];
  await give(alice, 1_000_000n);
  await openChannel(alice, bob);
  const [healAlice, healBob] = [await makeStale(alice), await makeStale(bob)];
  const arrival = vi.spyOn(Dispatcher.prototype, 'add');

  const paying = alice.pay((await bob.createInvoice({ amountMsat: 1000n })).text);
  await settle();
  expect((await alice.payments.listPayments()).payments).toEqual([]);

  await healAlice();
  await vi.waitUntil(() => arrival.mock.calls.length > 0, 60_000);
  await settle();
  expect((await bob.payments.listPayments()).payments).toEqual([]);

  await healBob();
  expect(await paying).toMatchObject({ status: 'succeeded' });
});
