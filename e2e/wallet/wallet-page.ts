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
      isMobile: true,
      hasTouch: true,
      reducedMotion: 'reduce',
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

  async press(name: string | RegExp): Promise<void> {
    const exact = { name, exact: true };
    await this.page.getByRole('button', exact).or(this.page.getByRole('link', exact)).click();
  }

  async fill(label: string, text: string): Promise<void> {
    await this.main.getByLabel(label).fill(text);
  }

  async shows(text: string | RegExp): Promise<void> {
    await eventually(this.page.locator('body')).toContainText(text);
  }

  async warns(text: string | RegExp): Promise<void> {
    await eventually(this.main.getByRole('alert')).toContainText(text);
  }

  /** The value beside a name in a list of facts. */
  fact(name: string): Locator {
    return this.main.locator(`dt:text-is("${name}") + dd`);
  }

  /** Goes home, and from there through these links. */
  async goTo(...links: (string | RegExp)[]): Promise<void> {
    await this.page.evaluate('location.hash = "#/"');
    await eventually(this.main.getByLabel('Total balance')).toBeVisible();
    for (const link of links) await this.press(link);
  }

  /** Presses a button in the playground's panel, which on a phone must be unfolded first. */
  async play(name: string): Promise<void> {
    const panel = this.page.getByRole('complementary', { name: 'Playground' });
    await panel.getByRole('button', { name: 'Playground', expanded: false }).click();
    await this.press(name);
    await eventually(panel.getByRole('button', { name: 'Playground' })).toHaveAttribute('aria-expanded', 'false');
  }

  async wordsShown(): Promise<string> {
    const words = this.main.getByRole('list', { name: 'Your recovery words' }).getByRole('listitem');
    await eventually(words).toHaveCount(12);
    return (await words.allTextContents()).join(' ');
  }

  async answerWordCheck(words: string): Promise<void> {
    await this.shows('Check your words');
    for (const field of await this.main.getByRole('textbox').all()) {
      const position = Number((await field.getAttribute('name'))!.replace('word', ''));
      await field.fill(words.split(' ')[position - 1]!);
    }
    await this.press('Continue');
  }

  /** Resolves with the seed words. */
  async create(): Promise<string> {
    await this.press('Create a wallet');
    await this.press('Continue');
    const words = await this.wordsShown();
    await this.press('I have written them down');
    await this.answerWordCheck(words);
    await this.press('Go without');
    await this.shows('In sync');
    return words;
  }

  async address(): Promise<string> {
    await this.goTo('Receive', 'Address');
    return this.main.getByLabel('Your address', { exact: true }).inputValue();
  }

  /** Waits until the home screen shows these amounts. */
  async hasBalance({ lightningSat, onchainSat }: { lightningSat: bigint; onchainSat: bigint }): Promise<void> {
    await this.goTo();
    const shown = (amountSat: bigint): string => amountSat.toLocaleString('en-US');
    if (!(await this.fact('Lightning').isVisible())) await this.main.getByText('Where it is').click();
    await eventually(this.main.getByRole('definition')).toHaveText([
      `${shown(lightningSat)} sat`,
      `${shown(onchainSat)} sat`,
    ]);
    await eventually(this.main.getByLabel('Total balance')).toHaveText(shown(lightningSat + onchainSat));
  }

  /** Resolves once the funding transaction is on its way. */
  async openChannel(peer: string, amountSat: bigint): Promise<void> {
    await this.goTo('Channels', 'Open a channel');
    await this.fill('Node', peer);
    await this.fill('Amount', String(amountSat));
    await this.press('Continue');
    await this.press('Open the channel');
    await this.shows(/Opening: /);
  }

  async channelIsReady(): Promise<void> {
    await this.goTo('Channels');
    await eventually(this.main.getByRole('link', { name: /Ready/ })).toBeVisible();
  }

  /** Puts text into the Send screen, and has it read. */
  async enter(text: string): Promise<void> {
    await this.goTo('Send');
    await this.fill('Invoice or address', text);
    await this.press('Continue');
  }

  /** An invoice that names its amount. */
  async pay(invoice: string): Promise<void> {
    await this.enter(invoice);
    await this.press('Pay');
    await this.shows(/Sent [\d,]+\ssat/);
  }

  /** Leaves the invoice on the screen, which changes when it is paid. */
  async invoice(amountSat: bigint, description = ''): Promise<string> {
    await this.goTo('Receive', 'Invoice', 'Add an amount');
    await this.fill('Amount', String(amountSat));
    await this.fill('What is it for?', description);
    await this.press('Continue');
    return this.main.getByLabel('Your invoice', { exact: true }).inputValue();
  }

  async closeChannel(): Promise<void> {
    await this.goTo('Channels', /Ready/, 'Close…', 'Close the channel');
    await eventually(this.main.getByRole('heading', { name: 'Channels', exact: true })).toBeVisible();
  }

  /** Resolves with the text of the file that the button saves. */
  async download(button: string): Promise<string> {
    const [download] = await Promise.all([this.page.waitForEvent('download'), this.press(button)]);
    return readFileSync(await download.path(), 'utf8');
  }
}
