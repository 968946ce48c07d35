import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { OutPoint } from '@leyden/core';
import { startProxy } from '@leyden/proxy';
import { ElectrumServer, RegtestChain } from '@leyden/regtest';
import { listenElectrum } from '@leyden/regtest/node';
import { systemClock } from '@leyden/transport';
import { type BrowserContext, chromium } from '@playwright/test';
import { findChromium } from '../chromium.ts';
import { LdkPeer } from '../ldk/ldk-peer.ts';
import { buildWallet, eventually, WalletPage } from '../wallet/wallet-page.ts';
import { cameraFilm } from './pictures.ts';
import { StaticHost } from './static-host.ts';
import { tapWorkers } from './worker-tap.ts';

export const CAPACITY_SAT = 500_000n;

/**
 * A wallet with a channel to LDK, in a browser whose profile is on disk. It is served from a sub-path of a plain host,
 * and knows its servers only from `config.json`.
 */
export class Scene {
  readonly chain: RegtestChain = new RegtestChain({ clock: systemClock });
  ldk!: LdkPeer;
  host!: StaticHost;
  context!: BrowserContext;
  funding!: OutPoint;
  /** Every address that a page, a Worker or a service worker has asked for. */
  readonly requests: string[] = [];
  readonly #folder = mkdtempSync(join(tmpdir(), 'leyden-scene-'));
  readonly #closers: (() => unknown)[] = [() => rmSync(this.#folder, { recursive: true, maxRetries: 5 })];
  #proxy!: Awaited<ReturnType<typeof startProxy>>;

  /** Resolves with the first tab. */
  async start(): Promise<WalletPage> {
    await this.#startServers();
    this.showToCamera(undefined);
    this.context = await chromium.launchPersistentContext(join(this.#folder, 'profile'), {
      executablePath: findChromium(),
      args: ['--use-fake-device-for-media-stream', `--use-file-for-fake-video-capture=${this.#film}`],
      viewport: { width: 360, height: 740 },
    });
    this.#closers.push(() => this.context.close());
    this.context.on('request', (request) => this.requests.push(request.url()));
    await this.context.addInitScript(tapWorkers);

    const wallet = await this.openTab();
    await wallet.create();
    this.chain.faucet(await wallet.address(), 1_000_000n);
    this.chain.mine();
    await wallet.hasBalance({ lightningSat: 0n, onchainSat: 1_000_000n });
    await wallet.openChannel(this.ldk.uri, CAPACITY_SAT);
    this.funding = (await this.ldk.event('channel-pending')).funding;
    await eventually.poll(() => this.chain.find(this.funding.txid)).toBeDefined();
    this.chain.mine(6);
    await wallet.channelIsReady();
    return wallet;
  }

  async stop(): Promise<void> {
    while (this.#closers.length > 0) await this.#closers.pop()!();
  }

  get proxyUrl(): string {
    return this.#proxy.url;
  }

  async openTab(path = ''): Promise<WalletPage> {
    const wallet = new WalletPage(await this.context.newPage());
    wallet.page.on('websocket', (socket) => this.requests.push(socket.url()));
    await wallet.page.goto(this.host.url + path);
    return wallet;
  }

  showToCamera(text: string | undefined): void {
    writeFileSync(this.#film, cameraFilm(text));
  }

  /** Cuts the wallet off from LDK and from the chain, for as long as `meanwhile` takes. */
  async withoutProxy(meanwhile: () => Promise<void>): Promise<void> {
    const port = Number(new URL(this.#proxy.url).port);
    await this.#proxy.close();
    try {
      await meanwhile();
    } finally {
      await this.#startProxy(port);
    }
  }

  /** Pays LDK through the screens, and resolves once LDK has the money. */
  async payLdk(wallet: WalletPage, amountSat: bigint): Promise<void> {
    const { invoice, paymentHash } = this.ldk.invoice({ amountMsat: amountSat * 1000n });
    await wallet.channelIsReady();
    await wallet.pay(invoice);
    await this.ldk.event('payment-received', { paymentHash });
    await this.ldk.usable();
  }

  get #film(): string {
    return join(this.#folder, 'film.y4m');
  }

  async #startProxy(port: number): Promise<void> {
    // A wallet that is killed again and again dials more often than the proxy lets any one client.
    const limits = { maxDialsPerMinutePerClient: 10_000 };
    this.#proxy = await startProxy({ port, limits, allowTargets: ['127.0.0.1:*'] });
  }

  async #startServers(): Promise<void> {
    this.ldk = await LdkPeer.start({ chain: this.chain });
    this.#closers.push(() => this.ldk.stop());
    const electrum = await listenElectrum(new ElectrumServer(this.chain), { transport: 'tcp' });
    this.#closers.push(() => electrum.stop());
    await this.#startProxy(0);
    this.#closers.push(() => this.#proxy.close());
    const { folder, remove } = await buildWallet();
    this.#closers.push(remove);
    this.host = await StaticHost.start(folder);
    this.#closers.push(() => this.host.stop());
    const config = { network: 'regtest', proxyUrl: this.#proxy.url, electrumUrl: electrum.url };
    this.host.replaced.set('config.json', JSON.stringify(config));
  }
}
