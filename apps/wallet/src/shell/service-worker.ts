// Keeps one version of the site, whole, so that it opens offline and never mixes the files of two versions. It imports
// nothing, since not every browser takes a module as a service worker.

/** What the build puts in place of `LEYDEN_RELEASE`. Paths are relative to this script. */
export interface Release {
  readonly version: string;
  /** Each page, with the files that it needs. The first of them is its script. */
  readonly pages: Readonly<Record<string, readonly string[]>>;
}
declare const LEYDEN_RELEASE: Release;

interface LastingEvent extends Event {
  waitUntil(work: Promise<unknown>): void;
}
interface Events {
  install: LastingEvent;
  activate: LastingEvent;
  message: LastingEvent & { data: unknown };
  fetch: LastingEvent & { request: Request; respondWith(response: Response | Promise<Response>): void };
}
declare const self: {
  readonly registration: ServiceWorkerRegistration;
  readonly clients: { claim(): Promise<void>; matchAll(): Promise<readonly unknown[]> };
  skipWaiting(): Promise<void>;
  addEventListener<Type extends keyof Events>(type: Type, listener: (event: Events[Type]) => void): void;
};

/** The operator may change it at any time, so it is no part of a version. */
const CONFIG = 'config.json';
/** On a network that neither answers nor fails, the last known settings do. */
const CONFIG_PATIENCE_MS = 2500;

const release = LEYDEN_RELEASE;
const root = new URL('./', location.href).href;
const { scope } = self.registration;
/** Someone who only ever opens the scanning page registers that scope, and is spared the node. */
const pages = Object.entries(release.pages).filter(([page]) => (root + page).startsWith(scope));
const files = new Set(pages.flatMap(([page, needed]) => [page, ...needed]));
/** Caches belong to the origin, which may hold several copies of the site. */
const cachePrefix = `leyden ${scope} `;
const cacheName = cachePrefix + release.version;
const configCacheName = `leyden-config ${root}`;

/** Refuses what a host serves in the middle of an upload: a page of another version, or its stand-in for a missing file. */
async function download(path: string): Promise<Response> {
  const response = await fetch(root + path, { cache: 'no-cache' });
  const body = await response.blob();
  const script = release.pages[path]?.[0];
  const isRight = script ? (await body.text()).includes(script) : !body.type.startsWith('text/html');
  if (!response.ok || !isRight) throw new Error(`${path} is missing, or is of another version.`);
  // Made anew, since a navigation may not be answered with a response that was redirected.
  return new Response(body, { headers: response.headers });
}

async function downloadConfig(): Promise<Response> {
  const response = await download(CONFIG);
  try {
    await (await caches.open(configCacheName)).put(root + CONFIG, response.clone());
  } catch {
    // A full disk must not keep the page from the settings.
  }
  return response;
}

async function install(): Promise<void> {
  const downloaded = await Promise.all([...files].map(async (path) => [path, await download(path)] as const));
  const cache = await caches.open(cacheName);
  await Promise.all(downloaded.map(([path, response]) => cache.put(root + path, response)));
  if (scope === root) await downloadConfig().catch(() => {});
}

/** Earlier versions stay for as long as any tab is open, since it may still run one of them. */
async function deleteEarlierVersions(): Promise<void> {
  if ((await self.clients.matchAll()).length > 0) return;
  // Caches are listed in the order in which they were made.
  const versions = (await caches.keys()).filter((name) => name.startsWith(cachePrefix));
  await Promise.all(versions.slice(0, Math.max(versions.indexOf(cacheName), 0)).map((name) => caches.delete(name)));
}

async function currentConfig(): Promise<Response> {
  const known = await caches.match(root + CONFIG, { cacheName: configCacheName });
  if (!known) return downloadConfig().catch(() => Response.error());
  const impatience = new Promise<Response>((resolve) => setTimeout(resolve, CONFIG_PATIENCE_MS, known));
  return Promise.race([downloadConfig().catch(() => known), impatience]);
}

async function kept(path: string, request: Request, options?: MultiCacheQueryOptions): Promise<Response> {
  return (await caches.match(root + path, { ignoreVary: true, ...options })) ?? fetch(request);
}

function answer(request: Request): Response | Promise<Response> | undefined {
  if (request.method !== 'GET' || !request.url.startsWith(root)) return undefined;
  const path = request.url.slice(root.length).replace(/[?#].*/s, '');
  if (path === CONFIG) return currentConfig();
  if (files.has(`${path}/index.html`)) return Response.redirect(`${root}${path}/`);
  const file = [path, `${path}index.html`].find((name) => files.has(name));
  if (file) return kept(file, request, { cacheName });
  // An asset's name has its hash in it, so any version's copy is the right one.
  return path.startsWith('assets/') ? kept(path, request) : undefined;
}

self.addEventListener('install', (event) => event.waitUntil(install()));
self.addEventListener('activate', (event) => event.waitUntil(self.clients.claim()));
self.addEventListener('message', (event) => {
  if (event.data === 'activate') event.waitUntil(self.skipWaiting());
});
self.addEventListener('fetch', (event) => {
  if (event.request.mode === 'navigate') event.waitUntil(deleteEarlierVersions());
  const response = answer(event.request);
  if (response) event.respondWith(response);
});
