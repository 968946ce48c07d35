import { ChainMonitor, Journal, type MonitorEvent, OutputSweeper, type Step, txidOf } from '@leyden/core';
import { sum } from '@leyden/core/internal/base/amounts';
import { monitorTable } from '@leyden/core/internal/monitor/state';
import type { Guard } from '@leyden/core/internal/monitor/testing/guard';
import { Stage } from '@leyden/core/internal/monitor/testing/stage';
import { settle } from '@leyden/core/internal/testing/world';
import { ElectrumChain } from '@leyden/electrum';
import { describe, expect, onTestFinished, test } from 'vitest';
import { TestServer } from '../../../electrum/src/testing/rig.ts';
import { SEED } from './testing/wallet-rig.ts';
import { OnchainWallet } from './wallet.ts';

/** Starts a stopped guard's monitor again, with an Electrum server and the real wallet in place of its test doubles. */
async function wake(stage: Stage, guard: Guard) {
  const { world, signers } = guard;
  const server = new TestServer('server', stage.chain);
  const journal = (guard.journal = await Journal.open(guard.store));
  const chain = await ElectrumChain.open({ network: 'regtest', servers: [server], journal, world });
  const walletOptions = { seed: SEED, journal, world, chain, events: { emit() {} }, isNew: true };
  const wallet = await OnchainWallet.open({ network: 'regtest', ...walletOptions });
  const shared = { journal, world, signers, filter: chain, broadcaster: chain, fees: chain };
  const sweeper = await OutputSweeper.open({ ...shared, destination: () => wallet.newScript() });
  const emit = (step: Step, event: MonitorEvent): void => {
    if (event.type === 'spendable-outputs') sweeper.track(step, event.outputs, event.channelId);
  };
  const monitor = await ChainMonitor.open({ ...shared, wallet, events: { emit }, reconnectGraceMs: 0 });
  guard.watch = monitor;
  for (const part of [monitor, sweeper]) {
    chain.addTarget(part);
    part.start();
  }
  onTestFinished(() => chain.stop());

  const sync = async (): Promise<void> => {
    await chain.sync();
    await monitor.idle();
    await sweeper.idle();
    await settle();
  };
  /** Mines until all is in the wallet. Returns its balance together with the fees of the transactions that paid it. */
  const recover = async (): Promise<bigint> => {
    for (
      const limit = stage.chain.height + 300;
      monitor.listBalances().length + sweeper.list().length > 0;
      await sync()
    ) {
      expect(stage.chain.mine(3).height).toBeLessThan(limit);
    }
    const feesSat = sum(wallet.listTransactions(), ({ txid }) => stage.chain.feeOf(stage.chain.find(txid)!.tx));
    return wallet.balance.confirmedSat + feesSat;
  };
  await sync();
  return { server, wallet, monitor, journal, sync, recover };
}

describe.each([true, false])('a monitor on the Electrum sync and the wallet (anchors: %s)', (anchors) => {
  test('punishes a revoked commitment that confirmed while it was away', async () => {
    const stage = await Stage.set({ anchors, pushedSat: 300_000n });
    const { alice, bob, chain, channel } = stage;
    const htlc = channel.add(alice, 50_000n, 500);
    await channel.commit();
    const revoked = await channel.commitmentOf(alice);
    channel.remove('fulfil', htlc);
    await channel.commit();
    await Promise.all([alice.stop(), bob.stop()]);
    chain.mineBlock([revoked]);
    chain.mine(10);

    const { recover } = await wake(stage, bob);
    expect(await recover()).toBe(sum(revoked.outputs, ({ valueSat }) => (valueSat > 330n ? valueSat : 0n)));
  });

  test('learns a preimage from weeks ago before it sees that the HTLC has expired', async () => {
    const stage = await Stage.set({ anchors, pushedSat: 300_000n });
    const { alice, bob, chain, channel } = stage;
    const htlc = channel.add(bob, 50_000n, 100);
    await channel.commit();
    await bob.stop();
    await channel.reveal(htlc);
    await channel.forceClose(alice);
    await stage.mine(5);
    await alice.stop();
    chain.mine(2100);

    const { server, recover } = await wake(stage, bob);
    expect(await channel.outcomeOf(htlc)).toBe('paid');
    expect(await recover()).toBe(250_000n);
    expect(server.requestCount('blockchain.transaction.broadcast')).toBe(1);
  });
});

test("a commitment that is too cheap for the mempool is lifted by one of the wallet's coins", async () => {
  const stage = await Stage.set({ anchors: true, feeratePerKw: 300, pushedSat: 300_000n });
  const { alice, bob, chain, channel } = stage;
  await Promise.all([alice.stop(), bob.stop()]);
  const { wallet, monitor, journal, sync } = await wake(stage, bob);
  chain.faucet(await wallet.newAddress(), 40_000n);
  chain.mine();
  chain.relayFloorPerKw = 2000;
  await sync();

  const update = {
    number: (await monitorTable.get(journal.store, channel.id)).updateNumber + 1,
    change: { type: 'closed', broadcast: true },
  } as const;
  await journal.run((step) => monitor.updateChannel(step, channel.id, update));
  await sync();
  chain.mine();
  await sync();
  expect(chain.confirmationsOf(txidOf(stage.closingTx))).toBe(1);
  const child = wallet.listTransactions().find(({ kind }) => kind === 'sent');
  expect(child).toMatchObject({ status: 'confirmed', amountSat: 40_000n - wallet.balance.confirmedSat });
});
