import type { LogFields, Logger, LogLevel } from '@leyden/core/internal/base/world';
import { printable } from '@leyden/core/internal/base/printable';
import type { NodeEvent, NodeStatus } from '@leyden/light-node';

const MAX_LINES = 1000;

/** The latest lines of this run. Nothing is stored, and the node hands a logger no key, preimage or payment secret. */
export class RecentLog implements Logger {
  readonly #lines: string[] = [];
  #lastChain = '';

  log(level: LogLevel, message: string, fields: LogFields = {}): void {
    if (level === 'debug') return;
    const details = Object.entries(fields).flatMap(([name, value]) =>
      value === undefined ? [] : `${name}=${JSON.stringify(printable(String(value)))}`,
    );
    if (this.#lines.push([new Date().toISOString(), level, message, ...details].join(' ')) > MAX_LINES)
      this.#lines.shift();
  }

  /** By name only, since an event may hold a preimage. */
  event(event: NodeEvent): void {
    const reason = 'reason' in event ? event.reason : 'failure' in event ? event.failure.message : undefined;
    // The node logs what happens to channels itself, but not why.
    if (reason || !event.type.startsWith('channel-')) this.log('info', 'Event', { type: event.type, reason });
  }

  chain({ state, server, problem }: NodeStatus['chain']): void {
    const summary = `${state} ${problem?.message}`;
    if (summary !== this.#lastChain) this.log('info', 'Chain', { state, server, problem: problem?.message });
    this.#lastChain = summary;
  }

  get text(): string {
    return this.#lines.join('\n');
  }
}
