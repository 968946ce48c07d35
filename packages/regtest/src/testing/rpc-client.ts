import type { ByteStream } from '@leyden/core';
import { utf8Bytes } from '@leyden/core/internal/base/bytes';
import { streamPair } from '@leyden/core/internal/testing/streams';
import type { ElectrumServer } from '../electrum/electrum-server.ts';
import { type Framing, messagesOf } from '../electrum/framing.ts';

/** Speaks JSON-RPC a message at a time, so that a test sees exactly what the server sent, and in what order. */
export class RpcClient {
  readonly stream: ByteStream;
  readonly #ending: string;
  readonly #messages: AsyncGenerator<string>;

  constructor(stream: ByteStream, framing: Framing = 'lines') {
    this.stream = stream;
    this.#ending = framing === 'lines' ? '\n' : '';
    this.#messages = messagesOf(stream, framing);
  }

  static attach(server: ElectrumServer): RpcClient {
    const [ours, theirs] = streamPair();
    void server.serve(theirs);
    return new RpcClient(ours);
  }

  static async greet(server: ElectrumServer, protocol = '1.6'): Promise<RpcClient> {
    const client = RpcClient.attach(server);
    await client.call('server.version', 'test', protocol);
    return client;
  }

  send(message: unknown): Promise<void> {
    return this.stream.write(
      utf8Bytes((typeof message === 'string' ? message : JSON.stringify(message)) + this.#ending),
    );
  }

  /** The next message, or `undefined` once the server has hung up. */
  async next() {
    const { value, done } = await this.#messages.next();
    return done ? undefined : JSON.parse(value);
  }

  async call(method: string, ...params: unknown[]) {
    await this.send({ jsonrpc: '2.0', id: 1, method, params });
    const reply = await this.next();
    if (reply?.id !== 1) throw new Error(`expected a reply, got ${JSON.stringify(reply)}`);
    if (reply.error) throw Object.assign(new Error(reply.error.message), reply.error);
    return reply.result;
  }
}
