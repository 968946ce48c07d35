import { createHash } from 'node:crypto';
import { request } from 'node:http';
import { checkBackup, parseInvoice } from '@leyden/light-node';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { startPlayground } from '../../apps/cli/src/playground/playground.ts';
import { launchChromium } from '../chromium.ts';
import { inspect } from './inspect.ts';
import { fillHistory, putRecords } from './stored.ts';
import { buildWallet, eventually, WalletPage } from './wallet-page.ts';

let built;
let browser;
let playground;

beforeAll(async () => {
  built = await buildWallet();
  browser = await launchChromium();
  playground = await startPlayground({ folder: built.folder, port: 0 });
});

afterAll(async () => {
  await browser?.close();
  await playground?.stop();
  built?.remove();
});

async function visit(options = {}) {
  const wallet = await WalletPage.open(browser, playground.url, options);
  onTestFinished(async () => {
    await wallet.page.context().close();
    expect(wallet.errors).toEqual([]);
  });
  return wallet;
}

const ADDRESS = 'bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080';

const satsIn = async (locator) => BigInt(/[\d,]+/.exec(await locator.innerText())[0].replaceAll(',', ''));

/** Every stored value of the wallet's, as text. */
const everythingStored = ({ page }) =>
  page.evaluate(async () => {
    const result = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
    let text = '';
    for (const { name } of await indexedDB.databases()) {
      const database = await result(indexedDB.open(name));
      for (const value of await result(database.transaction('records').objectStore('records').getAll()))
        text += new TextDecoder().decode(value);
      database.close();
    }
    return text;
  });

test('a newcomer with no coins is paid, spends, and is paid again through an offer', async () => {
  const wallet = await visit();
  for (const name of ['Create a wallet', 'Continue', 'Do this later', 'Go without']) await wallet.press(name);
  await wallet.shows('The jar is empty');
  await inspect(wallet, 'empty');
  await wallet.press('Receive');
  await wallet.shows('Your first payment has a fee');
  const [percent, least] = (await wallet.fact('Setup fee').innerText()).replaceAll(',', '').match(/[\d.]+/g);
  await inspect(wallet, 'setup-fee');
  await wallet.press('Agree and show my code');
  await wallet.press('Pay this code');
  await wallet.shows('It is in your balance, after a fee');
  const receivedSat = await satsIn(wallet.main.getByRole('heading'));
  expect(21_000 - Number(receivedSat)).toBe(Math.max(210 * percent, least));
  await inspect(wallet, 'received');
  await wallet.hasBalance({ lightningSat: receivedSat, onchainSat: 0n });

  await wallet.play('Bill me');
  await wallet.press('Pay');
  await wallet.shows('Sent 2,100 sat');

  await wallet.play('Its offer');
  await wallet.fill('How many?', '2');
  await wallet.fill('A note for them', 'Thank you');
  await inspect(wallet, 'pay-offer');
  await wallet.press('Continue');
  await wallet.press('Pay');
  await wallet.shows('Sent 1,000 sat');

  await wallet.play('A refund');
  await wallet.press('Collect');
  await wallet.shows('Received 2,100 sat');

  await wallet.goTo('Receive', 'Offer');
  const offer = await wallet.main.getByLabel('Your offer', { exact: true }).inputValue();
  await wallet.press('Pay this code');
  await wallet.shows('Received 21,000 sat');
  await wallet.page.reload();
  await wallet.press('Offer');
  await eventually(wallet.main.getByLabel('Your offer', { exact: true })).toHaveValue(offer);

  await wallet.goTo(/^Write down your words/, 'Show my words');
  const words = await wallet.wordsShown();
  await wallet.press('I have written them down');
  await wallet.answerWordCheck(words);
  await wallet.shows('Written down');
});

test('a voucher fills an empty wallet for the fee shown, which pays a Lightning address and buys more room', async () => {
  const wallet = await visit();
  await wallet.create();
  await wallet.play('A voucher');
  await wallet.fill('Amount', '60 000');
  await wallet.press('Collect');
  await wallet.warns('from 5,000 sat to 50,000 sat');
  await inspect(wallet, 'voucher');
  await wallet.fill('Amount', '50 000');
  await wallet.press('Collect');
  const promised = await wallet.fact('You get').innerText();
  await wallet.press('Agree and collect');
  await wallet.shows(`Received ${promised}`);

  await wallet.play('Its Lightning address');
  await eventually(wallet.fact('To')).toHaveText(/@playground\.test$/);
  await wallet.fill('Amount', '900,000');
  await wallet.press('Continue');
  await wallet.warns(/This is for 900,000.sat and a fee, and you can send/);
  await wallet.fill('Amount', '500');
  await wallet.press('Continue');
  await wallet.press('Pay');
  const message = await wallet.fact('Their message').innerText();
  await wallet.press('See the details');
  await wallet.shows('Proof of payment');
  await eventually(wallet.fact('Their message')).toHaveText(message);

  await wallet.goTo('Channels', 'Buy room');
  await wallet.fill('How much room?', '500k');
  await wallet.press('See the price');
  await wallet.warns('not an amount');
  await wallet.fill('How much room?', '500,000');
  await wallet.press('See the price');
  await wallet.shows('for room to receive 500,000 sat');
  await inspect(wallet, 'buy');
  await wallet.press('Pay over Lightning');
  await wallet.press('Pay');
  await wallet.shows(/Sent [\d,]+\ssat/);
  await wallet.goTo('Channels');
  await wallet.shows(/Opening: .* 500,000/);
});

test('a voucher for a fixed amount that is not whole sats is collected in full', async () => {
  const wallet = await visit();
  await wallet.create();
  await wallet.page.context().route('**/lnurl/voucher?*', async (route) => {
    const voucher = await (await route.fetch()).json();
    await route.fulfill({ json: { ...voucher, minWithdrawable: 20_000_500, maxWithdrawable: 20_000_500 } });
  });
  await wallet.play('A voucher');
  await wallet.press('Collect');
  await wallet.press('Agree and collect');
  await wallet.shows('Received 19,500 sat');
});

test('the words and a backup file recover a channel in another browser, once the user agrees', async () => {
  const first = await visit();
  const words = await first.create();
  await first.play('Give me a channel');
  await first.goTo(/^Save a channel backup/);
  const backup = await first.download('Save the backup');
  await eventually(first.fact('Your file')).toHaveText('Up to date');
  await inspect(first, 'backup');
  await first.page.close();

  // Without the file, the provider says which channels there are.
  const fromWords = await visit();
  for (const name of ['Restore from words', 'Continue']) await fromWords.press(name);
  await fromWords.fill('Your words', words);
  for (const name of ['Restore', 'Go without', /^Earlier channels were found/]) await fromWords.press(name);
  await eventually(fromWords.fact('Size')).toHaveText('1,000,000 sat');
  await fromWords.page.close();

  const second = await visit();
  await second.press('Restore from words');
  await second.press('Continue');
  const chooseFile = (text) =>
    second.main
      .getByLabel('Channel backup')
      .setInputFiles({ name: 'a.txt', mimeType: 'text/plain', buffer: Buffer.from(text) });
  await second.fill('Your words', words.replace(/^\w+/, 'zzz'));
  await second.press('Restore');
  await second.warns('Word 1 is not a seed word');
  await inspect(second, 'restore');
  await second.fill('Your words', words.toUpperCase().replaceAll(' ', ',\n'));
  await chooseFile(backup.slice(0, -100));
  await second.press('Restore');
  await second.warns('Part of this backup is missing');
  await chooseFile(`\ufeff${backup.replaceAll('\n', '\r\n')}`);
  await second.press('Restore');
  await second.press('Go without');
  await second.hasBalance({ lightningSat: 0n, onchainSat: 1_000_000n });
  await second.press(/^Earlier channels were found/);
  await eventually(second.fact('Status')).toHaveText('Open, as far as is known');
  await inspect(second, 'recovery');
  await second.main.getByRole('checkbox').check();
  await second.press('Ask the peers to close');
  await eventually(async () => {
    await second.play('Mine 6 blocks');
    await eventually(second.fact('Status')).toHaveText('Closed', { timeout: 2000 });
  }).toPass({ timeout: 120_000 });
  await eventually(second.fact('Recovered')).toHaveText('250,000 sat');
  await second.goTo();
  await eventually(second.main.getByLabel('Total balance')).toHaveText(/^1,249,\d{3}$/);
});

test('with a damaged store the rescue screen gives the words and a backup, and can start afresh', async () => {
  const wallet = await visit();
  const words = await wallet.create();
  await wallet.play('Give me a channel');
  await wallet.page.goto(`${playground.url}config.json`);
  await putRecords(wallet.page, [['onchain-tx/00', Uint8Array.of(1, 0, 200)]]);
  await wallet.page.goto(playground.url);
  await wallet.warns('is damaged');
  await inspect(wallet, 'rescue');
  await wallet.press(/^Recovery words/);
  await wallet.press('Show my words');
  expect(await wallet.wordsShown()).toBe(words);
  await wallet.press('Back');
  await wallet.press(/^Channel backup/);
  expect(
    (await checkBackup(await wallet.download('Save the backup'), { seed: words, network: 'regtest' })).channelIds,
  ).toHaveLength(1);
  await wallet.press('Back');
  await wallet.main.getByText('If it never starts').click();
  await wallet.main.getByRole('checkbox').check();
  await wallet.press('Set it aside and restore');
  await wallet.hasBalance({ lightningSat: 0n, onchainSat: 1_000_000n });
  await wallet.shows('Earlier channels were found');
});

test('over a channel: invoices both ways, the proof, search, export, the log and a forced close', async () => {
  const wallet = await visit({ permissions: ['clipboard-read', 'clipboard-write'] });
  await wallet.create();
  await wallet.play('Bill me');
  await wallet.warns('Your wallet is empty');
  await wallet.play('Give me a channel');
  await wallet.hasBalance({ lightningSat: 250_000n, onchainSat: 1_000_000n });
  await wallet.channelIsReady();
  await inspect(wallet, 'channels');

  await wallet.play('Bill me');
  await wallet.shows('Coffee at the playground shop');
  await inspect(wallet, 'confirm');
  const feeSat = await satsIn(wallet.fact('Fee'));
  await wallet.press('Pay');
  await wallet.shows('Sent 2,100 sat');
  await wallet.shows(`The fee was ${feeSat} sat`);
  await inspect(wallet, 'sent');
  await wallet.press('See the details');
  await wallet.shows('Proof of payment');
  await inspect(wallet, 'entry');
  await wallet.press('Copy invoice and secret');
  await wallet.shows('Copied');
  const [, paid, preimage] = /invoice: (\w+) preimage: (\w+)/.exec(
    await wallet.page.evaluate('navigator.clipboard.readText()'),
  );
  expect(createHash('sha256').update(preimage, 'hex').digest('hex')).toBe(parseInvoice(paid).paymentHash);
  await wallet.enter(paid);
  await wallet.warns('already paid');

  // Chromium on Linux has no share sheet.
  await wallet.page.evaluate('navigator.share = async (data) => void (globalThis.shared = data); 0');
  const invoice = await wallet.invoice(5000n, 'Half of lunch');
  await wallet.press('Any wallet');
  const link = await wallet.main.getByLabel('Your payment link', { exact: true }).inputValue();
  expect(link).toMatch(new RegExp(`^bitcoin:bcrt1\\w+\\?amount=0.00005&lightning=${invoice}$`));
  await wallet.press('Share');
  expect(await wallet.page.evaluate('shared')).toEqual({ text: link });
  await inspect(wallet, 'receive');
  const picture = await wallet.main.getByRole('img', { name: 'QR code' }).screenshot();
  await wallet.press('Invoice');
  await wallet.press('Pay this code');
  await wallet.shows('Received 5,000 sat');
  await wallet.goTo('Send');
  await wallet.main
    .locator('input[type=file]')
    .setInputFiles({ name: 'code.png', mimeType: 'image/png', buffer: picture });
  await wallet.warns('This is your own code');
  await wallet.press('Back');
  await eventually(wallet.main.getByLabel('Invoice or address')).toHaveValue(link);
  await wallet.goTo();
  await eventually(wallet.main.getByRole('listitem')).toContainText([/Half of lunch.*\+5,000/s, /Coffee.*−2,100/s]);
  await wallet.shows(/Open Leyden again by .* \(in \d days\)/);
  await inspect(wallet, 'home');

  await wallet.press('All activity');
  await eventually(wallet.main.getByRole('listitem')).toHaveCount(3);
  await inspect(wallet, 'activity');
  expect((await wallet.download('Export CSV')).split('\r\n').slice(1, 4)).toEqual([
    expect.stringContaining(',lightning,done,5000,,"Half of lunch",'),
    expect.stringMatching(/,lightning,done,-2100,[\d.]+,"Coffee/),
    expect.stringContaining(',onchain,done,1000000,'),
  ]);
  for (const [search, found] of [
    ['LUNCH', /\+5,000/],
    ['1,000,000', /on chain/],
    [paid, /Coffee/],
  ]) {
    await wallet.fill('Search', search);
    await eventually(wallet.main.getByRole('listitem')).toHaveText([found]);
  }

  await wallet.goTo('Settings', /^Log/);
  await wallet.shows('payment-sent');
  await inspect(wallet, 'log');
  expect(await wallet.download('Save')).not.toContain(preimage);
  await wallet.goTo('Settings', 'Erase this wallet…');
  await inspect(wallet, 'erase');
  await wallet.main.getByRole('checkbox').check();
  await wallet.press('Erase it');
  await wallet.warns('Close your channels first');

  await wallet.goTo('Channels', /Ready/);
  await inspect(wallet, 'channel');
  await wallet.press('Close…');
  await eventually(wallet.fact('Fees')).toHaveText('The peer pays');
  await inspect(wallet, 'close');
  await wallet.press('Back');
  await wallet.press('Close by force…');
  await eventually(wallet.fact('Comes back')).toHaveText('After about 24 hours');
  await inspect(wallet, 'force-close');
  await wallet.main.getByRole('checkbox').check();
  await wallet.press('Close by force');
  await wallet.shows('The closing waits for a block');
  await inspect(wallet, 'closing');
  await wallet.goTo('Receive', 'Agree and show my code', 'Pay this code');
  await wallet.shows('It is in your balance, after a fee');
});

test('on chain: an ambiguous amount is asked about, and a payment is sped up, and all the rest is sent', async () => {
  const wallet = await visit();
  await wallet.create();
  await wallet.address();
  await wallet.play('Give me coins');
  await wallet.shows('Received 1,000,000 sat');

  await wallet.enter('bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4');
  await wallet.warns(/regtest/);
  await inspect(wallet, 'send');
  await wallet.enter(` "BITCOIN:${ADDRESS.toUpperCase()}"\n`);
  await wallet.press('BTC');
  await wallet.fill('Amount', '1,234');
  await wallet.press('Continue');
  await wallet.warns('can be read in two ways');
  await inspect(wallet, 'ambiguous');
  await wallet.press(/^1\.234\sBTC/);
  await wallet.press('Continue');
  await wallet.warns(/the most that can be sent is 999,\d{3} sat/);
  await wallet.fill('Amount', '0,0004');
  await wallet.press('Continue');
  await wallet.main.getByRole('radio', { name: 'Within a day' }).check();
  await inspect(wallet, 'fees');
  const slowFeeSat = await satsIn(wallet.fact('Fee'));
  await wallet.press('Pay');
  await wallet.shows('Sent 40,000 sat');
  await wallet.hasBalance({ lightningSat: 0n, onchainSat: 960_000n - slowFeeSat });

  await wallet.press(/Sending on chain/);
  await wallet.press('Speed up');
  const fastFeeSat = await satsIn(wallet.fact('New fee'));
  expect(fastFeeSat).toBeGreaterThan(slowFeeSat);
  await inspect(wallet, 'speed-up');
  await wallet.press('Pay the higher fee');
  await wallet.shows('Speed up');
  await wallet.play('Mine 6 blocks');
  await wallet.shows('Confirmed by 6 blocks');
  await wallet.hasBalance({ lightningSat: 0n, onchainSat: 960_000n - fastFeeSat });

  await wallet.enter(ADDRESS);
  await wallet.press('Send all');
  await wallet.press('Pay');
  await wallet.shows(/Sent 95\d,\d{3}/);
  await wallet.hasBalance({ lightningSat: 0n, onchainSat: 0n });
  await wallet.goTo('Settings', 'Erase this wallet…');
  await wallet.main.getByRole('checkbox').check();
  await wallet.press('Erase it');
  await wallet.shows('Keep lightning in a jar');
  expect(await everythingStored(wallet)).toBe('');
});

test('first run checks the words, and a passphrase keeps them encrypted and the wallet locked', async () => {
  const wallet = await visit();
  await wallet.shows('Keep lightning in a jar');
  await inspect(wallet, 'welcome');
  await wallet.press('Create a wallet');
  await wallet.main.getByRole('radio', { name: 'Bitcoin real money' }).check();
  await wallet.shows('unaudited');
  await inspect(wallet, 'mainnet');
  await wallet.main.getByRole('checkbox').check();
  await wallet.press('Continue');
  await wallet.warns('needs a proxy and an Electrum server');
  await wallet.main.getByRole('radio', { name: 'Regtest' }).check();
  await wallet.press('Continue');
  const words = await wallet.wordsShown();
  await inspect(wallet, 'words');
  await wallet.press('I have written them down');
  await wallet.answerWordCheck('wrong '.repeat(12).replaceAll('o', 'oo'));
  await wallet.warns(/Word \d does not match/);
  await inspect(wallet, 'check');
  await wallet.answerWordCheck(words.toUpperCase());
  await wallet.fill('New passphrase', 'crème brûlée');
  await wallet.fill('The same again', 'creme brulee');
  await wallet.press('Use this passphrase');
  await wallet.warns('not the same');
  await wallet.fill('The same again', 'crème brûlée');
  await wallet.press('Use this passphrase');
  await wallet.shows('In sync');
  const opening = words.split(' ').slice(0, 3).join(' ');
  expect(await everythingStored(wallet)).not.toContain(opening);

  await wallet.goTo('Settings');
  await inspect(wallet, 'settings');
  await wallet.press('Lock');
  await wallet.shows('Leyden is locked');
  await wallet.page.evaluate(`location.hash = '#/send?text=${ADDRESS}'`);
  // By keyboard alone.
  await eventually(wallet.main.getByLabel('Passphrase')).toBeFocused();
  await wallet.page.keyboard.type('crème\n');
  await wallet.warns('not the passphrase');
  await inspect(wallet, 'locked');
  await wallet.page.keyboard.type(' brûlée '.normalize('NFD') + '\n');
  await eventually(wallet.fact('To')).toHaveText(ADDRESS);
  await eventually(wallet.main.getByRole('heading', { name: 'Send' })).toBeFocused();

  await wallet.goTo('Settings', /^Recovery words/, 'Show my words');
  await wallet.warns('not the passphrase');
  await wallet.page.reload();
  await wallet.press('I forgot my passphrase');
  await wallet.fill('Your words', `${'abandon '.repeat(11)}about`);
  await wallet.press('Unlock');
  await wallet.warns('another wallet');
  await wallet.fill('Your words', words);
  await wallet.press('Unlock');
  await wallet.press('Show my words');
  expect(await wallet.wordsShown()).toBe(words);
  expect(await everythingStored(wallet)).toContain(opening);
  await wallet.goTo('Settings', /^Passphrase/);
  await inspect(wallet, 'passphrase');
  for (const label of ['New passphrase', 'The same again']) await wallet.fill(label, 'another one');
  await wallet.press('Use this passphrase');
  await wallet.shows('Your words are encrypted');
  expect(await everythingStored(wallet)).not.toContain(opening);
});

test('each server can be tested and changed, and a wrong clock is pointed out', async () => {
  const wallet = await visit();
  await wallet.create();
  await wallet.goTo('Settings', /^Servers/);
  const electrum = await wallet.main.getByRole('textbox', { name: 'Electrum servers' }).inputValue();
  for (const [name, answer] of [
    ['the proxy', 'The proxy answers'],
    ['the Electrum servers', /is at block \d+/],
    ['the snapshots', 'has snapshots for regtest'],
    ['the provider', 'opens channels as payments arrive, and sells channels'],
  ]) {
    await wallet.press(`Test ${name}`);
    await wallet.shows(answer);
  }
  await inspect(wallet, 'servers');

  // The playground's web server is there, and is no Electrum server.
  const wrong = playground.url.replace('http', 'ws');
  await wallet.main.getByRole('textbox', { name: 'Electrum servers' }).fill(`${electrum}\n${wrong}`);
  await wallet.press('Test the Electrum servers');
  await wallet.shows(/is at block \d+\.\sServer 2: Could not connect/);
  await wallet.fill('Network snapshots', `${playground.url}nothing`);
  await wallet.press('Test the snapshots');
  await wallet.shows('answered with status 404');
  await wallet.fill('Network snapshots', 'nonsense');
  await wallet.press('Save and reconnect');
  await wallet.warns('Network snapshots: ');
  await wallet.fill('Network snapshots', '');
  await wallet.main.getByRole('textbox', { name: 'Electrum servers' }).fill(wrong);
  await wallet.press('Save and reconnect');
  await wallet.shows('Leyden keeps trying');
  await inspect(wallet, 'offline');
  await wallet.press('Check the servers');
  await wallet.main.getByRole('textbox', { name: 'Electrum servers' }).fill(` "${electrum}" `);
  await wallet.press('Save and reconnect');
  await wallet.shows('In sync');

  await eventually(wallet.main).not.toContainText('clock');
  await wallet.page.clock.setSystemTime(Date.now() - 3 * 3_600_000);
  await wallet.page.reload();
  await wallet.shows("This device's clock is 3 hours slow");
});

test('on a desktop, the keyboard alone leads from first run to a payment received', async () => {
  const wallet = await visit({ viewport: { width: 1200, height: 800 }, isMobile: false, hasTouch: false });
  const { page } = wallet;
  const choose = async (name) => {
    const target = page.getByRole('button', { name, exact: true }).or(wallet.main.getByRole('link', { name }));
    await eventually(target).toBeEnabled();
    for (let tabs = 0; !(await target.evaluate((element) => element === document.activeElement)); tabs++) {
      expect(tabs, `${name} is not reached by Tab`).toBeLessThan(40);
      await page.keyboard.press('Tab');
    }
    await page.keyboard.press('Enter');
  };
  for (const name of ['Create a wallet', 'Continue', 'Do this later', 'Go without']) await choose(name);
  await wallet.shows('In sync');
  await inspect(wallet, 'desktop');
  for (const name of ['Receive', 'Add an amount']) await choose(name);
  await eventually(wallet.main.getByRole('heading')).toBeFocused();
  await inspect(wallet, 'amount');
  await page.keyboard.press('Tab');
  await page.keyboard.type('30.000\n');
  await eventually(wallet.fact('They pay')).toHaveText('30,000 sat');
  const promised = await wallet.fact('You get').innerText();
  for (const name of ['Agree and show my code', 'Pay this code']) await choose(name);
  await wallet.shows(`Received ${promised}`);
  await eventually(wallet.main.getByRole('heading')).toBeFocused();
});

test('a long history is shown a page at a time, searched to its start, and exported whole', async () => {
  const wallet = await visit();
  await wallet.create();
  await fillHistory(wallet.page, 1200);
  await wallet.page.reload();
  await wallet.goTo('All activity');
  const rows = wallet.main.getByRole('listitem');
  await eventually(rows).toHaveCount(40);
  await wallet.press('Show older');
  await eventually(rows).toHaveText(Array.from({ length: 80 }, (_, i) => new RegExp(`Order ${1200 - i}\\b`)));
  const lines = (await wallet.download('Export CSV')).trimEnd().split('\r\n');
  expect([lines.length, new Set(lines).size]).toEqual([1201, 1201]);
  expect(lines.at(-1)).toContain(`,-1,,"'=Crème brûlée",`);
  await wallet.fill('Search', 'brulee');
  await eventually(rows).toHaveText([/Crème brûlée/]);
  await wallet.press(/Crème/);
  await wallet.press('Back');
  await eventually(rows).toHaveText([/Crème brûlée/]);
});

test('a second tab waits until the first is closed', async () => {
  const first = await visit();
  await first.create();
  const second = new WalletPage(await first.page.context().newPage());
  await second.page.goto(playground.url);
  await second.shows('open in another tab');
  await first.page.close();
  await second.shows('In sync');
});

test('other sites can neither use the controls nor read files outside the wallet', async () => {
  const { host, origin } = new URL(playground.url);
  const status = (method, path, headers) =>
    new Promise((resolve, reject) => {
      const sent = request(origin, { method, path, headers: { host, ...headers } }, (response) =>
        resolve(response.resume().statusCode),
      );
      sent.on('error', reject).end(method === 'POST' ? '{}' : undefined);
    });
  expect(await status('POST', '/playground/mine', { origin })).toBe(200);
  expect(await status('POST', '/playground/mine', { origin: 'https://example.com' })).toBe(403);
  expect(await status('POST', '/playground/mine', {})).toBe(403);
  expect(await status('GET', '/config.json', { host: 'example.com' })).toBe(403);
  const sibling = `${built.folder.split('/').at(-1)}/index.html`;
  for (const dots of ['../', '%2e%2e/', '..%2f']) expect(await status('GET', `/${dots}${sibling}`)).toBe(404);
});

test('an open wallet follows a restart of the playground onto its new chain', async () => {
  const wallet = await visit();
  await wallet.create();
  await wallet.play('Give me coins');
  await wallet.hasBalance({ lightningSat: 0n, onchainSat: 1_000_000n });
  const databases = () => wallet.page.evaluate('indexedDB.databases().then((all) => all.map(({ name }) => name))');
  const before = await databases();

  await playground.stop();
  playground = await startPlayground({ folder: built.folder, port: Number(new URL(playground.url).port) });
  await wallet.create();
  await wallet.hasBalance({ lightningSat: 0n, onchainSat: 0n });
  await eventually.poll(async () => (await databases()).filter((name) => before.includes(name))).toEqual([]);
});
