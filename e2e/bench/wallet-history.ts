import { startPlayground } from '../../apps/cli/src/playground/playground.ts';
import { launchChromium } from '../chromium.ts';
import { fillHistory } from '../wallet/stored.ts';
import { buildWallet, WalletPage } from '../wallet/wallet-page.ts';

// How the wallet's screens do with a long history: `pnpm exec tsx e2e/bench/wallet-history.ts [payments]`.

const PATIENCE_MS = 600_000;
const count = Number(process.argv[2] ?? 100_000);

const { folder, remove } = await buildWallet();
const playground = await startPlayground({ folder, port: 0 });
const browser = await launchChromium();
try {
  const wallet = await WalletPage.open(browser, playground.url);
  const { page, main } = wallet;
  page.setDefaultTimeout(PATIENCE_MS);
  await wallet.create();
  await fillHistory(page, count);

  /** From an action until the text is on the screen. */
  const time = async (name: string, action: () => Promise<unknown>, text: string): Promise<void> => {
    const startMs = performance.now();
    await action();
    await page.waitForFunction((wanted) => document.querySelector('main')?.textContent.includes(wanted), text);
    console.log(`${name}: ${Math.round(performance.now() - startMs)} ms`);
  };
  await time('Start, to the recent payments', () => page.reload(), `Order ${count}`);
  await wallet.shows('In sync');
  await time('Open Activity', () => wallet.press('All activity'), `Order ${count - 39}`);
  await time('Show older', () => wallet.press('Show older'), `Order ${count - 79}`);
  await time('Search for the oldest, with no index yet', () => wallet.fill('Search', 'brulee'), 'Crème');
  await page.reload();
  await wallet.shows('In sync');
  await main.getByRole('listitem').first().waitFor();
  await time('Search for the oldest, after a restart', () => wallet.fill('Search', 'brulee'), 'Crème');
  await time('Search for a common word', () => wallet.fill('Search', 'order'), `Order ${count - 39}`);
  await wallet.fill('Search', '');
  await main.getByRole('button', { name: 'Show older' }).waitFor();
  await time('Export', () => wallet.download('Export CSV'), 'Export CSV');
} finally {
  await browser.close();
  await playground.stop();
  remove();
}
