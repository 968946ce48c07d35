/** Keeps what arrives until one reader takes it, so that nothing is missed between two waits. */
export class Mailbox<Item> {
  readonly #items: Item[] = [];
  #wake: (() => void) | undefined;

  put(item: Item): void {
    this.#items.push(item);
    this.#wake?.();
  }

  /** The next item that is wanted, dropping those before it. Rejects if a signal aborts first. */
  async take(wanted: (item: Item) => boolean, signals: readonly (AbortSignal | undefined)[]): Promise<Item> {
    const wake = (): void => this.#wake?.();
    for (const signal of signals) signal?.addEventListener('abort', wake);
    try {
      for (;;) {
        for (const signal of signals) signal?.throwIfAborted();
        if (this.#items.length === 0) {
          await new Promise<void>((resolve) => (this.#wake = resolve));
        } else {
          const item = this.#items.shift()!;
          if (wanted(item)) return item;
        }
      }
    } finally {
      for (const signal of signals) signal?.removeEventListener('abort', wake);
    }
  }
}
