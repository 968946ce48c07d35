/** Resolves once the condition holds, looking again each time that `onChange` calls back. */
export function until(
  holds: () => unknown,
  onChange: (listener: () => void) => () => void,
  signal: AbortSignal,
): Promise<void> {
  let stopListening = (): void => {};
  return new Promise<void>((resolve, reject) => {
    signal.throwIfAborted();
    const look = (): void => (holds() ? resolve() : undefined);
    stopListening = onChange(look);
    signal.addEventListener('abort', () => reject(signal.reason));
    look();
  }).finally(() => stopListening());
}
