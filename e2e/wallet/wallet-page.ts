import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import {
  type Browser,
  type BrowserContextOptions,
  expect as expectNow,
  type Locator,
  type Page,
} from '@playwright/test';
import { build } from 'vite';

/** Playwright's waiting assertions, with patience enough for a busy machine. */
export const eventually: typeof expectNow = expectNow.configure({ timeout: 60_000 });

const REMOVE_WEBASSEMBLY = 'delete globalThis.WebAssembly;';

/** Builds the wallet into a folder of its own. A Worker takes no script from outside, so its file gets one more line. */
export async function buildWallet(): Promise<{ folder: string; remove: () => void }> {
  const folder = mkdtempSync(join(tmpdir(), 'leyden-wallet-'));
  const root = join(import.meta.dirname, '../../apps/wallet');
  await build({ root, mode: 'production', logLevel: 'warn', build: { outDir: folder, emptyOutDir: true } });
  for (const name of readdirSync(join(folder, 'assets')).filter((each) => each.startsWith('worker-'))) {
    const path = join(folder, 'assets', name);
    writeFileSync(path, REMOVE_WEBASSEMBLY + readFileSync(path, 'utf8'));
  }
  return { folder, remove: () => rmSync(folder, { recursive: true }) };
}

/** The wallet as a person uses it, on a phone, with no WebAssembly in the page or in its Worker. */
export class WalletPage {
  readonly page: Page;
  /** Uncaught errors, and violations of the Content Security Policy. */
  readonly errors: string[] = [];

  constructor(page: Page) {
    this.page = page;
    page.setDefaultTimeout(60_000);
    page.on('pageerror', (error) => this.errors.push(error.message));
    page.on('console', (message) => {
      if (message.text().includes('Content Security Policy')) this.errors.push(message.text());
    });
  }

  static async open(browser: Browser, url: string, options: BrowserContextOptions = {}): Promise<WalletPage> {
    const context = await browser.newContext({
      viewport: { width: 360, height: 740 },
      serviceWorkers: 'block',
      ...options,
    });
    await context.addInitScript(REMOVE_WEBASSEMBLY);
    const wallet = new WalletPage(await context.newPage());
    await wallet.page.goto(url);
    return wallet;
  }

  get main(): Locator {
    return this.page.getByRole('main');
  }

  async press(name: string): Promise<void> {
    const exact = { name, exact: true };
    await this.page.getByRole('button', exact).or(this.page.getByRole('link', exact)).click();
  }

  async fill(label: string, text: string): Promise<void> {
    await this.main.getByLabel(label).fill(text);
  }

  async shows(text: string | RegExp): Promise<void> {
    await eventually(this.page.locator('body')).toContainText(text);
  }

  /** Goes home, and from there to the screen with this link. */
  async goTo(link?: 'Receive' | 'Send' | 'Channels' | 'Settings'): Promise<void> {
    await this.press('Leyden');
    await eventually(this.main.getByLabel('Total balance')).toBeVisible();
    if (link) await this.press(link);
  }

  /** Resolves with the seed words. */
  async create(): Promise<string> {
    await this.press('Create a wallet');
    await this.shows('Write down your words');
    const words = await this.main.getByRole('listitem').allTextContents();
    await this.press('I have written them down');
    await this.shows('In sync');
    return words.join(' ');
  }

  async address(): Promise<string> {
    await this.goTo('Receive');
    await this.press('On chain');
    return this.main.getByLabel('Your address', { exact: true }).inputValue();
  }

  /** Waits until the home screen shows these amounts. */
  async hasBalance({ lightningSat, onchainSat }: { lightningSat: bigint; onchainSat: bigint }): Promise<void> {
    await this.goTo();
    const shown = (amountSat: bigint): string => amountSat.toLocaleString('en-US');
    await eventually(this.main.getByRole('definition')).toHaveText([
      `${shown(lightningSat)} sat`,
      `${shown(onchainSat)} sat`,
    ]);
    await eventually(this.main.getByLabel('Total balance')).toHaveText(shown(lightningSat + onchainSat));
  }

  /** Resolves once the funding transaction is on its way. */
  async openChannel(peer: string, amountSat: bigint): Promise<void> {
    await this.goTo('Channels');
    await this.fill('Node', peer);
    await this.fill('Amount in sats', String(amountSat));
    await this.press('Continue');
    await this.press('Open the channel');
    await this.shows(/Opening: /);
  }

  async channelIsReady(): Promise<void> {
    await this.goTo('Channels');
    await eventually(this.main.getByRole('region', { name: 'Channel with' })).toContainText('Ready');
  }

  async pay(invoice: string): Promise<void> {
    await this.goTo('Send');
    await this.fill('Invoice or address', invoice);
    await this.press('Continue');
    await this.press('Pay');
    await this.shows(/Sent [\d,]+ sat/);
  }

  /** Leaves the invoice on the screen, which changes when it is paid. */
  async invoice(amountSat: bigint, description = ''): Promise<string> {
    await this.goTo('Receive');
    await this.fill('Amount in sats', String(amountSat));
    await this.fill('What is it for?', description);
    await this.press('Create invoice');
    return this.main.getByLabel('Your invoice', { exact: true }).inputValue();
  }

  async closeChannel(how: 'Close the channel' | 'Close by force' = 'Close the channel'): Promise<void> {
    await this.goTo('Channels');
    await this.press('Close…');
    await this.press(how);
    await this.shows('A channel holds bitcoin');
  }
}
