/** One run of a test with some mutants switched on. */
export interface Trial {
  readonly on: readonly string[];
  readonly limitMs: number;
}

export interface Outcome {
  readonly failure?: string;
  /** The mutants that the test came to, whether on or off. */
  readonly reached: ReadonlySet<string>;
  readonly ms: number;
}

export interface Findings {
  /** How the test fails, for each mutant that it kills. */
  readonly killed: Record<string, string>;
  readonly reached: string[];
  /** Why the test fails with no mutant, in which case it kills none. */
  readonly unsound?: string;
}

const FIRST_LIMIT_MS = 15_000;
const CONTROL_LIMIT_MS = 180_000;

/**
 * Finds the mutants that one test kills. Most tests kill none that is still alive, so all are tried at once, and only a
 * group that fails is halved. Mutants that hide each other can thus pass for survivors, but none is wrongly killed: for
 * that the test must fail twice with it alone, and then pass without it. With `apart`, each is tried alone from the start.
 */
export function* search(alive: readonly string[], apart = false): Generator<Trial, Findings, Outcome> {
  if (!apart) {
    const together = yield { on: alive, limitMs: FIRST_LIMIT_MS };
    if (together.failure === undefined) return { killed: {}, reached: [...together.reached] };
  }

  const control = yield { on: [], limitMs: CONTROL_LIMIT_MS };
  if (control.failure !== undefined) return { killed: {}, reached: [], unsound: control.failure };

  const limitMs = 1500 + 4 * control.ms;
  const killed: Record<string, string> = {};
  const candidates = alive.filter((id) => control.reached.has(id));
  const groups = apart ? candidates.map((id) => [id]) : [candidates];
  for (const on of groups) {
    if (on.length === 0) continue;
    const { failure, reached } = yield { on, limitMs };
    const suspects = on.filter((id) => reached.has(id));
    if (failure === undefined || suspects.length === 0) continue;
    groups.push(on.filter((id) => !reached.has(id)));
    if (suspects.length > 1) {
      groups.push(suspects.splice(suspects.length / 2), suspects);
      continue;
    }
    const alone = yield { on: suspects, limitMs: 2 * limitMs };
    if (alone.failure !== undefined) killed[suspects[0]!] = alone.failure;
  }

  const { failure } = Object.keys(killed).length > 0 ? yield { on: [], limitMs: CONTROL_LIMIT_MS } : control;
  return failure === undefined
    ? { killed, reached: [...control.reached] }
    : { killed: {}, reached: [], unsound: failure };
}
