import { LeydenError } from '../base/errors.ts';
import type { World } from '../base/world.ts';
import type { Network } from '../bitcoin/network.ts';
import type { Watch } from '../monitor/watch.ts';
import type { NodeSigner } from '../sign/node-signer.ts';
import type { EventSink } from '../store/event-sink.ts';
import type { Journal, Step } from '../store/journal.ts';
import type { PaymentEvent } from './events.ts';
import type { HtlcSwitch } from './htlc-switch.ts';

/** A chain source is behind for a moment at every block, so callers wait this long before they are told. */
export const SYNC_WAIT_MS = 30_000;

/** What the node around them gives to payments. */
export interface PaymentsHost {
  readonly journal: Journal;
  readonly world: World;
  readonly network: Network;
  readonly nodeSigner: NodeSigner;
  readonly htlcSwitch: HtlcSwitch;
  readonly watch: Pick<Watch, 'report' | 'onReport' | 'enforcementOf'>;
  readonly events: EventSink<PaymentEvent>;
}

/** What sending, receiving and forwarding share. */
export interface PaymentsContext extends PaymentsHost {
  readonly lifetime: Lifetime;
}

/** The time between `start` and `stop`. Timers and background steps end with it. */
export class Lifetime {
  readonly #host: PaymentsHost;
  readonly #isChainCurrent: () => boolean;
  readonly #timers = new Set<() => void>();
  readonly #ended = new AbortController();
  /** Not listeners of the signal, of which Node.js allows ten before it warns. */
  readonly #waits = new Set<(reason: unknown) => void>();
  readonly #syncWaiters = new Set<() => void>();
  #started = false;

  constructor(host: PaymentsHost, isChainCurrent: () => boolean) {
    this.#host = host;
    this.#isChainCurrent = isChainCurrent;
  }

  /** Whether the height can be relied on. */
  get synced(): boolean {
    return this.#host.htlcSwitch.synced && this.#isChainCurrent();
  }

  get running(): boolean {
    return this.#started && !this.#ended.signal.aborted;
  }

  begin(): void {
    this.#started = true;
  }

  end(reason: LeydenError): void {
    for (const cancel of this.#timers) cancel();
    this.#ended.abort(reason);
    for (const reject of this.#waits) reject(this.#ended.signal.reason);
  }

  checkRunning(): void {
    this.#ended.signal.throwIfAborted();
    if (!this.#started) throw new LeydenError('stopped', 'The node has not been started.');
  }

  /** Runs a step that nobody awaits, unless the node has stopped. */
  submit(work: (step: Step) => void): void {
    if (this.running) this.#host.journal.submit(work);
  }

  /** Runs a step after a delay. Returns a function that cancels it. */
  schedule(delayMs: number, work: (step: Step) => void): () => void {
    const cancel = (): void => {
      cancelTimer();
      this.#timers.delete(cancel);
    };
    const cancelTimer = this.#host.world.clock.schedule(delayMs, () => {
      this.#timers.delete(cancel);
      this.submit(work);
    });
    this.#timers.add(cancel);
    if (this.#ended.signal.aborted) cancel();
    return cancel;
  }

  /** Resolves once `synced` is true. Rejects with `chain-not-synced` if that takes too long. */
  async untilSynced(): Promise<void> {
    if (this.synced) return;
    const synced = await this.wait<boolean>((resolve) => {
      const waiter = (): void => resolve(true);
      const cancel = this.#host.world.clock.schedule(SYNC_WAIT_MS, () => resolve(false));
      this.#syncWaiters.add(waiter);
      return () => {
        cancel();
        this.#syncWaiters.delete(waiter);
      };
    });
    if (!synced) {
      throw new LeydenError('chain-not-synced', 'The node has not caught up with the chain. Check the connection.');
    }
  }

  chainChanged(): void {
    if (this.synced) for (const waiter of this.#syncWaiters) waiter();
  }

  /** Waits for what `subscribe` reports, but rejects if the node stops or the signal aborts first. */
  wait<T>(
    subscribe: (resolve: (value: T) => void, reject: (error: unknown) => void) => () => void,
    signal?: AbortSignal,
  ): Promise<T> {
    const done = new AbortController();
    return new Promise<T>((resolve, reject) => {
      this.#ended.signal.throwIfAborted();
      signal?.throwIfAborted();
      signal?.addEventListener('abort', () => reject(signal.reason), { signal: done.signal });
      this.#waits.add(reject);
      done.signal.addEventListener('abort', () => this.#waits.delete(reject));
      done.signal.addEventListener('abort', subscribe(resolve, reject));
    }).finally(() => done.abort());
  }
}
