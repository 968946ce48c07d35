// Makes a new fixture: `pnpm exec tsx e2e/formats/make.ts <name>`. Add one when a release stores something new.

import { createHash, randomBytes } from 'node:crypto';
import { type LightNode, MemoryStore } from '@leyden/light-node';
import { LnurlShop } from '../../apps/cli/src/playground/lnurl-shop.ts';
import { openProvider } from '../../apps/cli/src/playground/provider/provider.ts';
import { town } from '../../packages/light-node/src/testing/town.ts';
import { until } from '../interop/until.ts';
import { OWNER, Snapshot } from './snapshot.ts';

const [name] = process.argv.slice(2);
if (!name) throw new Error('Name the fixture, as in: make.ts v2');
const snapshot = new Snapshot(name);
snapshot.create();

let end: () => Promise<void>;
const { chain, start, give, mine, openChannel, addressOf, optionsFor, broadcast } = await town({
  onEnd: (stop) => void (end = stop),
});
const channels = { acceptWithoutReserve: true, config: { peerDelayBlocks: 144 } };
const hub = await openProvider((options) =>
  start('hub', { ...options, channels, routing: { profile: { alias: 'Hub' } } }),
);
const shop = await start('shop', { channels });
const away = await start('away', { channels });
const tips = new LnurlShop(shop);
await give(hub, 10_000_000n);
const trunk = await openChannel(hub, shop, { capacitySat: 2_000_000n, pushMsat: 1_000_000_000n, announced: true });
await hub.parts.manager.payments.updateForwardingPolicy([trunk.channelId], { feeProportionalMillionths: 250 });

const isIdle = (node: LightNode): boolean => node.channels.list().every(({ htlcs }) => htlcs.length === 0);
const open = (peer: LightNode, capacitySat: bigint, options = {}) =>
  openChannel(wallet, peer, { capacitySat, ...options });

async function confirmClose({ funding }, blocks: number): Promise<void> {
  await broadcast(() => chain.spenderOf(funding));
  await mine(blocks);
}

async function holdPayment(payer: LightNode, payee: LightNode, amountMsat: bigint) {
  const preimage = randomBytes(32);
  const paymentHash = createHash('sha256').update(preimage).digest('hex');
  const { text } = await payee.createInvoice({ amountMsat, paymentHash, minFinalCltvDelta: 144, description: 'held' });
  await payer.parts.manager.payments.send({ invoice: text });
  await until('a held payment', () => payee.payments.listClaimable().length > 0);
  return { paymentHash, preimage: preimage.toString('hex'), amountMsat };
}

// An earlier device, whose one channel the wallet knows only from its backup.
let wallet = await start('wallet', { ...OWNER, channels, store: new MemoryStore() });
await give(wallet, 5_000_000n);
const lost = await open(shop, 110_000n);
const earlierBackup = await wallet.recovery.backup();

let isListening = true;
wallet = await start('wallet', {
  ...OWNER,
  channels,
  isNewSeed: false,
  routing: { profile: { alias: 'Wallet' } },
  onEvent: () => (isListening ? undefined : new Promise(() => {})),
  lnurl: { fetch: async (url) => Response.json(await tips.answer(new URL(url))) },
});
await wallet.recovery.restore(earlierBackup.text);

// A channel that is long gone.
const archived = await open(hub, 120_000n);
await wallet.channels.close(archived.channelId);
await confirmClose(archived, 101);

// The open channel, and its history.
const main = await open(hub, 1_000_000n, { pushMsat: 400_000_000n, announced: true });
await mine();
await until('the graph', () =>
  [wallet, shop].every(
    (node) => [...node.graph.channels()].filter(({ policies }) => policies.every(Boolean)).length === 2,
  ),
);
await wallet.pay((await shop.createInvoice({ amountMsat: 21_000_000n, description: 'Café ☕' })).text);
await shop.pay((await wallet.createInvoice({ amountMsat: 8_000_000n, description: 'Rent share' })).text);
await wallet.payments.pay({ keysendTo: shop.id, amountMsat: 3000n });
await wallet.pay((await shop.offers.create({ amountMsat: 5_000_000n, description: 'Tea' })).text, {
  payerNote: 'Green',
});
const offer = await wallet.offers.create({ description: 'Tips' });
await shop.pay(offer.text, { amountMsat: 2_000_000n, payerNote: 'Thanks' });
const bill = await wallet.lnurl.requestInvoice(await wallet.lnurl.resolve(tips.lightningAddress), {
  amountMsat: 7000n,
});
const tip = await wallet.lnurl.pay(bill);
const refused = await shop.createInvoice({ amountMsat: 9_000_000n, paymentHash: '55'.repeat(32) });
const refusal = wallet.pay(refused.text).catch(() => {});
await until('the payment to refuse', () => shop.payments.listClaimable().length > 0);
await shop.payments.reject(refused.paymentHash);
await refusal;
await until('the payments to end', () => [wallet, hub, shop].every(isIdle));

// A channel at each stage of closing, with events that the app has not handled.
const shuttingDown = await open(away, 130_000n);
const delayed = await open(hub, 140_000n, { anchors: false });
const sweeping = await open(hub, 150_000n);
isListening = false;
await wallet.channels.forceClose(delayed.channelId);
await confirmClose(delayed, 1);
await hub.channels.forceClose(sweeping.channelId);
await confirmClose(sweeping, 6);
await until('the sweep', () => wallet.balance.incomingSat > 0n);
await away.stop();
await until('the peer to be away', () => !wallet.parts.peerManager.isConnected(away.id));
await wallet.channels.close(shuttingDown.channelId);

// What is still to happen: a channel to confirm, an HTLC each way, and bills that are not paid.
const pending = await wallet.channels.open({ peer: hub.id, capacitySat: 160_000n });
await broadcast(() => chain.find(pending.funding.txid));
const outbound = await holdPayment(wallet, shop, 30_000_000n);
const inbound = await holdPayment(shop, wallet, 40_000_000n);
const unpaid = await wallet.createInvoice({ amountMsat: 6_000_000n, description: 'Unpaid' });
const provider = addressOf(hub);
await wallet.liquidity.createInvoice(await wallet.liquidity.quoteInvoice({ provider, amountMsat: 900_000_000n }));
const order = await wallet.liquidity.orderChannel({ provider, inboundSat: 300_000n });
await until('both HTLCs to be committed', () =>
  [wallet, hub, shop].every((node) =>
    node.channels.list().every(({ htlcs }) => htlcs.every(({ state }) => state === 'committed')),
  ),
);

const idOf = ({ channelId }) => channelId;
snapshot.write('backup.txt', (await wallet.recovery.backup()).text);
snapshot.writeFacts({
  savedAtMs: Date.now(),
  nodeId: wallet.id,
  totalSat: wallet.balance.totalSat,
  channelIds: Object.fromEntries(
    Object.entries({ main, pending, shuttingDown, delayed, sweeping, lost }).map(([key, each]) => [key, idOf(each)]),
  ),
  mainBalanceMsat: wallet.channels.list().find((each) => idOf(each) === idOf(main)).balanceMsat,
  outbound,
  inbound,
  unpaid: unpaid.text,
  offer: offer.text,
  tipId: tip.payment.paymentId,
  orderId: order.orderId,
});
await end();
for (const node of ['wallet', 'hub', 'shop', 'away']) await snapshot.writeStore(node, optionsFor(node).store);
snapshot.writeChain(chain);
