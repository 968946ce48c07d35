/** Time, injected so that a whole network can run deterministically. */
export interface Clock {
  /** Milliseconds since the Unix epoch. */
  now(): number;
  /** Runs `task` once, after the delay. Returns a function that cancels it. */
  schedule(delayMs: number, task: () => void): () => void;
}

/** Unpredictable bytes. */
export interface Entropy {
  bytes(length: number): Uint8Array;
}

export type LogLevel = 'debug' | 'info' | 'warn' | 'error';

/** Values that vary, and all text from peers and users, go in fields and never in the message. */
export type LogFields = Readonly<Record<string, string | number | bigint | boolean | undefined>>;

/** Is never handed a key, a seed, a preimage or a payment secret. */
export interface Logger {
  log(level: LogLevel, message: string, fields?: LogFields): void;
}

export const silentLogger: Logger = { log() {} };

export interface World {
  readonly clock: Clock;
  readonly entropy: Entropy;
  readonly logger: Logger;
}
