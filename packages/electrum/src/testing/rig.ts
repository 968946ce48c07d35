import { Journal, LeydenError, MemoryStore, type Store } from '@leyden/core';
import { streamPair } from '@leyden/core/internal/testing/streams';
import { type ManualClock, settle, testWorld } from '@leyden/core/internal/testing/world';
import { type ElectrumFaults, ElectrumServer, RegtestChain } from '@leyden/regtest';
import { onTestFinished } from 'vitest';
import type { ElectrumEndpoint, Framing } from '../client/endpoint.ts';
import { ElectrumChain, type ElectrumChainOptions } from '../electrum-chain.ts';

/** An in-process server, reached in memory. */
export class TestServer extends ElectrumServer implements ElectrumEndpoint {
  readonly name: string;
  readonly framing: Framing;
  dials = 0;
  #down = false;

  constructor(name: string, chain: RegtestChain, faults?: ElectrumFaults, framing: Framing = 'lines') {
    super(chain, faults);
    this.name = name;
    this.framing = framing;
  }

  set down(down: boolean) {
    this.#down = down;
    if (down) this.disconnectAll();
  }

  async open(): ReturnType<ElectrumEndpoint['open']> {
    this.dials++;
    if (this.#down) throw new LeydenError('connect-failed', `${this.name} is down.`);
    const [ours, theirs] = streamPair();
    void this.serve(theirs, this.framing);
    return ours;
  }
}

/** A regtest chain with one server, on a clock that moves only when told to. */
export class Rig {
  readonly world = testWorld('electrum');
  readonly clock: ManualClock = this.world.clock;
  readonly chain = new RegtestChain({ clock: this.clock, height: 110 });
  readonly server = new TestServer('main', this.chain, {}, 'messages');
  readonly store: Store = new MemoryStore();

  /** A chain source that is not yet started. Opening another on the same store is a restart. */
  async open(options: Partial<ElectrumChainOptions> = {}): Promise<ElectrumChain> {
    const journal = options.journal ?? (await Journal.open(this.store));
    const { world, server } = this;
    const source = await ElectrumChain.open({ network: 'regtest', servers: [server], world, ...options, journal });
    onTestFinished(() => source.stop());
    return source;
  }
}

/** Waits on work that needs no time to pass. */
export async function until(holds: () => boolean): Promise<void> {
  for (let turns = 0; !holds(); turns++) {
    if (turns > 1000) throw new Error(`This never came to hold: ${holds.toString()}`);
    await settle();
  }
}
