import { join } from 'node:path';
import { AxeBuilder } from '@axe-core/playwright';
import { expect } from '@playwright/test';
import type { WalletPage } from './wallet-page.ts';

const PHONE = { width: 360, height: 740 };
const DESKTOP = { width: 1200, height: 800 };

/** Checks a screen for accessibility and for fit. With SCREENSHOTS set to a folder, also keeps pictures of it. */
export async function inspect({ page }: WalletPage, name: string): Promise<void> {
  const viewport = page.viewportSize()!;
  for (const colorScheme of ['dark', 'light'] as const) {
    await page.emulateMedia({ colorScheme });
    // The two themes differ in nothing but colour.
    const runOnly = colorScheme === 'dark' ? ['color-contrast'] : undefined;
    const { violations } = await new AxeBuilder({ page })
      .setLegacyMode()
      .options({ preload: false, resultTypes: ['violations'], ...(runOnly && { runOnly }) })
      .analyze();
    expect(violations.map(({ id, nodes }) => `${name}, ${colorScheme}: ${id} at ${nodes[0]!.html}`)).toEqual([]);
    if (!process.env.SCREENSHOTS) continue;
    for (const size of [DESKTOP, PHONE]) {
      await page.setViewportSize(size);
      await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}-${size.width}-${colorScheme}.png`) });
    }
    await page.setViewportSize(viewport);
  }
  expect(await page.evaluate('document.documentElement.scrollWidth'), `${name} is too wide`).toBe(viewport.width);
}
