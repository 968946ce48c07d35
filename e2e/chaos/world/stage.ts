import { createHash, type Hash } from 'node:crypto';
import { RegtestChain } from '@leyden/regtest';
import { type Invariant, Violation } from '../verdict.ts';
import { Dice } from './dice.ts';
import { Scheduler } from './scheduler.ts';

/** In the message of every error that the simulation causes on purpose. */
export const INJECTED = 'injected fault';

/** What the nodes of one run share, and its trace. */
export class Stage {
  readonly seed: number;
  readonly dice: Dice;
  readonly scheduler: Scheduler;
  readonly chain: RegtestChain;
  /** How often each thing happened, which shows what the runs reached. */
  readonly tally: Map<string, number> = new Map();
  readonly #digest: Hash = createHash('sha256');
  readonly #startMs: number;
  readonly #print: ((line: string) => void) | undefined;

  constructor(seed: number, print?: (line: string) => void) {
    this.seed = seed;
    this.dice = new Dice(`chaos/${seed}`);
    const scheduler = (this.scheduler = new Scheduler(this.dice));
    this.chain = new RegtestChain({ clock: { now: () => scheduler.nowMs }, height: 101 });
    this.#startMs = scheduler.nowMs;
    this.#print = print;
  }

  /** Of every byte that a node has sent or stored, in order. Two runs with one digest were the same run. */
  get digest(): string {
    return this.#digest.copy().digest('hex');
  }

  absorb(bytes: Uint8Array): void {
    this.#digest.update(bytes);
  }

  count(what: string): void {
    this.tally.set(what, (this.tally.get(what) ?? 0) + 1);
  }

  /** Counts it once in a run, however often it happens. */
  mark(what: string): void {
    this.tally.set(what, 1);
  }

  trace(line: () => string): void {
    this.#print?.(`${((this.scheduler.nowMs - this.#startMs) / 1000).toFixed(1)}s #${this.chain.height} ${line()}`);
  }

  fail(invariant: Invariant, message: string): void {
    this.scheduler.report(new Violation(invariant, message));
  }
}
