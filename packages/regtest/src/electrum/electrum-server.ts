import type { ByteStream } from '@leyden/core';
import type { RegtestChain } from '../chain/regtest-chain.ts';
import { ChainView, type ElectrumFaults } from './chain-view.ts';
import type { Framing } from './framing.ts';
import { Session, type SessionHost } from './session.ts';

const MAX_SESSIONS = 1000;

/**
 * Serves a `RegtestChain` over the Electrum protocol, versions 1.4 to 1.6, answering as ElectrumX does. It opens no
 * socket: hand it streams, or see `listenElectrum`.
 */
export class ElectrumServer {
  readonly #sessions = new Set<Session>();
  readonly #counts = new Map<string, number>();
  readonly #host: SessionHost;
  #faults: ElectrumFaults;
  #view: ChainView | undefined;

  constructor(chain: RegtestChain, faults: ElectrumFaults = {}) {
    this.#faults = faults;
    this.#host = {
      view: () => (this.#view ??= new ChainView(chain, this.#faults)),
      count: (method) => this.#counts.set(method, (this.#counts.get(method) ?? 0) + 1),
    };
    chain.onTip(() => this.#changed());
    chain.onMempool(() => this.#changed());
  }

  /** Assign to change them, at any time. Clients are then told of whatever a fault had kept from them. */
  get faults(): ElectrumFaults {
    return this.#faults;
  }

  set faults(faults: ElectrumFaults) {
    this.#faults = faults;
    this.#changed();
  }

  get sessionCount(): number {
    return this.#sessions.size;
  }

  /** Talks to one client. Resolves when the connection has ended, and never rejects. */
  async serve(stream: ByteStream, framing: Framing = 'lines'): Promise<void> {
    if (this.#sessions.size >= MAX_SESSIONS) return stream.close();
    const session = new Session(this.#host, stream, framing);
    this.#sessions.add(session);
    await session.run();
    this.#sessions.delete(session);
  }

  /** Hangs up on every client, as a restart does. */
  disconnectAll(): void {
    for (const session of this.#sessions) session.close();
  }

  /** How many requests were answered whose method starts with `prefix`. Each one in a batch counts. */
  requestCount(prefix = ''): number {
    return [...this.#counts].reduce((total, [method, count]) => (method.startsWith(prefix) ? total + count : total), 0);
  }

  resetRequestCounts(): void {
    this.#counts.clear();
  }

  #changed(): void {
    this.#view = undefined;
    for (const session of this.#sessions) session.refresh();
  }
}
