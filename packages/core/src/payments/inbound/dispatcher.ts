import { messageOf } from '../../base/errors.ts';
import { SerialQueue } from '../../base/serial-queue.ts';
import type { InboundHtlc } from '../../channel/htlc.ts';
import { failure, type FailureMessage } from '../../onion/failure-message.ts';
import type { Step } from '../../store/journal.ts';
import type { PaymentsContext } from '../context.ts';
import type { Forwarder } from '../forwarding/forwarder.ts';
import type { Phantom } from '../receiving/phantom.ts';
import type { Receiver } from '../receiving/receiver.ts';
import type { InboundHtlcs } from './inbound-htlcs.ts';
import { readInstruction } from './instruction.ts';
import { type Inbound, inboundKey } from './record.ts';

const RETRY_DELAY_MS = 5000;
/** How long an HTLC waits for the chain source, the signer or the store, before it is failed back. */
export const MAX_WAIT_MS = 120_000;

export interface DispatcherParts {
  readonly htlcs: InboundHtlcs;
  readonly receiver: Receiver;
  readonly forwarder: Forwarder;
  readonly phantom: Phantom | undefined;
}

/** Reads the onion of each HTLC that has arrived, one at a time, and hands the HTLC to the receiver or the forwarder. */
export class Dispatcher {
  readonly #context: PaymentsContext;
  readonly #parts: DispatcherParts;
  readonly #queue = new SerialQueue();
  /** The HTLCs that could not be dealt with at once, by key. */
  readonly #waiting = new Map<string, { readonly sinceMs: number; readonly cancelRetry: () => void }>();

  constructor(context: PaymentsContext, parts: DispatcherParts) {
    this.#context = context;
    this.#parts = parts;
  }

  add(step: Step, htlc: InboundHtlc): void {
    this.#parts.htlcs.add(step, htlc);
    this.#enqueue(inboundKey(htlc));
  }

  /** Takes up every HTLC that is still unread. */
  wake(): void {
    for (const { htlc } of this.#parts.htlcs.allAt('arrived')) this.#enqueue(inboundKey(htlc));
  }

  #enqueue(key: string): void {
    void this.#queue.run(() => this.#dispatch(key));
  }

  async #dispatch(key: string): Promise<void> {
    const { lifetime, world } = this.#context;
    const { htlcs } = this.#parts;
    const { sinceMs = world.clock.now(), cancelRetry } = this.#waiting.get(key) ?? {};
    cancelRetry?.();
    this.#waiting.delete(key);
    const inbound = htlcs.at('arrived', key);
    if (!inbound || !lifetime.running) return;

    const overdue = world.clock.now() - sinceMs >= MAX_WAIT_MS;
    let decision: ((step: Step) => void) | undefined;
    try {
      if (lifetime.synced || overdue) decision = await this.#decide(inbound);
    } catch (error) {
      world.logger.log('error', 'An inbound HTLC could not be read', { htlc: key, error: messageOf(error) });
      // Without the signer this is the only failure that can be made, and none at all would cost the channel.
      if (overdue) decision = (step) => htlcs.fail(step, inbound, undefined, failure('invalid_onion_key'));
    }
    if (htlcs.at('arrived', key) !== inbound) return;
    if (decision && (lifetime.synced || overdue)) lifetime.submit(decision);
    else this.#waiting.set(key, { sinceMs, cancelRetry: lifetime.schedule(RETRY_DELAY_MS, () => this.#enqueue(key)) });
  }

  /** Does the asynchronous part of the work, and returns the step that finishes it. */
  async #decide(inbound: Inbound): Promise<(step: Step) => void> {
    const { htlcs, receiver, forwarder, phantom } = this.#parts;
    const outer = await readInstruction(inbound.htlc, this.#context.nodeSigner);
    const instruction = phantom ? await phantom.unwrap(inbound.htlc, outer) : outer;
    const { returnPath } = instruction;
    if (instruction.type === 'refuse') return (step) => htlcs.fail(step, inbound, returnPath, instruction.failure);

    const proceed =
      instruction.type === 'receive'
        ? await receiver.prepare(inbound, instruction.returnPath, instruction.final)
        : await forwarder.prepare(inbound, instruction.returnPath, instruction.next);
    return (step) => {
      const obstacle = this.#obstacleTo(inbound.htlc, instruction.type);
      if (obstacle) htlcs.fail(step, inbound, returnPath, obstacle);
      else proceed(step);
    };
  }

  /** Why an HTLC must not be taken, whatever it asks for. */
  #obstacleTo(htlc: InboundHtlc, purpose: 'receive' | 'forward'): FailureMessage | undefined {
    const { htlcs } = this.#parts;
    if (!this.#context.lifetime.synced || !htlcs.isOnLiveChannel(htlc) || htlcs.isOnUnwatchedChannel(htlc))
      return failure('temporary_node_failure');
    if (!htlc.overexposed) return undefined;
    return failure(purpose === 'forward' ? 'temporary_channel_failure' : 'temporary_node_failure');
  }
}
