import assert from 'node:assert/strict';
import { join } from 'node:path';
import { toMsat } from '@leyden/core/internal/base/amounts';
import { bytesToBigInt, toHex } from '@leyden/core/internal/base/bytes';
import { formatPeerAddress } from '@leyden/core/internal/peer/address';
import { systemEntropy } from '@leyden/transport';
import { sha256 } from '@noble/hashes/sha2.js';
import { PaymentFailedError } from 'leyden';
import { serveSite } from '../../../apps/cli/src/playground/site.ts';
import { launchChromium } from '../../chromium.ts';
import { buildWallet, WalletPage } from '../../wallet/wallet-page.ts';
import { ChannelScene } from '../channel-scene.ts';
import type { Lab } from '../lab.ts';
import { confirmFunding, untilUsable } from '../open-channels.ts';
import type { PeerKind } from '../peers/peer.ts';
import { PEERS, startPeer } from '../peers/start.ts';
import { UnreliableLink } from '../programs/unreliable-link.ts';
import { type Scenario, scenario } from '../scenario.ts';
import { until } from '../until.ts';

/** Below every dust limit, on either side of ours and of the common 546, and well above. */
const AMOUNTS_SAT = [1n, 353n, 400n, 100_000n];

const PAYMENTS = 200;
const AT_ONCE = 20;

const randomBelow = (limit: number): number => Number(bytesToBigInt(systemEntropy.bytes(4))) % limit;

function secret(): { preimage: string; paymentHash: string } {
  const preimage = systemEntropy.bytes(32);
  return { preimage: toHex(preimage), paymentHash: toHex(sha256(preimage)) };
}

async function payAndFail(scene: ChannelScene): Promise<void> {
  const { leyden, peer } = scene;
  for (const amountSat of AMOUNTS_SAT) {
    await scene.payPeer(amountSat);
    await scene.payLeyden(amountSat + 1n);
  }

  const { paymentHash } = secret();
  const outcome = leyden.pay(await peer.holdInvoice(5000n, paymentHash)).catch((error: unknown) => error);
  await until('the peer to hold the payment', () => peer.isHeld(paymentHash));
  await peer.cancel(paymentHash);
  const error = await outcome;
  assert.ok(error instanceof PaymentFailedError);
  const { reason, onionFailure } = error.payment.failure!;
  assert.deepEqual(
    [reason, onionFailure?.name, onionFailure?.nodeId],
    ['recipient-rejected', 'incorrect_or_unknown_payment_details', peer.id],
  );

  // Each peer words it in its own way, and could not have done so without reading our failure.
  const held = secret().paymentHash;
  const refused = assert.rejects(
    peer.pay((await leyden.createInvoice({ amountMsat: 5_000_000n, paymentHash: held })).text),
    /INCORRECT_OR_UNKNOWN|RecipientRejected/,
  );
  await until('Leyden to hold the payment', () => leyden.payments.listClaimable().length > 0);
  await leyden.parts.manager.payments.reject(held);
  await refused;
  await scene.untilAgreed();
}

async function feeUpdate(lab: Lab, kind: PeerKind): Promise<void> {
  const scene = await ChannelScene.open(lab, kind, 'leyden');
  const before = scene.details.feeratePerKw;
  (await lab.bitcoind()).fees.satPerVbyte = 20;
  await lab.mine();
  await until('the feerate to rise as far as one reading takes it', () => scene.details.feeratePerKw === 2500);
  assert.ok(before < 2500);
  await lab.mine(3);
  await until('the feerate to follow an estimate that has lasted', () => scene.details.feeratePerKw >= 5000);
  // Neither would accept the other's next signature at a different rate.
  await scene.payPeer(10_000n);
  await scene.payLeyden(20_000n);
  const [{ feeratePerKw = scene.details.feeratePerKw } = {}] = await scene.peer.channels();
  assert.equal(feeratePerKw, scene.details.feeratePerKw);
  await scene.close('peer');
}

/** The peer's fee is far below what Leyden's user has asked for, and then the user gives way. */
async function refusedClosingFee(lab: Lab, kind: PeerKind): Promise<void> {
  const scene = await ChannelScene.open(lab, kind, 'peer');
  const { leyden } = scene;
  const story: string[] = [];
  leyden.on('channel-paused', ({ cause }) => story.push(cause));
  await leyden.channels.close(scene.channel.channelId, { feeratePerKw: 400_000 });
  await until('the channel to pause', () => story.length > 0);
  assert.deepEqual([scene.details.paused?.cause, leyden.peers.list().length], ['closing-fee', 1]);
  await scene.close('leyden');
  assert.deepEqual(story, ['closing-fee']);
}

async function restarts(lab: Lab, kind: PeerKind): Promise<void> {
  const scene = await ChannelScene.open(lab, kind, 'peer');
  const { peer } = scene;
  const { preimage, paymentHash } = secret();
  await scene.leyden.parts.manager.payments.send({ invoice: await peer.holdInvoice(30_000n, paymentHash) });
  await until('the peer to hold the payment', () => peer.isHeld(paymentHash));
  await scene.restartLeyden();
  await peer.settle(preimage);
  assert.equal((await scene.leyden.parts.manager.payments.waitForPayment(paymentHash)).status, 'succeeded');
  scene.leydenSat -= 30_000n;
  await scene.untilAgreed();
  await scene.payLeyden(2000n);

  await peer.restart();
  await scene.untilAgreed();
  await scene.payPeer(3000n);
  await scene.payLeyden(4000n);
  await scene.close('leyden');
}

async function paymentsOverCuts(lab: Lab, kind: PeerKind): Promise<void> {
  const scene = await ChannelScene.open(lab, kind, 'leyden');
  const { leyden, peer } = scene;
  const { peerManager, manager } = leyden.parts;
  const link = await UnreliableLink.start(lab, peer.address);
  peerManager.disconnect(peer.id);
  await leyden.peers.connect(formatPeerAddress({ nodeId: peer.id, address: link.address }));
  peerManager.onChange(({ type }) => type === 'disconnected' && queueMicrotask(() => peerManager.retryNow()));
  link.cutAfter(() => 2000 + randomBelow(120_000));

  // What a payer says is not trusted: the tally comes from what each recipient has.
  const toPeer = new Map<string, bigint>();
  const toLeyden = new Map<string, bigint>();
  async function attempt(outbound: boolean): Promise<boolean> {
    const amountSat = BigInt(1 + randomBelow(2000));
    if (outbound) {
      const { invoice, paymentHash } = await peer.invoice(amountSat);
      toPeer.set(paymentHash, amountSat);
      await leyden.pay(invoice);
    } else {
      const { text, paymentHash } = await leyden.createInvoice({ amountMsat: toMsat(amountSat) });
      toLeyden.set(paymentHash, amountSat);
      await peer.pay(text);
    }
    return true;
  }
  let begun = 0;
  const payInTurn = async (): Promise<void> => {
    while (begun < PAYMENTS) {
      const outbound = begun++ % 2 === 0;
      await until('a payment to get through', () => scene.details.usable && attempt(outbound));
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, payInTurn));
  link.heal();
  await until('the channel to be idle', () => scene.details.usable && scene.details.htlcs.length === 0);

  let paid = 0;
  for (const [paymentHash, amountSat] of toPeer) {
    if ((await manager.payments.getPayment(paymentHash))?.status !== 'succeeded') {
      assert.equal(await peer.isPaid(paymentHash), false);
      continue;
    }
    await until('the peer to see its payment', () => peer.isPaid(paymentHash));
    scene.leydenSat -= amountSat;
    paid++;
  }
  for (const [paymentHash, amountSat] of toLeyden) {
    if (!(await manager.payments.getReceivedPayment(paymentHash))) continue;
    scene.leydenSat += amountSat;
    paid++;
  }
  console.log(`     ${paid} of ${toPeer.size + toLeyden.size} attempts paid, over ${link.cuts} cuts`);
  assert.ok(paid >= PAYMENTS && link.cuts >= 3);
  await scene.untilAgreed();
}

async function walletInChromium(lab: Lab, kind: PeerKind): Promise<void> {
  const peer = await startPeer(lab, kind);
  const { host, port } = (await lab.electrumx()).tcp;
  const config = { network: 'regtest', proxyUrl: (await lab.proxy()).url, electrumUrl: `tcp://${host}:${port}` };
  const { folder, remove } = await buildWallet();
  lab.defer(remove);
  const site = await serveSite({ folder, port: 0, config: () => config });
  lab.defer(() => site.close());
  const browser = await launchChromium();
  lab.defer(() => browser.close());

  const wallet = await WalletPage.open(browser, site.url);
  lab.defer(() => wallet.page.screenshot({ path: join(lab.folder, 'wallet.png') }));
  await wallet.create();
  await (await lab.bitcoind()).send(await wallet.address(), 1_000_000n);
  await lab.mine();
  await wallet.hasBalance({ lightningSat: 0n, onchainSat: 1_000_000n });
  await wallet.openChannel(formatPeerAddress({ nodeId: peer.id, address: peer.address }), 500_000n);
  await confirmFunding(lab);
  await wallet.channelIsReady();
  await untilUsable(peer, await until('the channel', async () => (await peer.channels())[0]?.channelId));

  const peerHolds = (amountSat: bigint): Promise<unknown> =>
    until("the peer's balance", async () => (await peer.channels())[0]?.balanceSat === amountSat);
  // LDK Node takes a tenth of the capacity at a time.
  await wallet.pay((await peer.invoice(50_000n)).invoice);
  await peerHolds(50_000n);
  const invoice = await wallet.invoice(30_000n);
  await until('the peer to pay', () => peer.pay(invoice));
  await wallet.shows('Received 30,000 sat');
  await peerHolds(20_000n);
  await wallet.goTo('Channels', /Ready/);
  await wallet.shows(/Yours\s*480,000\ssat/);
  assert.deepEqual(wallet.errors, []);
}

export const channels: readonly Scenario[] = [
  ...(['leyden', 'peer'] as const).map((opener) =>
    scenario({
      name: `${opener}-opens-and-closes`,
      against: PEERS,
      async run(lab, kind) {
        const scene = await ChannelScene.open(lab, kind, opener);
        await payAndFail(scene);
        await scene.close(opener);
      },
    }),
  ),
  scenario({ name: 'fee-update-then-peer-closes', against: PEERS, run: feeUpdate }),
  scenario({ name: 'refused-closing-fee', against: PEERS, run: refusedClosingFee }),
  scenario({ name: 'restarts-then-leyden-closes', against: PEERS, run: restarts }),
  scenario({ name: 'payments-over-cuts', against: PEERS, run: paymentsOverCuts }),
  scenario({ name: 'wallet-in-chromium', against: PEERS, run: walletInChromium }),
];
