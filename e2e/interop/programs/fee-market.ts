import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server } from 'node:http';
import { text } from 'node:stream/consumers';
import type { SocketAddress } from '@leyden/core';
import { postRpc } from './json-rpc.ts';
import { freeAddress } from './ports.ts';

const RELAY_FLOOR_PER_KVB = 1000;

/**
 * bitcoind estimates no fees on a young chain, and cannot be told to. This server stands in front of its RPC port and
 * answers `estimatesmartfee` with a rate that the scenario sets. A GET gives the same rate as LND's `fee.url` wants it.
 */
export class FeeMarket {
  readonly address: SocketAddress;
  /** While this is undefined, bitcoind answers for itself. */
  satPerVbyte: number | undefined;
  readonly #bitcoind: SocketAddress;
  readonly #server: Server;

  private constructor(address: SocketAddress, bitcoind: SocketAddress) {
    this.address = address;
    this.#bitcoind = bitcoind;
    // LDK's client does not recover when an idle connection is closed under it.
    this.#server = createServer({ keepAliveTimeout: 0 }, (request, response) => {
      this.#answer(request).then(
        ({ status, body, type = 'application/json' }) => {
          const headers = { 'content-type': type, 'content-length': Buffer.byteLength(body) };
          response.writeHead(status, headers).end(body);
        },
        () => response.destroy(),
      );
    });
  }

  static async start(bitcoind: SocketAddress): Promise<FeeMarket> {
    const market = new FeeMarket(await freeAddress(), bitcoind);
    await once(market.#server.listen(market.address), 'listening');
    return market;
  }

  stop(): void {
    this.#server.close().closeAllConnections();
  }

  async #answer(request: IncomingMessage): Promise<{ status: number; body: string; type?: string }> {
    const reply = (value: object) => ({ status: 200, body: JSON.stringify(value) });
    const perKvb = this.satPerVbyte && Math.round(this.satPerVbyte * 1000);
    if (request.method === 'GET') {
      return reply({
        fee_by_block_target: { 1: perKvb ?? RELAY_FLOOR_PER_KVB },
        min_relay_feerate: RELAY_FLOOR_PER_KVB,
      });
    }
    const body = await text(request);
    const { id, method, params } = JSON.parse(body) as { id?: unknown; method?: string; params?: unknown[] };
    if (method === 'estimatesmartfee' && perKvb && params?.length) {
      return reply({ id, error: null, result: { feerate: perKvb / 1e8, blocks: params[0] } });
    }
    const response = await postRpc(this.#bitcoind, body);
    // While it stops, bitcoind answers in HTML. ElectrumX waits that out, but dies if it is called JSON.
    return {
      status: response.status,
      body: await response.text(),
      type: response.headers.get('content-type') ?? 'text/plain',
    };
  }
}
