import { type MessageHandler, offering, type Peer } from '@leyden/core';
import { message, type Protocol, protocol, rest } from '@leyden/core/codec';
import { utf8Bytes } from '@leyden/core/internal/base/bytes';
import { JsonFields } from '@leyden/core/internal/base/json-fields';

// bLIP 50 (LSPS0), as the server.

const SUPPORTS_LSPS = 729;

interface LspsMessage {
  readonly type: 'lsps';
  readonly payload: Uint8Array;
}

export class RpcError extends Error {
  readonly code: number;
  readonly data: object | undefined;

  constructor(code: number, reason: string, data?: object) {
    super(reason);
    this.code = code;
    this.data = data;
  }
}

export interface Method {
  /** The names of the parameters that it knows. Any other is refused. */
  readonly params: readonly string[];
  run(params: JsonFields, clientId: string): object | Promise<object>;
}

export type Methods = Readonly<Record<string, Method>>;

function invalidParams(problem: string, unrecognized: readonly string[] = []): RpcError {
  return new RpcError(-32_602, 'Invalid params', { message: problem, unrecognized });
}

/** A custom message handler that answers each request with one of its methods. */
export class LspsServer implements MessageHandler<LspsMessage> {
  readonly protocol: Protocol<LspsMessage> = protocol({ lsps: [37_913, message({ payload: rest })] });
  readonly features: bigint = offering(SUPPORTS_LSPS);
  readonly #protocols: number[] = [];
  readonly #methods = new Map<string, Method>([
    ['lsps0.list_protocols', { params: [], run: () => ({ protocols: this.#protocols }) }],
  ]);

  serve(number: number, methods: Methods): void {
    this.#protocols.push(number);
    for (const [name, method] of Object.entries(methods)) this.#methods.set(`lsps${number}.${name}`, method);
  }

  async handleMessage(peer: Peer<LspsMessage>, { payload }: LspsMessage): Promise<void> {
    let id: unknown = null;
    let outcome: object;
    try {
      const request = JsonFields.parse(payload, () => new RpcError(-32_700, 'Parse error'));
      request.oneOf('jsonrpc', ['2.0']);
      const name = request.text('method');
      id = typeof request.json.id === 'number' ? request.json.id : request.text('id', 1024);
      outcome = {
        result: await this.#run(name, new JsonFields(request.json.params ?? {}, invalidParams), peer.nodeId),
      };
    } catch (error) {
      const known = error instanceof RpcError ? error : new RpcError(-32_603, 'Internal error');
      outcome = { error: { code: known.code, message: known.message, data: known.data } };
    }
    peer.send({ type: 'lsps', payload: utf8Bytes(JSON.stringify({ jsonrpc: '2.0', id, ...outcome })) });
  }

  #run(name: string, params: JsonFields, clientId: string): object | Promise<object> {
    const method = this.#methods.get(name);
    if (!method) throw new RpcError(-32_601, 'Method not found');
    const unrecognized = Object.keys(params.json).filter((each) => !method.params.includes(each));
    if (unrecognized.length > 0) throw invalidParams('A parameter is unknown', unrecognized);
    return method.run(params, clientId);
  }
}
