import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { anOffer, path } from '@leyden/core/internal/offers/testing/story';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { launchChromium } from '../chromium.ts';
import { inspect } from '../wallet/inspect.ts';
import { buildWallet, eventually, WalletPage } from '../wallet/wallet-page.ts';
import { cameraFilm, drawing, tinyPicture } from './pictures.ts';
import { StaticHost } from './static-host.ts';

const hidden = [{ ...path, hops: [...path.hops, ...path.hops] }];
const tea = anOffer({ issuer: 'The Tea House', description: 'A pot of jasmine', paths: hidden, maxQuantity: 4n });

let built;
let browser;
let film;

beforeAll(async () => {
  built = await buildWallet();
  film = join(mkdtempSync(join(tmpdir(), 'leyden-camera-')), 'film.y4m');
  writeFileSync(film, cameraFilm());
  browser = await launchChromium(['--use-fake-device-for-media-stream', `--use-file-for-fake-video-capture=${film}`]);
});

afterAll(async () => {
  await browser?.close();
  rmSync(join(film, '..'), { recursive: true });
  built?.remove();
});

async function visit({ fragment = '', ...options } = {}) {
  const host = await StaticHost.start(built.folder);
  onTestFinished(() => host.stop());
  const visitor = await WalletPage.open(browser, `${host.url}offer/${fragment}`, options);
  onTestFinished(() => visitor.page.context().close());
  const { page } = visitor;
  const choose = async (picture) => {
    const [chooser] = await Promise.all([page.waitForEvent('filechooser'), visitor.press('Choose a picture')]);
    await chooser.setFiles(picture);
  };
  return { host, visitor, page, choose };
}

/** What a browser does when a file or some text is dropped on the page, or pasted into it. */
function deliver(page, type, { text, picture }) {
  const file = picture && { ...picture, buffer: [...picture.buffer] };
  return page.evaluate(
    ([type, text, file]) => {
      const data = new DataTransfer();
      if (text) data.setData('text/plain', text);
      if (file) data.items.add(new File([new Uint8Array(file.buffer)], file.name, { type: file.mimeType }));
      const init = { bubbles: true, cancelable: true, dataTransfer: data, clipboardData: data };
      document.body.dispatchEvent(new (type === 'drop' ? DragEvent : ClipboardEvent)(type, init));
    },
    [type, text, file],
  );
}

test('a link is shown in plain words, in under 60 KB, with no node, no decoder and nothing stored', async () => {
  const { host, visitor, page } = await visit({ fragment: `#${tea.text}` });
  await eventually(page.getByRole('heading', { level: 1 })).toHaveText(/You are asked to pay 21\ssat/);
  await eventually(page.getByRole('region', { name: 'What the offer says' })).toContainText(
    /own claims.*The Tea House.*A pot of jasmine/s,
  );
  await visitor.shows(/up to 4.*Expires\s+Never\s+Network\s+Regtest.*Recipient\s+Hidden/s);
  await inspect(visitor, 'offer-shown');
  await eventually(page.getByText('offer_quantity_max (20)')).toBeHidden();
  await page.getByText('Raw fields').click();
  await eventually(page.getByText('offer_quantity_max (20)')).toBeVisible();
  await visitor.press('Read another');
  await visitor.shows('Or paste its text');
  await inspect(visitor, 'offer-start');

  await page.evaluate('document.fonts.ready');
  const fetched = new Set(host.requests.map((name) => name.replace(/\/$/, '/index.html')));
  const sizes = [...fetched].map((name) => gzipSync(readFileSync(join(built.folder, name))).length);
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(60_000);
  expect([...fetched].filter((name) => /worker|decoder|config/.test(name))).toEqual([]);
  expect(await page.evaluate('indexedDB.databases()')).toEqual([]);
  expect(visitor.errors).toEqual([]);
});

test('a description full of HTML shows as text', async () => {
  const description = `<img src=x onerror="document.title='owned'"></q><script>alert(1)</script>&lt;${'W'.repeat(200)}`;
  const issuer = '<a href="https://example.com">Your bank</a>\u202e';
  const { visitor, page } = await visit({ fragment: `#${anOffer({ description, issuer }).text}` });
  await page.getByText('Raw fields').click();
  await eventually(page.locator('q')).toHaveText([issuer, description]);
  await eventually(page.locator('main :is(img, script, a)')).toHaveText(['Pay with Leyden']);
  await inspect(visitor, 'offer-html');
  expect(visitor.errors).toEqual([]);
});

test('text and pictures are read however they come, and what cannot be read is named', async () => {
  const { visitor, page, choose } = await visit();
  const mailed = `“${tea.text.toUpperCase().replace(/.{60}/g, '$&\n> ')}”`;
  const ways = [
    () =>
      page
        .getByLabel('Or paste its text')
        .fill(mailed)
        .then(() => visitor.press('Read it')),
    () => deliver(page, 'paste', { text: `bitcoin:?lno=${tea.text}` }),
    () => deliver(page, 'paste', { picture: tinyPicture(tea.text) }),
    () => deliver(page, 'drop', { picture: tinyPicture(tea.text), text: 'https://example.com/code.gif' }),
    () => choose(drawing(`lightning:${tea.text}`)),
  ];
  for (const way of ways) {
    await visitor.shows('Or paste its text');
    await way();
    await visitor.shows('A pot of jasmine');
    expect(new URL(page.url()).hash).toBe(`#${tea.text}`);
    await page.goBack();
  }

  await choose({ name: 'notes.png', mimeType: 'image/png', buffer: Buffer.from('not a picture') });
  await visitor.warns('not a picture that the browser can open');
  await choose({ name: 'page.png', mimeType: 'image/png', buffer: await page.screenshot() });
  await visitor.warns('No QR code could be read');
  await deliver(page, 'paste', { text: 'legal winner thank year wave sausage' });
  await visitor.warns('This is not an invoice, an offer');
  expect(page.url()).not.toContain('#');

  await deliver(page, 'paste', { text: anOffer({ expiresAtSeconds: 1_700_000_000 }).text });
  await visitor.warns('This offer has expired');
  await eventually(page.getByRole('link', { name: 'Pay with Leyden' })).toHaveCount(0);
  expect(visitor.errors).toEqual([]);
});

test('a refused camera is explained, and an allowed one is switched off once it has read a code', async () => {
  const { visitor, page } = await visit({ permissions: [] });
  await visitor.press('Scan a code');
  await visitor.warns(/not allowed to use the camera.*browser's settings.*choose a picture/);
  await inspect(visitor, 'offer-refused');

  await page.context().grantPermissions(['camera']);
  writeFileSync(film, cameraFilm());
  await visitor.press('Scan a code');
  const stream = await page.waitForFunction(() => document.querySelector('video')?.srcObject);
  await visitor.press('Stop the camera');
  expect(await stream.evaluate(({ active }) => active)).toBe(false);

  writeFileSync(film, cameraFilm(tea.text.toUpperCase()));
  await page.evaluate(() => {
    const open = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
    navigator.mediaDevices.getUserMedia = async (wanted) => (globalThis.stream = await open(wanted));
  });
  await visitor.press('Scan a code');
  await visitor.shows('A pot of jasmine');
  expect(await page.evaluate('stream.active')).toBe(false);
  expect(visitor.errors).toEqual([]);
});

test("the browser's own detector spares the decoder, unless it turns out not to work", async () => {
  const { host, visitor, page } = await visit({ permissions: ['camera'] });
  writeFileSync(film, cameraFilm(tea.text));
  // Chromium has none on Linux.
  await page.evaluate(
    (rawValue) => {
      globalThis.BarcodeDetector = class {
        static getSupportedFormats = async () => ['qr_code'];
        detect = async () => (globalThis.isBroken ? Promise.reject(new Error('No service')) : [{ rawValue }]);
      };
    },
    anOffer({ description: 'Seen by the browser' }).text,
  );
  await visitor.press('Scan a code');
  await visitor.shows('Seen by the browser');
  expect(host.requests.join()).not.toContain('decoder');

  await visitor.press('Read another');
  await page.evaluate('globalThis.isBroken = true');
  await visitor.press('Scan a code');
  await visitor.shows('A pot of jasmine');
  expect(host.requests.join()).toContain('decoder');
});

test('after one visit it works offline, decoder and all, and has still not fetched the node', async () => {
  const { host, visitor, page, choose } = await visit({ serviceWorkers: 'allow' });
  await page.evaluate('navigator.serviceWorker.ready.then(() => {})');
  expect(host.requests.join()).not.toContain('worker');
  host.stop();
  await page.context().setOffline(true);
  await page.reload();
  await choose(tinyPicture(tea.text));
  await visitor.shows('A pot of jasmine');
  expect(visitor.errors).toEqual([]);
});
