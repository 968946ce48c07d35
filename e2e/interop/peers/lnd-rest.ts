import { type IncomingMessage, request } from 'node:http';
import { createInterface } from 'node:readline';
import type { SocketAddress } from '@leyden/core';
import { toJson } from '../programs/json-rpc.ts';

type Method = 'GET' | 'POST' | 'DELETE';

/** LND's REST interface, with TLS and macaroons turned off. Bytes are base64, and 64-bit numbers are strings. */
export class LndRest {
  readonly #address: SocketAddress;

  constructor(address: SocketAddress) {
    this.#address = address;
  }

  /** The reply, or for a streaming call the first update that `isFinal` accepts. */
  async call<T>(method: Method, path: string, body?: object, isFinal: (update: T) => boolean = () => true): Promise<T> {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      request({ ...this.#address, method, path, agent: false }, resolve)
        .once('error', reject)
        .end(body && toJson(body));
    });
    try {
      for await (const line of createInterface(response)) {
        const reply = JSON.parse(line) as { result?: T; error?: { message: string }; message?: string };
        if (reply.error || response.statusCode !== 200)
          throw new Error(`LND, ${path}: ${(reply.error ?? reply).message}`);
        const update = reply.result ?? (reply as T);
        if (isFinal(update)) return update;
      }
      throw new Error(`LND, ${path}: the reply ended early.`);
    } finally {
      response.destroy();
    }
  }
}

export function hexToBase64(hex: string): string {
  return Buffer.from(hex, 'hex').toString('base64');
}

export function base64ToHex(base64: string): string {
  return Buffer.from(base64, 'base64').toString('hex');
}
