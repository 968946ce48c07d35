import { LeydenError, type MessageHandler, type Peer, type World } from '@leyden/core';
import { message, type Protocol, protocol, rest } from '@leyden/core/codec';
import { toHex, utf8Bytes } from '@leyden/core/internal/base/bytes';
import { messageOf } from '@leyden/core/internal/base/errors';
import { JsonFields } from '@leyden/core/internal/base/json-fields';
import { printable } from '@leyden/core/internal/base/printable';
import { misbehaved } from './schemas.ts';

// bLIP 50 (LSPS0): JSON-RPC 2.0 over peer messages, as the client.

export const LSPS_MESSAGE_TYPE = 37_913;
export const ANSWER_LIMIT_MS = 60_000;

export interface LspsMessage {
  readonly type: 'lsps';
  readonly payload: Uint8Array;
}

/** A message body is followed by a TLV stream, which is empty here because the payload takes all that there is. */
export const lspsProtocol: Protocol<LspsMessage> = protocol({ lsps: [LSPS_MESSAGE_TYPE, message({ payload: rest })] });

const STALE_TOKEN = ['provider-refused', 'The provider does not know this token, or it has expired.'] as const;

/** bLIP 50 has a client word errors itself, since the provider's own text is not to be trusted. */
const REFUSALS: ReadonlyMap<unknown, readonly [code: string, message: string]> = new Map<
  number,
  readonly [string, string]
>([
  [-32_601, ['provider-unsupported', 'The provider does not offer this service.']],
  [1, ['provider-refused', 'The provider declines to serve this node.']],
  [100, ['provider-refused', 'The provider does not sell a channel on these terms.']],
  [101, ['provider-refused', 'The provider does not know this order.']],
  [102, STALE_TOKEN],
  [200, STALE_TOKEN],
  [201, ['quote-expired', 'The provider no longer honours this quote. Ask for a new one.']],
  [202, ['amount-too-small', "The amount does not cover the provider's fee."]],
  [203, ['amount-too-large', 'The amount is more than the provider can take now.']],
]);

interface Connection {
  readonly peer: Peer<LspsMessage>;
  /** By request id. */
  readonly waiting: Map<unknown, (outcome: JsonFields | LeydenError) => void>;
  /** After a message that is not JSON-RPC, nothing more is sent or read until the peer reconnects. */
  fault?: LeydenError;
}

/** Asks providers questions. It sets no feature bit, and answers nobody. */
export class LspsClient implements MessageHandler<LspsMessage> {
  readonly protocol: Protocol<LspsMessage> = lspsProtocol;
  readonly features: bigint = 0n;
  readonly #world: World;
  readonly #connections = new Map<string, Connection>();

  constructor(world: World) {
    this.#world = world;
  }

  /** Resolves with the `result` of the answer. */
  async call(providerId: string, method: string, params: object, signal?: AbortSignal): Promise<JsonFields> {
    signal?.throwIfAborted();
    const connection = this.#connections.get(providerId);
    if (!connection) throw unreachable('is not connected');
    if (connection.fault) throw connection.fault;
    const id = toHex(this.#world.entropy.bytes(16));
    const done = new AbortController();

    const response = await new Promise<JsonFields>((resolve, reject) => {
      const timedOut = (): void => reject(unreachable('has not answered, and may not be a provider at all'));
      done.signal.addEventListener('abort', this.#world.clock.schedule(ANSWER_LIMIT_MS, timedOut));
      signal?.addEventListener('abort', () => reject(signal.reason), { signal: done.signal });
      connection.waiting.set(id, (outcome) => (outcome instanceof Error ? reject(outcome) : resolve(outcome)));
      connection.peer.send({
        type: 'lsps',
        payload: utf8Bytes(JSON.stringify({ jsonrpc: '2.0', id, method, params })),
      });
    }).finally(() => {
      connection.waiting.delete(id);
      done.abort();
    });
    if (response.has('result')) return response.object('result');

    const { code, message: said } = response.object('error').json;
    const reason = typeof said === 'string' ? printable(said) : undefined;
    const number = typeof code === 'number' ? code : undefined;
    this.#world.logger.log('info', 'A provider refused a request', { providerId, method, code: number, reason });
    const unknown = ['provider-refused', `The provider answered with an unrecognised error (${number}).`] as const;
    const [ourCode, ourMessage] = REFUSALS.get(code) ?? unknown;
    throw new LeydenError(ourCode, ourMessage);
  }

  peerConnected(peer: Peer<LspsMessage>): void {
    this.#connections.set(peer.nodeId, { peer, waiting: new Map() });
  }

  peerDisconnected({ nodeId }: Peer<LspsMessage>): void {
    for (const settle of this.#connections.get(nodeId)?.waiting.values() ?? []) settle(unreachable('has hung up'));
    this.#connections.delete(nodeId);
  }

  handleMessage({ nodeId }: Peer<LspsMessage>, { payload }: LspsMessage): void {
    const connection = this.#connections.get(nodeId);
    if (!connection || connection.fault) return;
    try {
      const received = JsonFields.parse(payload, misbehaved);
      received.oneOf('jsonrpc', ['2.0']);
      // None of the protocols that we speak has a notification.
      if (received.has('method') && !received.has('id')) return;
      if (received.has('result') === received.has('error')) throw misbehaved('it is not a JSON-RPC response');
      connection.waiting.get(received.json.id)?.(received);
    } catch (error) {
      if (!(error instanceof LeydenError)) throw error;
      this.#world.logger.log('warn', 'A peer sent a bad LSPS message', { peerId: nodeId, reason: messageOf(error) });
      connection.fault = error;
      for (const settle of connection.waiting.values()) settle(error);
    }
  }
}

function unreachable(problem: string): LeydenError {
  return new LeydenError('provider-unreachable', `The provider ${problem}.`);
}
