import type { ByteStream } from '@leyden/core';
import { toHex, utf8Bytes } from '@leyden/core/internal/base/bytes';
import { messageOf } from '@leyden/core/internal/base/errors';
import { type BlockHeader, encodeHeader } from '@leyden/core/internal/bitcoin/header';
import { streamPair } from '@leyden/core/internal/testing/streams';
import type { ElectrumEndpoint } from '../client/endpoint.ts';

export interface Message {
  readonly id?: number;
  readonly method?: string;
  readonly params?: readonly unknown[];
  readonly result?: unknown;
  readonly error?: unknown;
}

const parse = (bytes: Uint8Array): Message => JSON.parse(new TextDecoder().decode(bytes)) as Message;
const format = (message: Message): Uint8Array => utf8Bytes(JSON.stringify(message));

export type Methods = Readonly<Record<string, (...params: never[]) => unknown>>;

/** A server that answers each method with a function. One that is missing, or that throws, gives an error. */
export function scriptedServer(name: string, methods: Methods): ElectrumEndpoint {
  const serve = async (stream: ByteStream): Promise<void> => {
    for (let bytes = await stream.read(); bytes; bytes = await stream.read()) {
      const { id, method = '', params = [] } = parse(bytes);
      let reply: Message;
      try {
        reply = { id, result: methods[method]!(...(params as never[])) };
      } catch (error) {
        reply = { id, error: { code: 1, message: messageOf(error) } };
      }
      await stream.write(format(reply));
    }
  };
  return {
    name,
    framing: 'messages',
    async open() {
      const [ours, theirs] = streamPair();
      serve(theirs).catch(() => theirs.close());
      return ours;
    },
  };
}

/** The methods of a server that knows these headers, from the genesis block on, and gives 1,000 at a time. */
export function headerMethods(headers: readonly BlockHeader[]): Methods {
  const hexOf = (header: BlockHeader): string => toHex(encodeHeader(header));
  return {
    'server.version': () => ['scripted', '1.4'],
    'blockchain.headers.subscribe': () => ({ height: headers.length - 1, hex: hexOf(headers.at(-1)!) }),
    'blockchain.block.header': (height: number) => hexOf(headers[height]!),
    'blockchain.block.headers': (first: number, count: number) => ({
      hex: headers
        .slice(first, first + Math.min(count, 1000))
        .map(hexOf)
        .join(''),
    }),
  };
}

/** Sees what the server sends, with the request that it answers. Returns what the client gets, if anything. */
export type Tamper = (message: Message, request: Message | undefined) => Message | undefined;

/** Stands between a client and a server that speaks in whole messages. */
export function tampered(server: ElectrumEndpoint, tamper: Tamper): ElectrumEndpoint {
  return {
    name: server.name,
    framing: 'messages',
    async open(signal) {
      const stream = await server.open(signal);
      const requests = new Map<number | undefined, Message>();
      return {
        close: () => stream.close(),
        write(bytes) {
          requests.set(parse(bytes).id, parse(bytes));
          return stream.write(bytes);
        },
        async read() {
          for (let bytes = await stream.read(); bytes; bytes = await stream.read()) {
            const changed = tamper(parse(bytes), requests.get(parse(bytes).id));
            if (changed) return format(changed);
          }
          return undefined;
        },
      };
    },
  };
}
