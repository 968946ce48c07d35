import { systemClock } from '@leyden/transport';
import { expect, test, vi } from 'vitest';
import { town, until } from './testing/town.ts';

/** What a provider's channel is accepted on, without a provider: a reserve that is next to nothing. */
async function coinless(options = {}) {
  const place = await town();
  const events = [];
  const settings = { channels: { anchorReserveSat: 1n }, onEvent: (event) => void events.push(event), ...options };
  const [payer, wallet] = [
    await place.start('payer'),
    await place.start('wallet', { channels: { acceptWithoutReserve: true } }),
  ];
  await place.give(payer, 3_000_000n);
  const { channelId } = await place.openChannel(payer, wallet, { capacitySat: 2_000_000n });
  const restart = async () => {
    const node = await place.start('wallet', settings);
    await payer.sync();
    return node;
  };
  const restarted = await restart();
  await restarted.channels.waitUntilUsable(channelId);
  return { ...place, payer, wallet: restarted, channelId, events };
}

/** The payer takes the preimage, and does not answer it. */
function stopAnswering(payer): void {
  const { manager } = payer.parts;
  const handle = manager.handleMessage.bind(manager);
  let isDeaf = false;
  vi.spyOn(manager, 'handleMessage').mockImplementation((peer, message) => {
    isDeaf ||= message.type === 'update_fulfill_htlc';
    if (!isDeaf) handle(peer, message);
  });
}

async function payUnsettled({ payer, wallet }, amountMsat: bigint): Promise<string> {
  stopAnswering(payer);
  const { text: invoice, paymentHash } = await wallet.createInvoice({ amountMsat, minFinalCltvDelta: 144 });
  await payer.parts.manager.payments.send({ invoice });
  await wallet.payments.waitForReceivedPayment(paymentHash);
  return paymentHash;
}

test('a wallet with no coin takes 500,000 sat at once and no more, until it has a coin', async () => {
  const { payer, wallet, give, events } = await coinless();
  const pay = async (amountMsat: bigint) => payer.pay((await wallet.createInvoice({ amountMsat })).text);
  expect(wallet.channels.list()).toMatchObject([{ enforcement: { enforceable: false, lacking: 'fee-coins' } }]);
  await expect(pay(500_000_001n)).rejects.toMatchObject({ code: 'payment-failed' });
  await until(wallet, () => events.some(({ type }) => type === 'payment-refused'));
  const { missingSat } = events.find(({ type }) => type === 'payment-refused');

  const seen = [];
  wallet.onChange(() => seen.push(...wallet.status.risks));
  await pay(500_000_000n);
  await until(wallet, () => wallet.channels.list()[0].htlcs.length === 0);
  expect([seen, wallet.payments.unenforceableRoomMsat()]).toEqual([[], 500_000_000n]);

  await give(wallet, missingSat);
  await pay(600_000_000n);
});

test.each([{ acceptWithoutReserve: true }, { anchorReserveSat: 0n }])(
  'an app that has chosen to do without the reserve has no limit (%#)',
  async (channels) => {
    const { payer, wallet } = await coinless({ channels });
    await payer.pay((await wallet.createInvoice({ amountMsat: 900_000_000n })).text);
    expect(wallet.balance.lightningMsat).toBe(900_000_000n);
  },
);

test('the status has the risk from when the peer leaves, across a restart, until the coins that it names confirm', async () => {
  const story = await coinless();
  const { payer, wallet, give, chain, channelId } = story;
  await payUnsettled(story, 300_000_000n);
  expect(wallet.status.risks).toEqual([]);
  await payer.stop();
  await until(wallet, () => wallet.status.risks.length > 0);
  const { risks } = wallet.status;
  expect(risks).toMatchObject([{ channelId, lacking: 'fee-coins', atRiskSat: 300_000n }]);
  expect(risks[0].deadlineHeight).toBeGreaterThanOrEqual(chain.height + 144);

  const again = await story.start('wallet');
  expect(again.status.risks).toEqual(risks);
  await give(again, risks[0].missingSat);
  expect(again.status.risks).toEqual([]);
});

test('a peer that stays connected and does not settle is a risk after a minute', async () => {
  let aheadMs = 0;
  const story = await coinless({ clock: { ...systemClock, now: () => Date.now() + aheadMs } });
  const { wallet, mine, channelId } = story;
  await payUnsettled(story, 300_000_000n);
  await mine();
  expect(wallet.status.risks).toEqual([]);
  aheadMs = 61_000;
  await mine();
  await until(wallet, () => wallet.status.risks.length > 0);
  expect([wallet.channels.list(), wallet.status.risks]).toMatchObject([[{ usable: true }], [{ channelId }]]);
});

test('a forced close that has no coin for its fee is listed with nothing at risk, until it confirms', async () => {
  const { payer, wallet, chain, mine, broadcast, channelId } = await coinless();
  await payer.pay((await wallet.createInvoice({ amountMsat: 100_000_000n })).text);
  await until(wallet, () => wallet.channels.list()[0].htlcs.length === 0);
  await payer.stop();
  await until(wallet, () => !wallet.channels.list()[0].usable);
  expect(wallet.status.risks).toEqual([]);
  await wallet.channels.forceClose(channelId);
  expect(wallet.status.risks).toMatchObject([{ channelId, lacking: 'fee-coins', atRiskSat: 0n }]);
  await broadcast(() => chain.mempool.length > 0);
  await mine();
  expect(wallet.status.risks).toEqual([]);
});
