import type { Reply, WalletApi, WalletState } from './api.ts';

/** Starts the Worker, and gives its methods as if they were local. */
export function startWorker(onState: (state: WalletState) => void): WalletApi {
  const worker = new Worker(new URL('./worker/worker.ts', import.meta.url), { type: 'module' });
  const waiting = new Map<number, { resolve(result: unknown): void; reject(error: Error): void }>();
  let nextId = 0;

  worker.addEventListener('message', ({ data }: MessageEvent<Reply>) => {
    if ('state' in data) return onState(data.state);
    if ('error' in data) waiting.get(data.id)?.reject(new Error(data.error));
    else waiting.get(data.id)?.resolve(data.result);
    waiting.delete(data.id);
  });
  worker.addEventListener('error', (event) => {
    worker.terminate();
    onState({ phase: 'stopped', reason: event.message || 'The node could not be loaded.', servers: undefined });
  });

  const remote =
    (method: keyof WalletApi) =>
    <Result>(...args: unknown[]): Promise<Result> =>
      new Promise((resolve, reject) => {
        waiting.set(nextId, { resolve, reject });
        worker.postMessage({ id: nextId++, method, args });
      });

  return {
    start: remote('start'),
    newWords: remote('newWords'),
    create: remote('create'),
    changeServers: remote('changeServers'),
    revealWords: remote('revealWords'),
    sync: remote('sync'),
    address: remote('address'),
    createInvoice: remote('createInvoice'),
    review: remote('review'),
    pay: remote('pay'),
    connect: remote('connect'),
    quoteChannel: remote('quoteChannel'),
    openChannel: remote('openChannel'),
    closeChannel: remote('closeChannel'),
  };
}
