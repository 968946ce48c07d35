import { type ByteStream, LeydenError } from '@leyden/core';
import { utf8Bytes } from '@leyden/core/internal/base/bytes';
import { SerialQueue } from '@leyden/core/internal/base/serial-queue';
import { initiateNoise, type NoiseSession, respondToNoise } from '@leyden/core/internal/peer/noise';
import { streamPair } from '@leyden/core/internal/testing/streams';
import { sha256 } from '@noble/hashes/sha2.js';
import type { Host } from './host.ts';
import type { Life } from './scheduler.ts';
import type { Stage } from './stage.ts';

const EPHEMERAL_KEY = sha256(utf8Bytes('wire'));
/** A node never waits to write, so each message is seen at the moment that it leaves. */
const CAPACITY_BYTES = Infinity;

interface End {
  readonly host: Host;
  readonly life: Life;
  readonly stream: ByteStream;
  readonly session: Promise<NoiseSession>;
}

interface Wire {
  readonly ends: readonly [End, End];
  broken: boolean;
}

export function laneGate(from: Host, to: Host): string {
  return `lane/${from.name}>${to.name}`;
}

export function pairOf(one: Host, other: Host): string {
  return [one.name, other.name].sort().join('-');
}

/**
 * The connections between nodes. The simulation has every node's key, so it sits in the middle of each connection, ends
 * the encryption on both sides, and reads and delays single messages.
 */
export class Wires {
  /** The pairs that cannot connect. */
  readonly parted: Set<string> = new Set();
  readonly #stage: Stage;
  readonly #onSent: (from: Host, to: Host, message: Uint8Array) => void;
  readonly #wires = new Set<Wire>();

  constructor(stage: Stage, onSent: (from: Host, to: Host, message: Uint8Array) => void) {
    this.#stage = stage;
    this.#onSent = onSent;
  }

  async dial(caller: Host, life: Life, callee: Host): Promise<ByteStream> {
    await this.#stage.scheduler.turn(`dial/${caller.name}`, life);
    if (!callee.node || this.parted.has(pairOf(caller, callee)))
      throw new LeydenError('connect-failed', `${callee.name} cannot be reached.`);
    const [callers, near] = streamPair(CAPACITY_BYTES);
    const [far, callees] = streamPair(CAPACITY_BYTES);
    const answer = respondToNoise(near, callee.signer.keys.nodeSigner, EPHEMERAL_KEY);
    const call = initiateNoise(far, caller.signer.keys.nodeSigner, EPHEMERAL_KEY, callee.id);
    const one = { host: caller, life, stream: near, session: answer };
    const other = { host: callee, life: callee.life, stream: far, session: call };
    const wire: Wire = { ends: [one, other], broken: false };
    this.#wires.add(wire);
    callee.node.peers.accept(callees).catch(() => {});
    void Promise.all([this.#relay(wire, one, other), this.#relay(wire, other, one)]).then(() =>
      this.#wires.delete(wire),
    );
    return callers;
  }

  /** Loses what is on its way. If `unnoticed`, the second host is not told, and hears only silence. */
  cut(one: Host, other: Host, unnoticed = false): void {
    for (const wire of this.#wires) {
      if (!wire.ends.every(({ host }) => host === one || host === other)) continue;
      wire.broken = true;
      for (const end of wire.ends) if (end.life.alive && !(unnoticed && end.host === other)) end.stream.close();
    }
  }

  /** What a process wrote before it died still arrives, and then the end of the connection. */
  died(life: Life): void {
    for (const { ends } of this.#wires) for (const end of ends) if (end.life === life) end.stream.close();
  }

  async #relay(wire: Wire, from: End, to: End): Promise<void> {
    const lane = new SerialQueue();
    const pass = (deliver: () => unknown): Promise<void> =>
      lane
        .run(async () => {
          if (!wire.broken) await this.#stage.scheduler.turn(laneGate(from.host, to.host));
          if (!wire.broken && to.life.alive) await deliver();
        })
        .catch(() => {});
    const session = await from.session.catch(() => undefined);
    for (let message; (message = await session?.read().catch(() => undefined)) && from.life.alive;) {
      const sent = message;
      this.#onSent(from.host, to.host, sent);
      void pass(async () => to.stream.write((await to.session).seal(sent)));
    }
    await pass(() => to.stream.close());
  }
}
