import {
  ChainMonitor,
  Journal,
  type MonitorEvent,
  OutputSweeper,
  scriptToAddress,
  type Step,
  txidOf,
} from '@leyden/core';
import { sum } from '@leyden/core/internal/base/amounts';
import { monitorTable } from '@leyden/core/internal/monitor/state';
import type { Guard } from '@leyden/core/internal/monitor/testing/guard';
import { Stage } from '@leyden/core/internal/monitor/testing/stage';
import { settle } from '@leyden/core/internal/testing/world';
import { ElectrumChain } from '@leyden/electrum';
import { Rejection } from '@leyden/regtest';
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

describe('the only coin is busy, and an HTLC of 300,000 sat is about to be lost', () => {
  /** Miners want 10 sat/vB. Bob has one coin, and the preimage of an HTLC that Alice will never settle. */
  async function cornered(feeratePerKw: number, coinSat = 100_000n) {
    const stage = await Stage.set({ anchors: true, feeratePerKw });
    const { alice, bob, chain, channel } = stage;
    const htlc = channel.add(alice, 300_000n, 40);
    await channel.commit();
    await Promise.all([alice.stop(), bob.stop()]);
    const node = await wake(stage, bob);
    chain.faucet(await node.wallet.newAddress(), coinSat);
    chain.mine();
    chain.feeEstimates = { urgent: 2500, normal: 2500, economy: 2500, minimum: 253 };
    chain.minerFloorPerKw = 2500;
    await node.sync();
    await node.journal.run((step) => node.monitor.providePreimage(step, channel.id, htlc.preimage, htlc.id));

    const address = scriptToAddress(alice.wallet.script, 'regtest');
    const pay = (amountSat) => node.wallet.send({ address, amountSat, feerate: 300 });
    const mine = async (): Promise<void> => {
      chain.mine();
      await node.sync();
      await node.sync();
    };
    /** The blocks from the close to the HTLC transaction's confirmation. */
    const blocksToClaim = async (): Promise<number> => {
      const isClaimed = () =>
        chain.spenderOf(channel.funding.outpoint) && chain.spenderOf(stage.outputWorth(300_000n))?.block;
      while (!isClaimed() && chain.height < htlc.cltvExpiry) await mine();
      return chain.height - (htlc.cltvExpiry - 36);
    };
    return { ...node, stage, chain, htlc, pay, mine, blocksToClaim };
  }

  test.each([300, 2500])(
    'the change of a slow payment is spent, and the payment goes through (%i sat/kw)',
    async (feeratePerKw) => {
      const { wallet, pay, blocksToClaim } = await cornered(feeratePerKw);
      const { txid } = await pay(50_000n);
      expect(await blocksToClaim()).toBe(2);
      expect(wallet.getTransaction(txid).status).toBe('confirmed');
      expect(wallet.balance.confirmedSat).toBeGreaterThan(40_000n);
    },
  );

  test.each([300, 2500])('a slow payment that left no change is replaced (%i sat/kw)', async (feeratePerKw) => {
    const { wallet, pay, blocksToClaim } = await cornered(feeratePerKw);
    const { txid } = await pay('all');
    // An HTLC transaction leaves a payment alone until 18 blocks before the expiry.
    expect(await blocksToClaim()).toBe(feeratePerKw === 300 ? 3 : 19);
    expect(wallet.getTransaction(txid).status).toBe('failed');
    expect(wallet.balance.confirmedSat).toBeGreaterThan(90_000n);
  });

  test('change that cannot pay for the whole close is not spent on the commitment alone', async () => {
    const { stage, chain, pay, sync, blocksToClaim } = await cornered(300);
    await pay(75_000n);
    chain.feeEstimates = { urgent: 9000, normal: 9000, economy: 2500, minimum: 253 };
    chain.minerFloorPerKw = 9000;
    await stage.clock.advance(600_000);
    await sync();
    expect(await blocksToClaim()).toBeLessThan(6);
  });

  test('a payment stays while its change can pay the normal estimate, though not the urgent one', async () => {
    const { stage, chain, wallet, pay, sync, blocksToClaim } = await cornered(300);
    const { txid } = await pay(75_000n);
    chain.feeEstimates = { urgent: 12_000, normal: 2500, economy: 2500, minimum: 253 };
    await stage.clock.advance(600_000);
    await sync();
    expect(await blocksToClaim()).toBe(2);
    expect(wallet.getTransaction(txid).status).toBe('confirmed');
  });

  test('a payment is replaced where bitcoind takes no package that spends its change', async () => {
    const { chain, pay, blocksToClaim } = await cornered(253);
    await pay(50_000n);
    chain.relayFloorPerKw = 290;
    const submitPackage = chain.submitPackage.bind(chain);
    chain.submitPackage = (transactions) => {
      const isWaiting = ({ txid }) => txid !== txidOf(transactions[0]) && chain.confirmationsOf(txid) === 0;
      if (!transactions.at(-1).inputs.some(isWaiting)) return submitPackage(transactions);
      return new Map(transactions.map((tx) => [txidOf(tx), new Rejection('package-not-validated')]));
    };
    expect(await blocksToClaim()).toBeLessThan(6);
  });

  test('a payment that the mempool has dropped gives its coin back', async () => {
    const { chain, pay, blocksToClaim } = await cornered(300);
    const { txid } = await pay(50_000n);
    chain.relayFloorPerKw = 1000;
    if (chain.find(txid)) chain.evict(txid);
    expect(await blocksToClaim()).toBe(2);
  });

  test('the child of a commitment that confirmed without it is replaced', async () => {
    const { stage, chain, htlc, mine, sync } = await cornered(300);
    while (chain.height < htlc.cltvExpiry - 36) await mine();
    const child = chain.mempool.at(-1);
    chain.mineBlock([stage.closingTx]);
    await sync();
    expect(chain.find(child.txid)?.txid).toBeUndefined();
    expect(chain.mempool.map(({ tx }) => tx.outputs[0].valueSat)).toEqual([300_000n]);
  });

  test('a claim on unconfirmed change is bumped, and sent again', async () => {
    const { stage, chain, htlc, pay, mine, blocksToClaim } = await cornered(2500);
    await pay(50_000n);
    while (chain.height <= htlc.cltvExpiry - 36) await mine();
    chain.minerFloorPerKw = 3000;
    chain.evict(txidOf(stage.spenderOf(stage.outputWorth(300_000n))));
    expect(await blocksToClaim()).toBe(8);
  });
});
