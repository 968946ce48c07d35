const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** Resolves on Ctrl-C or SIGTERM, so that a command can shut down cleanly. A second signal ends the process at once. */
export function interrupted(): Promise<void> {
  return new Promise((resolve) => {
    const stop = (): void => {
      for (const signal of SIGNALS) process.off(signal, stop);
      resolve();
    };
    for (const signal of SIGNALS) process.on(signal, stop);
  });
}
