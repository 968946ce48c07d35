import { MemoryStore, type Store, type StoreWrite, type Table } from '@leyden/core';
import type { Life } from './scheduler.ts';
import { INJECTED, type Stage } from './stage.ts';

/** The records of which every version is kept, for the invariants to consult. */
const REMEMBERED = /^(channel|monitor|event)\//;

export interface Mishap {
  /** How many commits go well first. */
  commitsLeft: number;
  /** A crash ends the process, and a failure rejects the commit. */
  readonly kind: 'crash' | 'failure';
  readonly written: boolean;
}

interface Version {
  readonly bytes: Uint8Array;
  readonly height: number;
  decoded?: unknown;
}

/** A node's storage, which outlives its processes. A commit takes effect at its turn, and not before. */
export class Disk {
  mishap: Mishap | undefined;
  readonly #stage: Stage;
  readonly #name: string;
  readonly #store = new MemoryStore();
  readonly #versions = new Map<string, Version[]>();

  constructor(stage: Stage, name: string) {
    this.#stage = stage;
    this.#name = name;
  }

  mount(life: Life, crash: () => void): Store {
    const { scheduler } = this.#stage;
    // What a read gives may be out of date by the time that it arrives.
    const late = async <T>(read: Promise<T>): Promise<T> => {
      await scheduler.turn(`read/${this.#name}`, life);
      return read;
    };
    return {
      get: (key) => late(this.#store.get(key)),
      list: (prefix, options) => late(this.#store.list(prefix, options)),
      takeOver: () => late(this.#store.takeOver()),
      commit: async (writes, fence) => {
        await scheduler.turn(`commit/${this.#name}`, life);
        const mishap = this.mishap && this.mishap.commitsLeft-- === 0 ? this.mishap : undefined;
        if (mishap?.written !== false) await this.#write(writes, fence);
        if (!mishap) return;
        this.mishap = undefined;
        const what = `${mishap.kind} ${mishap.written ? 'after' : 'before'} a commit`;
        this.#stage.count(what);
        this.#stage.trace(() => `${this.#name}: ${what}`);
        if (mishap.kind === 'failure') throw new Error(`The disk is full (${INJECTED})`);
        crash();
        await new Promise(() => {});
      },
    };
  }

  /** Whether the record has at any time been stored in a form that passes the test. */
  everHeld<T>(table: Table<T>, id: string, test: (value: T) => boolean): boolean {
    const key = table.key(id);
    const passes = (version: Version): boolean => test((version.decoded ??= table.decode(key, version.bytes)) as T);
    return this.#versions.get(key)?.findLast(passes) !== undefined;
  }

  /** The height of the chain when an event was stored, if it was. */
  heightOfEvent(id: string): number | undefined {
    return this.#versions.get(`event/${id}`)?.[0]!.height;
  }

  listEventIds(): string[] {
    return [...this.#versions.keys()].flatMap((key) => (key.startsWith('event/') ? key.slice('event/'.length) : []));
  }

  async #write(writes: readonly StoreWrite[], fence: number): Promise<void> {
    await this.#store.commit(writes, fence);
    this.#stage.trace(() => `${this.#name}: stores ${[...new Set(writes.map(({ key }) => key.split('/')[0]))].join()}`);
    for (const { key, value } of writes) {
      if (!value) continue;
      this.#stage.absorb(value);
      if (!REMEMBERED.test(key)) continue;
      if (!this.#versions.has(key)) this.#versions.set(key, []);
      this.#versions.get(key)!.push({ bytes: value, height: this.#stage.chain.height });
    }
  }
}
