import { LeydenError, messageOf } from '../base/errors.ts';
import { type Logger, silentLogger } from '../base/world.ts';
import type { Store, StoreReader } from './store.ts';
import type { Table } from './table.ts';

/** Keys that a backup can leave out. */
export const CACHE_PREFIX = 'cache/';

/** One atomic piece of work: what it stores, and what it then says to the outside. */
export interface Step {
  put<T>(table: Table<T>, id: string, value: NoInfer<T>): void;
  delete<T>(table: Table<T>, id: string): void;
  /** Runs once this step and every earlier one are stored; never, if they are not. */
  afterCommit(output: () => void): void;
}

export interface JournalOptions {
  readonly logger?: Logger;
}

/** The steps that share one commit. */
class Batch implements Step {
  /** Only the last write to a key is encoded. */
  readonly writes = new Map<string, (() => Uint8Array) | undefined>();
  readonly outputs: (() => void)[] = [];
  readonly released: Promise<void>;
  resolve!: () => void;
  reject!: (error: unknown) => void;
  /** Set once the writes have gone to the store. A later one would be lost without a trace. */
  refuseWrite: ((key: string) => never) | undefined;

  constructor() {
    this.released = new Promise((resolve, reject) => Object.assign(this, { resolve, reject }));
    this.released.catch(() => {});
  }

  put<T>(table: Table<T>, id: string, value: T): void {
    this.refuseWrite?.(table.key(id));
    this.writes.set(table.key(id), () => table.encode(value));
  }

  delete<T>(table: Table<T>, id: string): void {
    this.refuseWrite?.(table.key(id));
    this.writes.set(table.key(id), undefined);
  }

  afterCommit(output: () => void): void {
    this.outputs.push(output);
  }
}

/**
 * The only road to the store and to the outside: one step, one commit, then speak.
 *
 * A step is synchronous. It changes memory and describes the matching writes, so steps reach the store in the order in
 * which memory changed. Steps that run while a commit is in flight share the next one. If a commit fails or a step
 * throws, memory is ahead of the store, so the journal halts: it stores and releases nothing more.
 */
export class Journal {
  /** What has been committed. Await `flush` first to read what steps have only just written. */
  readonly store: StoreReader;
  readonly #store: Store;
  readonly #fence: number;
  readonly #logger: Logger;
  readonly #haltListeners = new Set<(reason: LeydenError) => void>();
  #next: Batch | undefined;
  #inFlight: Batch | undefined;
  #refusal: LeydenError | undefined;

  private constructor(store: Store, fence: number, logger: Logger) {
    this.store = this.#store = store;
    this.#fence = fence;
    this.#logger = logger;
  }

  /** Takes the store over. Whoever wrote to it before can write no more. */
  static async open(store: Store, { logger = silentLogger }: JournalOptions = {}): Promise<Journal> {
    return new Journal(store, await store.takeOver(), logger);
  }

  /** False once the journal has halted or been closed. */
  get running(): boolean {
    return this.#refusal === undefined;
  }

  /**
   * Runs a step now, and resolves with its result once it is stored and its outputs are released. Check arguments
   * before calling: a step that throws halts the node.
   */
  async run<T>(work: (step: Step) => T): Promise<T> {
    if (this.#refusal) throw this.#refusal;
    if (!this.#next) {
      this.#next = new Batch();
      if (!this.#inFlight) queueMicrotask(() => void this.#drain());
    }
    const batch = this.#next;
    let result: T;
    try {
      result = work(batch);
    } catch (cause) {
      throw this.#halt(new LeydenError('internal', `The node stopped on a bug: ${messageOf(cause)}`, { cause }));
    }
    await batch.released;
    return result;
  }

  /** Runs a step whose outcome nobody awaits. A failure is reported through `onHalt`. */
  submit(work: (step: Step) => void): void {
    this.run(work).catch(() => {});
  }

  /** Resolves once every step so far is stored and released. */
  flush(): Promise<void> {
    return this.run(() => {});
  }

  /**
   * The one side door, for what costs nothing to lose, such as the network graph. It lies under `cache/`, is fenced
   * like any write, and holds up no step. If it fails, this rejects and the journal runs on.
   */
  async writeCache(name: string, value: Uint8Array): Promise<void> {
    if (this.#refusal) throw this.#refusal;
    await this.#store.commit([{ key: CACHE_PREFIX + name, value }], this.#fence);
  }

  readCache(name: string): Promise<Uint8Array | undefined> {
    return this.#store.get(CACHE_PREFIX + name);
  }

  /** Calls the listener if the journal halts. Returns a function that removes it. */
  onHalt(listener: (reason: LeydenError) => void): () => void {
    this.#haltListeners.add(listener);
    return () => this.#haltListeners.delete(listener);
  }

  /** Refuses further steps, and resolves once the earlier ones are stored or have failed. */
  async close(): Promise<void> {
    this.#refusal ??= new LeydenError('stopped', 'The node has been stopped.');
    await (this.#next ?? this.#inFlight)?.released.catch(() => {});
  }

  async #drain(): Promise<void> {
    while (this.#next) {
      const batch = (this.#inFlight = this.#next);
      this.#next = undefined;
      batch.refuseWrite = (key) => {
        throw this.#halt(new LeydenError('internal', `The node stopped on a bug: ${key} was written after its step.`));
      };
      try {
        const writes = Array.from(batch.writes, ([key, encode]) => ({ key, value: encode?.() }));
        if (writes.length > 0) await this.#store.commit(writes, this.#fence);
      } catch (cause) {
        const reason = `The node stopped because it could not save its state: ${messageOf(cause)}`;
        this.#halt(cause instanceof LeydenError ? cause : new LeydenError('store-failed', reason, { cause }));
      }
      for (const output of batch.outputs) {
        if (this.#inFlight !== batch) return;
        this.#release(output);
      }
      batch.resolve();
      this.#inFlight = undefined;
    }
  }

  #release(output: () => void): void {
    try {
      output();
    } catch (error) {
      this.#logger.log('error', 'An output of a stored step failed', { error: messageOf(error) });
    }
  }

  #halt(reason: LeydenError): LeydenError {
    this.#refusal = reason;
    this.#inFlight?.reject(reason);
    this.#next?.reject(reason);
    this.#inFlight = this.#next = undefined;
    this.#logger.log('error', 'The node has halted', { code: reason.code, reason: reason.message });
    const listeners = [...this.#haltListeners];
    this.#haltListeners.clear();
    for (const listener of listeners) this.#release(() => listener(reason));
    return reason;
  }
}
