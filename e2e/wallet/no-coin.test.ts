import { parseInvoice } from '@leyden/light-node';
import { town } from '@leyden/light-node/internal/testing/town';
import { startProxy } from '@leyden/proxy';
import { ElectrumServer } from '@leyden/regtest';
import { listenElectrum } from '@leyden/regtest/node';
import { listenTcp } from '@leyden/transport/node';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { openProvider } from '../../apps/cli/src/playground/provider/provider.ts';
import { serveSite } from '../../apps/cli/src/playground/site.ts';
import { launchChromium } from '../chromium.ts';
import { inspect } from './inspect.ts';
import { buildWallet, eventually, WalletPage } from './wallet-page.ts';

let built;
let browser;

beforeAll(async () => {
  built = await buildWallet();
  browser = await launchChromium();
});

afterAll(async () => {
  await browser?.close();
  built?.remove();
});

/** A new wallet with no coin, its provider, and a node that pays through that provider. */
async function setUp() {
  const place = await town();
  const provider = await openProvider((options) => place.start('provider', options));
  const payer = await place.start('payer');
  for (const node of [payer, provider, provider, provider]) await place.give(node, 5_000_000n);
  await place.openChannel(payer, provider, { capacitySat: 3_000_000n });

  const listener = await listenTcp(
    { host: '127.0.0.1' },
    (stream) => void provider.peers.accept(stream).catch(() => {}),
  );
  onTestFinished(() => listener.close());
  const electrum = await listenElectrum(new ElectrumServer(place.chain), { transport: 'tcp' });
  onTestFinished(() => electrum.stop());
  const proxy = await startProxy({ allowTargets: ['127.0.0.1:*'] });
  onTestFinished(() => proxy.close());
  const servers = {
    proxyUrl: proxy.url,
    electrumUrl: electrum.url,
    provider: `${provider.id}@127.0.0.1:${listener.address.port}`,
  };
  const site = await serveSite({ folder: built.folder, port: 0, config: () => ({ network: 'regtest', ...servers }) });
  onTestFinished(() => site.close());

  const wallet = await WalletPage.open(browser, site.url);
  onTestFinished(async () => {
    await wallet.page.context().close();
    expect(wallet.errors).toEqual([]);
  });
  await wallet.create();
  return { ...place, provider, payer, wallet, url: site.url };
}

async function askFor(wallet: WalletPage, amountSat: bigint): Promise<void> {
  await wallet.goTo('Receive', 'Invoice', 'Add an amount');
  await wallet.fill('Amount', String(amountSat));
  await wallet.press('Continue');
}

const shownInvoice = (wallet: WalletPage) => wallet.main.getByLabel('Your invoice', { exact: true }).inputValue();

/** Sends what a warning asks for, to the address that it shows. */
async function sendAsAsked({ wallet, chain }): Promise<void> {
  const address = await wallet.main.getByLabel('Address for the fee', { exact: true }).inputValue();
  const [, amount] = /Send ([\d,]+)\ssat/.exec(await wallet.main.innerText());
  await eventually(wallet.main.getByRole('img', { name: 'QR code of the address for the fee' })).toBeVisible();
  chain.faucet(address, BigInt(amount.replaceAll(',', '')));
}

/** A first payment of 300,000 sat, whose preimage the provider never answers. It then hangs up for good. */
async function payUnsettled({ wallet, provider, payer }): Promise<void> {
  const { manager } = provider.parts;
  const handle = manager.handleMessage.bind(manager);
  let walletId;
  vi.spyOn(manager, 'handleMessage').mockImplementation((peer, message) => {
    if (message.type === 'update_fulfill_htlc') walletId = peer.nodeId;
    if (peer.nodeId === walletId) peer.disconnect('Gone');
    else handle(peer, message);
  });
  await askFor(wallet, 300_000n);
  await wallet.press('Agree and show my code');
  const invoice = await shownInvoice(wallet);
  expect(parseInvoice(invoice).minFinalCltvDelta).toBeGreaterThanOrEqual(144);
  await payer.parts.manager.payments.send({ invoice });
  await wallet.shows('Received 298,800 sat');
}

test('an unsettled payment raises an alarm, which outlasts a reload and ends when the coins that it asks for confirm', async () => {
  const story = await setUp();
  const { wallet, mine } = story;
  await payUnsettled(story);
  await wallet.press(/^You could lose 298,800\ssat/);
  await wallet.shows(/Send [\d,]+\ssat or more to this address, from an exchange or another wallet, by /);
  await inspect(wallet, 'alarm');
  await wallet.page.reload();
  await wallet.shows('You could lose 298,800 sat');

  await wallet.goTo('Channels', /Your provider/);
  await eventually(wallet.fact('Incoming payments')).toHaveText('Not protected');
  await wallet.shows('Your wallet has too little on chain');
  await inspect(wallet, 'channel-unprotected');

  await wallet.goTo();
  await sendAsAsked(story);
  await wallet.shows('counts once a block confirms it');
  await mine();
  await eventually(wallet.main).not.toContainText('You could lose');
  await wallet.goTo('Channels', /Your provider/);
  await eventually(wallet.fact('Incoming payments')).toHaveText('Protected');
});

test('Receive warns of a payment above the limit, says so when it is turned away, and takes it once there are coins', async () => {
  const story = await setUp();
  const { wallet, payer, mine } = story;
  await askFor(wallet, 600_000n);
  await wallet.shows('This payment would be turned away');
  await wallet.shows('only 500,000 sat at a time');
  await inspect(wallet, 'receive-limit');
  await wallet.press('Go on anyway');
  await wallet.press('Agree and show my code');
  await expect(payer.pay(await shownInvoice(wallet))).rejects.toMatchObject({ code: 'payment-failed' });
  await wallet.shows('A payment of 600,000 sat was turned away');
  await inspect(wallet, 'receive-refused');

  // The provider has opened the channel, so the limit is now that channel's own.
  await askFor(wallet, 600_000n);
  await wallet.shows('This payment would be turned away');
  await wallet.goTo();
  await wallet.shows('A payment of 600,000 sat was turned away');
  await sendAsAsked(story);
  await mine();
  await eventually(wallet.main).not.toContainText('turned away');
  await askFor(wallet, 600_000n);
  await payer.pay(await shownInvoice(wallet));
  await wallet.shows('Received 600,000 sat');
});

test('a payment that the provider takes back is shown as lost, and is in no total', async () => {
  const story = await setUp();
  const { wallet, provider, chain, mine, url } = story;
  await payUnsettled(story);
  await wallet.page.goto('about:blank');
  const { channelId, htlcs, funding } = provider.channels.list().find(({ zeroConf }) => zeroConf);
  await provider.channels.forceClose(channelId);
  for (const blocks of [1, 1, htlcs[0].cltvExpiry - chain.height, 1, 6]) {
    await provider.parts.monitor.idle();
    await mine(blocks);
  }
  expect(chain.spenderOf(funding).block).toBeDefined();

  await wallet.page.goto(url);
  await wallet.press(/^A payment was lost/);
  await eventually(wallet.fact('Status')).toHaveText('Lost. It is not in your balance');
  await inspect(wallet, 'lost');
  await wallet.hasBalance({ lightningSat: 0n, onchainSat: 0n });
  await wallet.goTo('All activity');
  await eventually(wallet.main.getByRole('listitem')).toHaveText([/Lost · .*298,800/s]);
  await inspect(wallet, 'activity-lost');
  const [, ...rows] = (await wallet.download('Export CSV')).trim().split('\r\n');
  expect(rows).toEqual([expect.stringMatching(/^[^,]+,lightning,lost,298800,,,,[0-9a-f]{64},$/)]);
});
