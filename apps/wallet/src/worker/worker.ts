import { messageOf } from '@leyden/core/internal/base/errors';
import type { Reply, Request } from '../api.ts';
import { Wallet } from './wallet.ts';

const reply = (message: Reply): void => self.postMessage(message);
const wallet = new Wallet((state) => reply({ state }));

self.addEventListener('message', ({ data: { id, method, args } }: MessageEvent<Request>) => {
  (wallet[method] as (...args: readonly unknown[]) => Promise<unknown>)(...args).then(
    (result) => reply({ id, result }),
    (error: unknown) => reply({ id, error: messageOf(error) }),
  );
});
