import { LeydenError, messageOf } from '@leyden/core/internal/base/errors';
import type { WalletApi, WalletState } from './api.ts';
import { onReturn } from './shell/foreground.ts';
import { askToPersistOnce } from './shell/storage.ts';
import type { FromWorker, ToWorker } from './worker/messages.ts';

/** A Worker that dies this soon after it started has died of something that another start will not cure. */
const SHORT_LIFE_MS = 10_000;
const MAX_SHORT_LIVES = 3;

interface Call {
  resolve(result: unknown): void;
  reject(error: Error): void;
}

/** Keeps a Worker going for this tab: it starts another when one dies, or loses the wallet to another tab. */
class Bridge {
  readonly #onState: (state: WalletState) => void;
  readonly #calls = new Map<number, Call>();
  #worker: Worker | undefined;
  #startArgs: readonly unknown[] = [];
  #phase: WalletState['phase'] = 'starting';
  #nextId = 0;
  #startedAtMs = 0;
  #shortLives = 0;

  constructor(onState: (state: WalletState) => void) {
    this.#onState = onState;
    this.#spawn();
    document.addEventListener('take-over', () => this.#post({ takeOver: true }));
    onReturn(() => {
      // The outcome shows in the state.
      if (this.#phase === 'running') this.call('sync', []).catch(() => {});
    });
  }

  /** How it went shows in the state. */
  async start(args: readonly unknown[]): Promise<void> {
    this.#startArgs = args;
    if (!navigator.locks)
      return this.#stop('browser-unsupported', 'This page must be served over HTTPS, in a browser that has Web Locks.');
    const worker = this.#worker;
    await this.call('start', args).catch((error: unknown) => {
      if (this.#worker === worker) this.#stop('worker-failed', messageOf(error));
    });
  }

  call(method: keyof WalletApi, args: readonly unknown[]): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (!this.#worker) throw new LeydenError('stopped', 'The node has stopped. Reload to start it again.');
      const id = this.#nextId++;
      this.#post({ id, method, args });
      this.#calls.set(id, { resolve, reject });
    });
  }

  #post(message: ToWorker): void {
    this.#worker?.postMessage(message);
  }

  #spawn(): void {
    const worker = new Worker(new URL('./worker/worker.ts', import.meta.url), { type: 'module' });
    this.#worker = worker;
    this.#startedAtMs = performance.now();
    worker.addEventListener('message', ({ data }: MessageEvent<FromWorker>) => {
      if (this.#worker === worker) this.#hear(worker, data);
    });
    worker.addEventListener('error', ({ message }) => {
      if (this.#worker === worker) this.#stop('worker-failed', message || 'The node could not be loaded.');
    });
  }

  #hear(worker: Worker, message: FromWorker): void {
    if ('state' in message) return this.#show(message.state);
    if ('takenOver' in message) return this.#restart('open-elsewhere');
    if ('lifeline' in message) {
      return void navigator.locks.request(message.lifeline, () => {
        if (this.#worker === worker) this.#died();
      });
    }
    const call = this.#calls.get(message.id);
    this.#calls.delete(message.id);
    if ('result' in message) call?.resolve(message.result);
    else call?.reject(message.code ? new LeydenError(message.code, message.error) : new Error(message.error));
  }

  #show(state: WalletState): void {
    this.#phase = state.phase;
    if (state.phase === 'running') askToPersistOnce();
    this.#onState(state);
  }

  #died(): void {
    this.#shortLives = performance.now() - this.#startedAtMs < SHORT_LIFE_MS ? this.#shortLives + 1 : 0;
    if (this.#shortLives <= MAX_SHORT_LIVES) this.#restart('starting');
    else this.#stop('worker-failed', 'The browser keeps ending the node. Close other tabs, then reload.');
  }

  #restart(phase: 'starting' | 'open-elsewhere'): void {
    this.#end();
    this.#show({ phase });
    this.#spawn();
    void this.start(this.#startArgs);
  }

  #stop(code: string, reason: string): void {
    this.#end();
    this.#show({ phase: 'stopped', code, reason });
  }

  #end(): void {
    this.#worker?.terminate();
    this.#worker = undefined;
    // A payment that was stored carries on at the next start, so this must not read as a failure.
    const interrupted = new LeydenError(
      'interrupted',
      'The node was interrupted, and this may still go through. Look at your activity before you try again.',
    );
    for (const call of this.#calls.values()) call.reject(interrupted);
    this.#calls.clear();
  }
}

/** Starts the Worker, and gives its methods as if they were local. */
export function startWorker(onState: (state: WalletState) => void): WalletApi {
  const bridge = new Bridge(onState);
  return new Proxy({} as WalletApi, {
    get(target, method) {
      if (method === 'start') return (...args: unknown[]) => bridge.start(args);
      // Promises, Lit and the like tell what an object is by probing it for members of their own.
      if (typeof method === 'symbol' || method === 'then' || !/^[a-z]\w*$/.test(method)) return undefined;
      if (method in target) return Reflect.get(target, method);
      return (...args: unknown[]) => bridge.call(method as keyof WalletApi, args);
    },
  });
}
