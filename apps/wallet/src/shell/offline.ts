/**
 * Starts the service worker, which keeps the files of the pages under `scope`. Resolves with nothing where the browser
 * has none or forbids it, as in some private windows: the page then works only online.
 */
export async function keepOffline(root: string, scope: string): Promise<ServiceWorkerRegistration | undefined> {
  try {
    return await navigator.serviceWorker.register(`${root}sw.js`, { scope, updateViaCache: 'none' });
  } catch {
    return undefined;
  }
}
