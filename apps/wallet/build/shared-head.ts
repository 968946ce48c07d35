import type { Plugin } from 'vite';

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "font-src 'self'",
  "worker-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "require-trusted-types-for 'script'",
  'trusted-types default lit-html',
];

/** What each page may load besides. The scanning page may connect to nothing. */
const PAGE_POLICIES: Readonly<Record<string, readonly string[]>> = {
  '/index.html': ["img-src 'self' blob: data:", "manifest-src 'self'", "connect-src 'self'"],
  '/offer/index.html': ["img-src 'self' blob:"],
};

function headOf(path: string): string {
  const policy = [...POLICY, ...(PAGE_POLICIES[path] ?? [])].join('; ');
  return `
    <meta charset="utf-8" />
    <meta http-equiv="Content-Security-Policy" content="${policy}" />
    <meta name="viewport" content="width=device-width, initial-scale=1, viewport-fit=cover" />
    <meta name="referrer" content="no-referrer" />
    <meta name="color-scheme" content="light dark" />
    <meta name="theme-color" content="#f1f5f3" media="(prefers-color-scheme: light)" />
    <meta name="theme-color" content="#0c171b" media="(prefers-color-scheme: dark)" />
    <link rel="icon" href="/icon.svg" type="image/svg+xml" />`;
}

/** Puts what the pages share at the start of each head, since a policy binds only what follows it. */
export function sharedHead(): Plugin {
  return {
    name: 'leyden-shared-head',
    transformIndexHtml: { order: 'pre', handler: (html, { path }) => html.replace('<head>', `<head>${headOf(path)}`) },
  };
}
