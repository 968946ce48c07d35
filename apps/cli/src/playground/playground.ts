import { randomUUID } from 'node:crypto';
import { startProxy } from '@leyden/proxy';
import { ElectrumServer, RegtestChain } from '@leyden/regtest';
import { listenElectrum } from '@leyden/regtest/node';
import { systemClock } from '@leyden/transport';
import { LnurlShop } from './lnurl-shop.ts';
import { type Action, serveSite } from './site.ts';
import { World } from './world.ts';

export interface Playground {
  readonly url: string;
  stop(): Promise<void>;
}

/** Starts a chain, its Electrum server, the proxy, four nodes and the wallet's web server, all on loopback. */
export async function startPlayground({
  folder,
  port,
}: {
  readonly folder: string;
  readonly port: number;
}): Promise<Playground> {
  const closers: (() => Promise<void>)[] = [];
  const stop = async (): Promise<void> => {
    while (closers.length > 0) await closers.pop()!();
  };
  try {
    const chain = new RegtestChain({ clock: systemClock });
    const server = new ElectrumServer(chain);
    // The wallet comes by TCP through the proxy, as it would to a public server.
    const forWallet = await listenElectrum(server, { transport: 'tcp' });
    const forNodes = await listenElectrum(server, { transport: 'websocket' });
    closers.push(
      () => forWallet.stop(),
      () => forNodes.stop(),
    );
    const world = await World.start(chain, forNodes.url);
    closers.push(() => world.stop());

    const lnurl = new LnurlShop(world.shop);
    const actions = new Map<string, Action>([
      ['coins', (field) => world.giveCoins(field('address'))],
      ['mine', () => world.mine()],
      ['channel', (field) => world.giveChannel(field('nodeId'))],
      ['invoice', async (field) => ({ text: await world.invoice(BigInt(field('amountSat'))) })],
      ['offer', async (field) => ({ text: await world.offer(BigInt(field('amountSat', '0')) || undefined) })],
      ['refund', async () => ({ text: await world.refund() })],
      ['pay', (field) => world.pay(field('text'))],
      ['lnurl-withdraw', async () => ({ text: lnurl.newVoucher() })],
      ['lightning-address', async () => ({ text: lnurl.lightningAddress })],
    ]);
    const playgroundId = randomUUID();
    const config = async (origin: string): Promise<object> => ({
      network: 'regtest',
      proxyUrl: (await proxy).url,
      electrumUrl: forWallet.url,
      snapshotUrl: `${origin}/snapshot`,
      peer: world.hubUri,
      provider: world.hubUri,
      playgroundId,
    });
    const site = await serveSite({
      folder,
      port,
      config,
      actions,
      snapshot: () => world.snapshot(),
      service: (url) => lnurl.answer(url),
    });
    closers.push(() => site.close());
    // Any port on loopback, so that a node of the user's own can join in; but only for the playground's page.
    const proxy = startProxy({ allowTargets: ['127.0.0.1:*'], allowOrigins: site.origins });
    const listening = await proxy;
    closers.push(() => listening.close());
    return { url: site.url, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
