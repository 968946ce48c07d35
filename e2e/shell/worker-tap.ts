import type { JSHandle, Page } from '@playwright/test';
import type { WalletApi, WalletState } from '../../apps/wallet/src/api.ts';

/** One Worker as its page has it, for what is too quick or too rude to do through the screens. */
export interface Tap extends Worker {
  state: WalletState | undefined;
  call(method: keyof WalletApi, ...args: unknown[]): Promise<unknown>;
}

/** An init script. It keeps the page's latest Worker in `globalThis.tap`. */
export function tapWorkers(): void {
  // The page's own calls count up from zero.
  let nextId = -1;
  globalThis.Worker = class extends Worker implements Tap {
    state: WalletState | undefined;

    constructor(url: string | URL, options?: WorkerOptions) {
      super(url, options);
      this.addEventListener('message', ({ data }) => (this.state = data.state ?? this.state));
      Object.assign(globalThis, { tap: this });
    }

    call(method: string, ...args: unknown[]): Promise<unknown> {
      const id = nextId--;
      return new Promise((resolve, reject) => {
        this.addEventListener('message', ({ data }) => {
          if (data.id !== id) return;
          if ('error' in data) reject(new Error(`${data.code}: ${data.error}`));
          else resolve(data.result);
        });
        this.postMessage({ id, method, args });
      });
    }
  };
}

/** The page's Worker, as soon as it has one, or once its node is in sync and can pay. */
export function tapOf(page: Page, when: 'started' | 'ready'): Promise<JSHandle<Tap>> {
  return page.waitForFunction(
    (when) => {
      const { tap } = globalThis as { tap?: Tap };
      const state = tap?.state;
      const isReady = state?.phase === 'running' && state.chain.state === 'synced' && state.channels[0]?.usable;
      return (when === 'started' || isReady) && tap;
    },
    when,
    { polling: 20 },
  ) as Promise<JSHandle<Tap>>;
}
