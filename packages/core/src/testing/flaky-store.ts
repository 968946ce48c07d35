import { MemoryStore } from '../store/memory-store.ts';
import type { StoreWrite } from '../store/store.ts';

/** A memory store whose commits can be held up or made to fail. */
export class FlakyStore extends MemoryStore {
  /** Runs before each commit, which waits for it and fails if it throws. */
  beforeCommit: ((writes: readonly StoreWrite[]) => void | Promise<void>) | undefined;

  override async commit(writes: readonly StoreWrite[], fence: number): Promise<void> {
    await this.beforeCommit?.(writes);
    return super.commit(writes, fence);
  }

  /** Holds up every commit until the returned function is called. */
  stall(): () => void {
    let release!: () => void;
    const released = new Promise<void>((resolve) => (release = resolve));
    this.beforeCommit = () => released;
    return () => {
      this.beforeCommit = undefined;
      release();
    };
  }

  async copy(): Promise<FlakyStore> {
    const copy = new FlakyStore();
    await copy.commit(await this.list(''), await copy.takeOver());
    return copy;
  }
}
