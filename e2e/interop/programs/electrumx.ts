import { connect } from 'node:net';
import { createInterface } from 'node:readline';
import type { SocketAddress } from '@leyden/core';
import { formatSocketAddress } from '@leyden/core/internal/base/socket-address';
import { install } from '../install/install.ts';
import { until } from '../until.ts';
import type { Workplace } from '../workplace.ts';
import type { Bitcoind } from './bitcoind.ts';
import { Daemon } from './daemon.ts';
import { RPC_PASSWORD, RPC_USER } from './json-rpc.ts';
import { freeAddress } from './ports.ts';

export interface ElectrumXOptions {
  /** Leaves ElectrumX's default limits on what a session may cost. */
  readonly throttled?: boolean;
  /** Further settings, as ElectrumX names them. */
  readonly env?: Readonly<Record<string, string>>;
}

export class ElectrumX {
  readonly tcp: SocketAddress;
  readonly webSocketUrl: string;
  readonly #place: Workplace;
  readonly #bitcoind: Bitcoind;
  readonly #options: ElectrumXOptions;
  #daemon: Daemon | undefined;

  private constructor(
    place: Workplace,
    bitcoind: Bitcoind,
    options: ElectrumXOptions,
    tcp: SocketAddress,
    webSocket: SocketAddress,
  ) {
    this.#place = place;
    this.#bitcoind = bitcoind;
    this.#options = options;
    this.tcp = tcp;
    this.webSocketUrl = `ws://${formatSocketAddress(webSocket)}`;
  }

  static async start(place: Workplace, bitcoind: Bitcoind, options: ElectrumXOptions = {}): Promise<ElectrumX> {
    const server = new ElectrumX(place, bitcoind, options, await freeAddress(), await freeAddress());
    place.defer(() => server.#daemon?.kill());
    await server.restart();
    return server;
  }

  /** Starts again on the same ports, whether running or stopped. */
  async restart(): Promise<void> {
    await this.stop();
    this.#daemon = new Daemon({
      name: 'ElectrumX',
      executable: await install('electrumx'),
      logPath: this.#place.logPath,
      env: {
        COIN: 'Bitcoin',
        NET: 'regtest',
        DB_DIRECTORY: this.#place.folder,
        DAEMON_URL: `http://${RPC_USER}:${RPC_PASSWORD}@${formatSocketAddress(this.#bitcoind.fees.address)}`,
        SERVICES: `tcp://${formatSocketAddress(this.tcp)},${this.webSocketUrl}`,
        PEER_DISCOVERY: 'off',
        PEER_ANNOUNCE: '',
        BLACKLIST_URL: '',
        ALLOW_ROOT: '1',
        DAEMON_POLL_INTERVAL_BLOCKS: '100',
        DAEMON_POLL_INTERVAL_MEMPOOL: '100',
        ...(this.#options.throttled ? {} : { COST_SOFT_LIMIT: '0', COST_HARD_LIMIT: '0' }),
        ...this.#options.env,
      },
    });
    const features = await this.#daemon.ready(() => this.call<{ server_version: string }>('server.features'));
    this.#place.reportVersion(features.server_version.replace('ElectrumX ', ''));
  }

  async stop(): Promise<void> {
    await this.#daemon?.stop();
    this.#daemon = undefined;
  }

  /** Waits until the server announces bitcoind's tip. A stopped server has nothing to wait for. */
  async synced(): Promise<void> {
    if (!this.#daemon) return;
    const header = await this.#bitcoind.call<string>('getblockheader', [(await this.#bitcoind.tip()).hash, false]);
    const atTip = async () => (await this.call<{ hex: string }>('blockchain.headers.subscribe')).hex === header;
    await until('ElectrumX to reach the tip', atTip, this.#daemon.ended);
  }

  /** One request on a connection of its own, by a client that shares no code with Leyden's. */
  async call<T>(method: string, params: readonly unknown[] = []): Promise<T> {
    const socket = connect(this.tcp);
    const send = (id: string, method: string, params: readonly unknown[]) =>
      socket.write(`${JSON.stringify({ jsonrpc: '2.0', id, method, params })}\n`);
    try {
      send('version', 'server.version', ['interop harness', ['1.4', '1.6']]);
      for await (const line of createInterface(socket)) {
        const { id, result, error } = JSON.parse(line) as { id?: string; result: T; error?: { message: string } };
        if (error) throw new Error(`${method}: ${error.message}`);
        if (id === 'version') send('request', method, params);
        if (id === 'request') return result;
      }
      throw new Error(`ElectrumX closed the connection during ${method}.`);
    } finally {
      socket.destroy();
    }
  }
}
