import { addressToScript, type ByteStream, type Dialer } from '@leyden/core';
import { toHex } from '@leyden/core/internal/base/bytes';
import type { ChannelDetails, LightNode, LightNodeOptions } from '@leyden/light-node';
import { tcpDialer } from '@leyden/transport/node';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { town } from '../../packages/light-node/src/testing/town.ts';
import { type LdkOpenOptions, LdkPeer, type LdkPeerOptions } from './ldk-peer.ts';

const CAPACITY_SAT = 1_000_000n;
const COINS_SAT = 2_000_000n;

const eventually = (check: () => unknown) => vi.waitFor(check, 120_000);

/** A light node with coins, connected over TCP to a node of the `lightningdevkit` package. */
async function setUp(ldkOptions: Partial<LdkPeerOptions> = {}, options: Partial<LightNodeOptions> = {}) {
  const { chain, start, mine, give, broadcast } = await town();
  const ldk = await LdkPeer.start({ ...ldkOptions, chain });
  onTestFinished(() => ldk.stop());
  const restart = () => start('leyden', { dialer: tcpDialer, ...options, isNewSeed: false });
  const leyden = await start('leyden', { dialer: tcpDialer, ...options });
  await give(leyden, COINS_SAT);
  await leyden.peers.connect(ldk.uri);

  async function usable(node: LightNode, channelId: string): Promise<ChannelDetails> {
    await ldk.usable(channelId);
    await eventually(() => expect(node.channels.list()).toMatchObject([{ channelId, usable: true, htlcs: [] }]));
    return node.channels.list()[0]!;
  }

  async function ldkOpens(terms: Partial<LdkOpenOptions> = {}, blocks = 6): Promise<ChannelDetails> {
    const { channelId } = await ldk.open(leyden.id, { amountSat: CAPACITY_SAT, ...terms });
    if (blocks > 0) await mine(blocks);
    return usable(leyden, channelId);
  }

  async function leydenOpens(terms: object = {}, blocks = 6): Promise<ChannelDetails> {
    const { channelId, funding } = await leyden.channels.open({ peer: ldk.uri, capacitySat: CAPACITY_SAT, ...terms });
    await broadcast(() => chain.find(funding!.txid));
    if (blocks > 0) await mine(blocks);
    return usable(leyden, channelId);
  }

  const pay = (node: LightNode, amountMsat: bigint) => node.pay(ldk.invoice({ amountMsat }).invoice);
  const bePaid = async (node: LightNode, amountMsat: bigint) =>
    ldk.pay((await node.createInvoice({ amountMsat })).text);

  /** Waits for the closing transaction, and buries it. */
  async function closed({ funding }: ChannelDetails) {
    await broadcast(() => chain.spenderOf(funding!));
    const { tx } = chain.spenderOf(funding!)!;
    expect(await ldk.event('channel-closed')).toMatchObject({ reason: expect.stringContaining('cooperatively') });
    await mine(6);
    return { tx, feeSat: chain.feeOf(tx) };
  }

  return { chain, ldk, leyden, mine, restart, usable, ldkOpens, leydenOpens, pay, bePaid, closed };
}

describe.each([
  { type: 'an anchor', anchors: true },
  { type: 'a static-remotekey', anchors: false },
])('$type channel that LDK opens', ({ anchors }) => {
  test.each(['Leyden', 'LDK'])(
    'pays both ways, outlasts a restart, and is closed by %s to the satoshi',
    async (closer) => {
      const { ldk, leyden, restart, usable, ldkOpens, pay, bePaid, closed } = await setUp({ anchors });
      const channel = await ldkOpens({ pushMsat: 200_000_000n });
      expect(channel).toMatchObject({ anchors, isOpener: false, balanceMsat: 200_000_000n });

      await pay(leyden, 120_000_000n);
      await bePaid(leyden, 30_001_000n);
      const restarted = await restart();
      await usable(restarted, channel.channelId);
      await pay(restarted, 7000n);
      expect((await usable(restarted, channel.channelId)).balanceMsat).toBe(109_994_000n);

      await (closer === 'LDK' ? ldk : restarted.channels).close(channel.channelId);
      const { feeSat } = await closed(channel);
      expect(ldk.payoutSat()).toBe(CAPACITY_SAT - 109_994n - feeSat);
      await eventually(() =>
        expect(restarted.balance).toMatchObject({ onchainSat: COINS_SAT + 109_994n, closingSat: 0n }),
      );
    },
  );

  test('follows its fee up and down, with an HTLC in flight', async () => {
    const { chain, ldk, leyden, mine, usable, ldkOpens, pay, bePaid } = await setUp({ anchors });
    const { channelId, feeratePerKw } = await ldkOpens({ pushMsat: 200_000_000n });
    const held = ldk.invoice({ amountMsat: 20_000_000n, paymentHash: 'ab'.repeat(32) });
    const refused = leyden.pay(held.invoice).catch((error: unknown) => error);
    await ldk.event('payment-claimable');

    expect([12_000, 1000]).not.toContain(feeratePerKw);
    for (const rate of [12_000, 1000]) {
      chain.feeEstimates = { urgent: rate, normal: rate, economy: rate, minimum: rate };
      await mine();
      ldk.tick();
      await ldk.until('the new fee', () => ldk.channels()[0]!.feeratePerKw === rate);
      await eventually(() => expect(leyden.channels.list()[0]!.feeratePerKw).toBe(rate));
      await bePaid(leyden, 10_000_000n);
    }
    ldk.fail(held.paymentHash);
    expect(await refused).toMatchObject({ code: 'payment-failed' });
    await pay(leyden, 1000n);
    expect((await usable(leyden, channelId)).balanceMsat).toBe(219_999_000n);
  });
});

test('LDK follows the fee of a channel that Leyden opened', async () => {
  const { chain, ldk, leyden, mine, leydenOpens, pay } = await setUp({ anchors: false });
  const { feeratePerKw } = await leydenOpens({ anchors: false });
  const rate = 3 * feeratePerKw;
  chain.feeEstimates = { urgent: rate, normal: rate, economy: rate, minimum: 253 };
  await eventually(async () => {
    await mine();
    expect(ldk.channels()[0]!.feeratePerKw).toBeGreaterThan(2 * feeratePerKw);
  });
  await pay(leyden, 5_000_000n);
  expect(leyden.channels.list()[0]!.feeratePerKw).toBe(ldk.channels()[0]!.feeratePerKw);
});

describe('a zero-conf channel carries payments before and after it confirms', () => {
  test.each(['Leyden', 'LDK'])('when %s opens it', async (opener) => {
    const story = await setUp({ acceptZeroConf: true }, { channels: { accept: () => ({ zeroConf: true }) } });
    const { leyden, mine, usable, pay, bePaid } = story;
    const pushMsat = 500_000_000n;
    const channel = await (opener === 'LDK'
      ? story.ldkOpens({ pushMsat }, 0)
      : story.leydenOpens({ pushMsat, zeroConf: true }, 0));
    expect(channel).toMatchObject({ zeroConf: true, confirmations: 0, shortChannelId: undefined });
    await pay(leyden, 3_000_000n);
    await bePaid(leyden, 2_000_000n);
    await mine(6);
    await pay(leyden, 1_000_000n);
    expect(await usable(leyden, channel.channelId)).toMatchObject({ confirmations: 6, balanceMsat: 498_000_000n });
  });
});

describe('a channel that goes by aliases keeps its real id out of invoices', () => {
  test.each(['Leyden', 'LDK'])('when %s opens it', async (opener) => {
    const { ldk, leyden, ldkOpens, leydenOpens, pay } = await setUp();
    const channel = await (opener === 'LDK' ? ldkOpens : leydenOpens)({ aliasOnly: true, pushMsat: 500_000_000n });
    const theirs = ldk.channels()[0]!;
    expect([channel.aliasOnly, theirs.aliasOnly]).toEqual([true, true]);
    // The bindings give a 64-bit number with a sign.
    const aliases = [theirs.outboundAlias!, BigInt.asUintN(64, theirs.inboundAlias!)];
    expect([channel.inboundAlias, channel.outboundAlias]).toEqual(aliases);

    const invoice = await leyden.createInvoice({ amountMsat: 2_000_000n });
    expect(invoice.routeHints).toMatchObject([[{ nodeId: ldk.id, shortChannelId: theirs.outboundAlias }]]);
    await ldk.pay(invoice.text);
    await pay(leyden, 1_000_000n);
  });
});

describe('a closing script', () => {
  test('that Leyden promised at the start is the only one that it closes to', async () => {
    const story = await setUp({}, { channels: { config: { commitToClosingScript: true } } });
    const { leyden, ldkOpens, closed } = story;
    const channel = await ldkOpens({ pushMsat: 200_000_000n });
    const address = await leyden.onchain.newAddress();
    await expect(leyden.channels.close(channel.channelId, { address })).rejects.toMatchObject({
      code: 'invalid-argument',
    });

    await leyden.channels.close(channel.channelId);
    const { tx } = await closed(channel);
    expect(tx.outputs.map(({ script }) => toHex(script))).not.toContain(toHex(addressToScript(address, 'regtest')));
    await eventually(() => expect(leyden.balance.onchainSat).toBe(COINS_SAT + 200_000n));
  });

  test('that neither side promised may be any address', async () => {
    const { leyden, ldkOpens, closed } = await setUp({ upfrontShutdown: false });
    const channel = await ldkOpens({ pushMsat: 200_000_000n });
    const address = await leyden.onchain.newAddress();
    await leyden.channels.close(channel.channelId, { address });
    const { tx } = await closed(channel);
    expect(tx.outputs).toContainEqual({ script: addressToScript(address, 'regtest'), valueSat: 200_000n });
  });
});

/** Dials over TCP. Once it is deaf, what arrives on the present connection is lost, until that is cut. */
class FailingLine implements Dialer {
  isDeaf = false;
  #stream: ByteStream | undefined;

  async dial(...to: Parameters<Dialer['dial']>): Promise<ByteStream> {
    const stream = (this.#stream = await tcpDialer.dial(...to));
    this.isDeaf = false;
    const read = async (): Promise<Uint8Array | undefined> => {
      const chunk = await stream.read();
      return chunk && this.isDeaf ? read() : chunk;
    };
    return { read, write: (bytes) => stream.write(bytes), close: () => stream.close() };
  }

  cut(): void {
    this.#stream!.close();
  }
}

describe('a close outlasts a lost connection, on which an HTLC had crossed our shutdown', () => {
  test.each(['Leyden', 'LDK'])('in a channel that %s opened', async (opener) => {
    const line = new FailingLine();
    const { chain, ldk, leyden, mine, ldkOpens, leydenOpens, closed } = await setUp({}, { dialer: line });
    const channel = await (opener === 'LDK' ? ldkOpens : leydenOpens)({ pushMsat: 500_000_000n });
    const { text } = await leyden.createInvoice({ amountMsat: 20_000_000n });

    line.isDeaf = true;
    const outcome = ldk.pay(text).catch((error: unknown) => error);
    await ldk.until('the HTLC', () => ldk.channels()[0]!.pendingHtlcs === 1);
    await leyden.channels.close(channel.channelId);
    await ldk.until('our shutdown', () => !ldk.channels()[0]!.usable);
    line.cut();

    // LDK now sends its shutdown again ahead of the HTLC, so for a moment the channel looks empty.
    await outcome;
    await eventually(async () => {
      if (!chain.spenderOf(channel.funding!)) await mine();
      expect(chain.spenderOf(channel.funding!)).toBeDefined();
    });
    await closed(channel);
  });
});
