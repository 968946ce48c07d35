import { LeydenError, messageOf } from '@leyden/core/internal/base/errors';
import type { WalletApi } from '../api.ts';
import type { FromWorker, ToWorker } from './messages.ts';
import { holdLock, WalletLock } from './wallet-lock.ts';
import { Wallet } from './wallet.ts';

/** After a reload, the Worker before this one takes a moment to let go of the lock. */
const LOCK_PATIENCE_MS = 1000;

const post = (message: FromWorker): void => self.postMessage(message);
const wallet: WalletApi = new Wallet((state) => post({ state }));
const lock = new WalletLock();

/** Ends at once, as a crash would: an orderly stop would write to a store that is no longer ours. */
function giveWay(): void {
  post({ takenOver: true });
  self.close();
}

async function start(...args: Parameters<WalletApi['start']>): Promise<void> {
  const [name] = args;
  const lifeline = `${name}-worker-${crypto.randomUUID()}`;
  await holdLock(lifeline);
  post({ lifeline });
  const patience = setTimeout(() => post({ state: { phase: 'open-elsewhere' } }), LOCK_PATIENCE_MS);
  await lock.acquire(name, giveWay).finally(() => clearTimeout(patience));
  post({ state: { phase: 'starting' } });
  await wallet.start(...args);
}

async function call(method: keyof WalletApi, args: readonly unknown[]): Promise<unknown> {
  if (method === 'start') return start(...(args as Parameters<WalletApi['start']>));
  return (wallet[method] as (...args: readonly unknown[]) => unknown)(...args);
}

self.addEventListener('message', ({ data }: MessageEvent<ToWorker>) => {
  if ('takeOver' in data) return lock.takeOver();
  const { id, method, args } = data;
  call(method, args)
    .then((result) => post({ id, result }))
    .catch((error: unknown) =>
      post({ id, error: messageOf(error), code: error instanceof LeydenError ? error.code : undefined }),
    );
});
