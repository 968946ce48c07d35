import { setMaxListeners } from 'node:events';
import { performance } from 'node:perf_hooks';
import { clearTimeout, setTimeout } from 'node:timers';
import { inject, type RunnerTestCase, TestRunner } from 'vitest';
import { type Findings, type Outcome, search, type Trial } from './search.ts';

declare module 'vitest' {
  interface ProvidedContext {
    mutants: string[];
    apart: boolean;
  }
  interface TaskMeta {
    findings?: Findings;
  }
}

const HUNG = 'It hangs.';

const alive = new Set(inject('mutants'));
let on = new Set<string>();
let reached = new Set<string>();
let deadline = Infinity;

Object.assign(globalThis, {
  isMutantOn(id: string): boolean {
    reached.add(id);
    // No timer can end an endless loop, but taking its mutant away does.
    return on.has(id) && performance.now() < deadline;
  },
});

/** Repeats each test for as long as the search asks. It does so as retries, so that the hooks run around each. */
export default class MutationRunner extends TestRunner {
  #search!: ReturnType<typeof search>;
  #trial!: Trial;
  #ms = 0;

  override async onBeforeRunTask(test: RunnerTestCase): Promise<void> {
    if (alive.size === 0) test.mode = 'skip';
    await super.onBeforeRunTask(test);
    // Each repeat of a test listens to the same signal.
    setMaxListeners(0, test.context.signal);
    test.retry = Number.MAX_SAFE_INTEGER;
    this.#search = search([...alive], inject('apart'));
    this.#trial = this.#search.next().value as Trial;
  }

  async runTask(test: RunnerTestCase): Promise<void> {
    const start = performance.now();
    const { limitMs } = this.#trial;
    [on, reached, deadline] = [new Set(this.#trial.on), new Set(), start + limitMs];
    let timer: NodeJS.Timeout | undefined;
    const timeUp = new Promise<never>((_, reject) => (timer = setTimeout(() => reject(new Error(HUNG)), limitMs)));
    try {
      await Promise.race([TestRunner.getTestFn(test)(), timeUp]);
      if (performance.now() >= deadline) throw new Error(HUNG);
    } finally {
      clearTimeout(timer);
      on = new Set();
      this.#ms = performance.now() - start;
    }
  }

  onAfterRetryTask(test: RunnerTestCase): void {
    const result = test.result!;
    const failure = result.state === 'fail' ? String(result.errors?.at(-1)?.message) : undefined;
    const outcome: Outcome = { failure, reached: new Set(reached), ms: this.#ms };
    const next = this.#search.next(outcome);
    result.errors = next.done ? undefined : [{ name: 'Error', message: 'The search goes on.' }];
    result.state = next.done ? 'pass' : 'fail';
    if (!next.done) {
      this.#trial = next.value;
      return;
    }
    test.meta.findings = next.value;
    for (const id of Object.keys(next.value.killed)) alive.delete(id);
  }
}
