import type { Clock } from '@leyden/core';
import { settle } from '@leyden/core/internal/testing/world';
import { demand, type Violation } from '../verdict.ts';
import type { Dice } from './dice.ts';

/** Far more than the busiest run takes to come to rest. */
const MAX_TURNS_TO_REST = 50_000;

/** One run of a node's process. Nothing that it waits for arrives once it is dead. */
export interface Life {
  alive: boolean;
}

interface Turn {
  readonly gate: string;
  readonly life: Life | undefined;
  readonly take: () => void;
}

interface Timer {
  readonly atMs: number;
  readonly life: Life;
  readonly task: () => void;
}

/**
 * Decides what happens next. Every commit, read, signer call, message, Electrum reply and timer waits here for its turn,
 * and whatever one sets off has run as far as it can before the dice choose another.
 */
export class Scheduler {
  /** The gates behind which nothing gets a turn, such as `commit/alice` or `signer/bob/ecdh`. */
  readonly held: Set<string> = new Set();
  nowMs = 1_770_076_800_000;
  readonly #dice: Dice;
  #turns: Turn[] = [];
  /** Soonest first. */
  #timers: Timer[] = [];
  #violation: Violation | undefined;

  constructor(dice: Dice) {
    this.#dice = dice;
  }

  turn(gate: string, life?: Life): Promise<void> {
    return new Promise((take) => {
      if (life?.alive !== false) this.#turns.push({ gate, life, take });
    });
  }

  clockOf(life: Life): Clock {
    return {
      now: () => this.nowMs,
      schedule: (delayMs, task) => {
        const timer = { atMs: this.nowMs + Math.max(delayMs, 0), life, task };
        if (life.alive) this.#timers.splice(this.#timers.findLastIndex(({ atMs }) => atMs <= timer.atMs) + 1, 0, timer);
        return () => void (this.#timers = this.#timers.filter((each) => each !== timer));
      },
    };
  }

  kill(life: Life): void {
    life.alive = false;
    this.#turns = this.#turns.filter((turn) => turn.life !== life);
    this.#timers = this.#timers.filter((timer) => timer.life !== life);
  }

  /** Ends the run. For a check that is made inside a node's own call, where a throw would be the node's to catch. */
  report(violation: Violation): void {
    this.#violation ??= violation;
  }

  /** Gives a turn to one of those that are held, if there is any. */
  async releaseOne(): Promise<string | undefined> {
    const turn = this.#dice.pick(this.#turns.filter(({ gate }) => this.held.has(gate)));
    if (turn) this.#take(turn);
    await this.#settle();
    return turn?.gate;
  }

  /** Gives up to this many turns. Resolves with whether none is left. */
  async run(turns: number): Promise<boolean> {
    // Only here does Node.js get to report a rejection that nobody handled.
    await settle();
    await this.#settle();
    for (let left = turns; left > 0; left--) {
      const ready: (Turn | Timer)[] = this.#turns.filter(({ gate }) => !this.held.has(gate));
      const [timer] = this.#timers;
      if (timer && timer.atMs <= this.nowMs) ready.push(timer);
      const next = this.#dice.pick(ready);
      if (!next) return true;
      if ('gate' in next) this.#take(next);
      else this.#timers.shift()!.task();
      await this.#settle();
    }
    return false;
  }

  async rest(): Promise<void> {
    const rests = await this.run(MAX_TURNS_TO_REST);
    demand(rests, 'comes-to-rest', `The nodes are still busy after ${MAX_TURNS_TO_REST} turns in which no time passed`);
  }

  /** Lets time pass, and everything come to rest after each timer. */
  async wait(ms: number): Promise<void> {
    const endMs = this.nowMs + ms;
    await this.rest();
    while (this.nowMs < endMs) {
      this.nowMs = Math.min(this.#timers[0]?.atMs ?? endMs, endMs);
      await this.rest();
    }
  }

  #take(turn: Turn): void {
    this.#turns.splice(this.#turns.indexOf(turn), 1);
    turn.take();
  }

  async #settle(): Promise<void> {
    // Asked for from a microtask, a tick comes when no other microtask is left, and costs no turn of the event loop.
    await new Promise((resolve) => process.nextTick(resolve));
    if (this.#violation) throw this.#violation;
  }
}
