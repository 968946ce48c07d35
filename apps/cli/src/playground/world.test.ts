import { LightNode, MemoryStore } from '@leyden/light-node';
import { ElectrumServer, RegtestChain } from '@leyden/regtest';
import { systemClock, systemEntropy } from '@leyden/transport';
import { tcpDialer } from '@leyden/transport/node';
import { listenElectrum } from 'leyden/regtest/node';
import { expect, onTestFinished, test, vi } from 'vitest';
import { World } from './world.ts';

async function playground() {
  const chain = new RegtestChain({ clock: systemClock });
  const electrum = await listenElectrum(new ElectrumServer(chain), { transport: 'websocket' });
  const world = await World.start(chain, electrum.url);
  const wallet = await LightNode.open({
    seed: systemEntropy.bytes(32),
    isNewSeed: true,
    network: 'regtest',
    store: new MemoryStore(),
    electrumUrl: electrum.url,
    dialer: tcpDialer,
    channels: { acceptWithoutReserve: true },
  });
  onTestFinished(async () => {
    await wallet.stop();
    await world.stop();
    await electrum.stop();
  });
  await wallet.sync();
  return { world, wallet };
}

test('a wallet pays the shop through the hub and the cheaper relay, and is paid back', async () => {
  const { world, wallet } = await playground();
  await wallet.peers.connect(world.hubUri);
  await world.giveChannel(wallet.id);
  await wallet.channels.waitUntilUsable(wallet.channels.list()[0]!.channelId);
  await vi.waitFor(() => expect(wallet.status.graph.updatedAtMs).toBeDefined(), 60_000);

  const invoice = await world.invoice(10_000n);
  const { route } = await wallet.quote(invoice);
  expect(route.paths[0]!.hops.map(({ nodeId }) => wallet.graph.node(nodeId)?.alias)).toEqual(['Hub', 'North', 'Shop']);
  expect(await wallet.pay(invoice)).toMatchObject({ feeMsat: 3000n });

  const own = await wallet.createInvoice({ amountMsat: 5_000_000n });
  await world.pay(own.text);
  expect(await wallet.payments.waitForReceivedPayment(own.paymentHash)).toMatchObject({ amountMsat: 5_000_000n });
});

test('an empty wallet is paid by the shop through a link, and then both pay the offer of the other', async () => {
  const { world, wallet } = await playground();
  const quote = await wallet.liquidity.quoteInvoice({ provider: world.hubUri });
  const { text, paymentHash } = await wallet.liquidity.createInvoice(quote);
  await world.pay(`bitcoin:${await wallet.onchain.newAddress()}?lightning=${text}`);
  expect(await wallet.payments.waitForReceivedPayment(paymentHash)).toMatchObject({ amountMsat: 20_500_000n });
  await vi.waitFor(() => expect(wallet.status.graph.updatedAtMs).toBeDefined(), 60_000);

  expect(await wallet.pay(await world.offer(10_000n))).toMatchObject({ kind: 'bolt12', amountMsat: 10_000_000n });
  const received = new Promise((resolve) => wallet.on('payment-received', resolve));
  await world.pay((await wallet.offers.create()).text);
  expect(await received).toMatchObject({ kind: 'bolt12', amountMsat: 21_000_000n });
});
