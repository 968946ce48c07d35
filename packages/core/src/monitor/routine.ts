/** Runs a task whenever it is woken: never twice at once, and once more if it was woken while running. */
export class Routine {
  readonly #task: () => Promise<void>;
  readonly #onError: (error: unknown) => void;
  #running: Promise<void> | undefined;
  #woken = false;

  constructor(task: () => Promise<void>, onError: (error: unknown) => void) {
    this.#task = task;
    this.#onError = onError;
  }

  wake(): void {
    this.#woken = true;
    this.#running ??= Promise.resolve().then(() => this.#run());
  }

  /** Resolves when the task is neither running nor due. */
  async idle(): Promise<void> {
    while (this.#running) await this.#running;
  }

  async #run(): Promise<void> {
    while (this.#woken) {
      this.#woken = false;
      await this.#task().catch(this.#onError);
    }
    this.#running = undefined;
  }
}
