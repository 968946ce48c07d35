import type { Clock } from '@leyden/core';
import type { ElectrumEndpoint } from './client/endpoint.ts';

const FIRST_RETRY_MS = 1000;
const MAX_RETRY_MS = 60_000;
/** A server that was caught misleading is tried again only when each of the others has failed this often in a row. */
const FAILURES_BEFORE_LAST_RESORT = 5;
/** While the server in use is stale or declines a history, each of the others is tried this often. */
export const SECOND_OPINION_MS: number = 10 * 60_000;

interface Standing {
  failures: number;
  misled: boolean;
  dueAtMs: number;
  triedAtMs: number;
}

/** Decides which server to try next, and when. */
export class ServerPool {
  readonly #clock: Clock;
  readonly #standings = new Map<ElectrumEndpoint, Standing>();
  #secondOpinion: [ElectrumEndpoint, Standing] | undefined;

  constructor(endpoints: readonly ElectrumEndpoint[], clock: Clock) {
    this.#clock = clock;
    for (const endpoint of endpoints)
      this.#standings.set(endpoint, { failures: 0, misled: false, dueAtMs: 0, triedAtMs: -Infinity });
  }

  /** How long until some server may be tried. */
  get waitMs(): number {
    if (this.#secondOpinion) return 0;
    const dueAtMs = Math.min(...this.#candidates().map(([, standing]) => standing.dueAtMs));
    // The bound keeps a clock that was set back from stretching the wait.
    return Math.min(Math.max(dueAtMs - this.#clock.now(), 0), MAX_RETRY_MS);
  }

  /** Of those that are due, or else of all, the first with the fewest failures. */
  take(): ElectrumEndpoint {
    const now = this.#clock.now();
    const all = this.#candidates();
    const due = all.filter(([, { dueAtMs }]) => dueAtMs <= now);
    const [endpoint, standing] =
      this.#secondOpinion ?? (due.length > 0 ? due : all).sort(([, a], [, b]) => a.failures - b.failures)[0]!;
    this.#secondOpinion = undefined;
    standing.triedAtMs = now;
    return endpoint;
  }

  succeeded(endpoint: ElectrumEndpoint): void {
    Object.assign(this.#standings.get(endpoint)!, { failures: 0, misled: false });
  }

  failed(endpoint: ElectrumEndpoint, misled: boolean): void {
    const standing = this.#standings.get(endpoint)!;
    standing.failures++;
    standing.misled ||= misled;
    standing.dueAtMs = this.#clock.now() + Math.min(FIRST_RETRY_MS * 2 ** (standing.failures - 1), MAX_RETRY_MS);
  }

  /** Whether another server might know more than this one. */
  hasSecondOpinion(endpoint: ElectrumEndpoint): boolean {
    return this.#untriedBeside(endpoint) !== undefined;
  }

  /** Leaves a server that has done no wrong, for one that might know more. */
  askAnother(endpoint: ElectrumEndpoint): void {
    this.succeeded(endpoint);
    this.#secondOpinion = this.#untriedBeside(endpoint);
  }

  #untriedBeside(endpoint: ElectrumEndpoint): [ElectrumEndpoint, Standing] | undefined {
    const now = this.#clock.now();
    return this.#candidates().find(
      ([other, { triedAtMs }]) => other !== endpoint && now - triedAtMs >= SECOND_OPINION_MS,
    );
  }

  /** What looks like a lie can be a server in the middle of a reorganisation, so none is shunned for good. */
  #candidates(): [ElectrumEndpoint, Standing][] {
    const all = [...this.#standings];
    const honest = all.filter(([, { misled }]) => !misled);
    return honest.some(([, { failures }]) => failures < FAILURES_BEFORE_LAST_RESORT) ? honest : all;
  }
}
