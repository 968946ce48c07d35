import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { launchChromium } from '../../../e2e/chromium.ts';

// Draws public/icons from public/icon.svg. Run it after changing that: `pnpm exec tsx apps/wallet/build/icons.ts`.

const PUBLIC = join(import.meta.dirname, '../public');
/** A platform that cuts its own shape gets the ground out to the edges, and the drawing within the part that it keeps. */
const ICONS = [
  { name: '192', size: 192, scale: 1 },
  { name: '512', size: 512, scale: 1 },
  { name: 'maskable', size: 512, scale: 0.76 },
  { name: 'apple', size: 180, scale: 0.9 },
];

const svg = readFileSync(join(PUBLIC, 'icon.svg'), 'utf8');
const ground = /fill="([^"]+)"/.exec(svg)![1];
mkdirSync(join(PUBLIC, 'icons'), { recursive: true });
const browser = await launchChromium();
for (const { name, size, scale } of ICONS) {
  const page = await browser.newPage({ viewport: { width: size, height: size } });
  await page.setContent(
    `<style>body { margin: 0; background: ${scale < 1 ? ground : 'none'} } svg { display: block; scale: ${scale} }</style>${svg}`,
  );
  await page.screenshot({ path: join(PUBLIC, 'icons', `${name}.png`), omitBackground: true });
}
await browser.close();
