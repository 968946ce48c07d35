/** Resolves with the lock, which is never given back: it ends with the Worker, or when another tab steals it. */
export function holdLock(name: string, options: LockOptions = {}, onStolen?: () => void): Promise<void> {
  return new Promise((granted, refused) => {
    let isHeld = false;
    const hold = (): Promise<never> => {
      isHeld = true;
      granted();
      return new Promise(() => {});
    };
    navigator.locks.request(name, options, hold).catch((error: unknown) => (isHeld ? onStolen?.() : refused(error)));
  });
}

/** The right to run a wallet's node. It keeps tabs from competing; the store's fencing number keeps the money safe. */
export class WalletLock {
  readonly #waiting = new AbortController();

  /** Waits until the tab that has the wallet closes, or until `takeOver`. */
  async acquire(name: string, onStolen: () => void): Promise<void> {
    const { signal } = this.#waiting;
    try {
      await holdLock(name, { signal }, onStolen);
    } catch (error) {
      if (!signal.aborted) throw error;
      await holdLock(name, { steal: true }, onStolen);
    }
  }

  takeOver(): void {
    this.#waiting.abort();
  }
}
