import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeTransaction, type SocketAddress, type Transaction } from '@leyden/core';
import { fromHex } from '@leyden/core/internal/base/bytes';
import { formatSocketAddress } from '@leyden/core/internal/base/socket-address';
import { install } from '../install/install.ts';
import type { Bitcoind } from '../programs/bitcoind.ts';
import { Daemon } from '../programs/daemon.ts';
import type { ElectrumX } from '../programs/electrumx.ts';
import { callRpc, RPC_PASSWORD, RPC_USER } from '../programs/json-rpc.ts';
import { freeAddress } from '../programs/ports.ts';
import { until } from '../until.ts';
import type { Workplace } from '../workplace.ts';
import { channelIdOf } from './channel-id.ts';
import type { OpenOptions, Peer, PeerChannel, PeerInvoice } from './peer.ts';

export interface ElectrumOptions {
  /** Further keys of its config file. */
  readonly config?: Readonly<Record<string, unknown>>;
}

interface Channel {
  channel_id: string;
  channel_point: string;
  remote_pubkey: string;
  state: string;
  peer_state: string;
  local_balance: number;
}

const OPEN_STATES = ['PREOPENING', 'OPENING', 'FUNDED', 'OPEN'];
const FEE_TARGETS = [1, 2, 5, 10, 25, 144, 1008];

export class Electrum implements Peer {
  readonly kind = 'electrum';
  readonly address: SocketAddress;
  id = '';
  readonly #place: Workplace;
  readonly #bitcoind: Bitcoind;
  readonly #rpc: SocketAddress;
  #daemon: Daemon | undefined;

  private constructor(place: Workplace, bitcoind: Bitcoind, address: SocketAddress, rpc: SocketAddress) {
    this.#place = place;
    this.#bitcoind = bitcoind;
    this.address = address;
    this.#rpc = rpc;
  }

  static async start(
    place: Workplace,
    bitcoind: Bitcoind,
    server: ElectrumX,
    options: ElectrumOptions,
  ): Promise<Electrum> {
    const electrum = new Electrum(place, bitcoind, await freeAddress(), await freeAddress());
    const config = {
      config_version: 3,
      server: `${formatSocketAddress(server.tcp)}:t`,
      oneserver: true,
      auto_connect: false,
      // Its default relays are on the internet.
      nostr_relays: server.webSocketUrl,
      rpcsock: 'tcp',
      rpchost: electrum.#rpc.host,
      rpcport: electrum.#rpc.port,
      rpcuser: RPC_USER,
      rpcpassword: RPC_PASSWORD,
      lightning_listen: formatSocketAddress(electrum.address),
      // Without gossip it wants a trampoline peer, and with recoverable channels it accepts none.
      use_gossip: true,
      use_recoverable_channels: false,
      test_disable_automatic_fee_eta_update: true,
      ...options.config,
    };
    mkdirSync(join(place.folder, 'regtest'));
    writeFileSync(join(place.folder, 'regtest/config'), JSON.stringify(config));
    place.defer(() => electrum.#daemon?.kill());
    await electrum.restart();
    return electrum;
  }

  async restart(): Promise<void> {
    await this.stop();
    const { folder, logPath } = this.#place;
    const args = ['daemon', '--regtest', '--dir', folder, '-v'];
    this.#daemon = new Daemon({ name: 'Electrum', executable: await install('electrum'), args, logPath });
    this.#place.reportVersion(await this.#daemon.ready(() => this.call<string>('version')));
    await this.#injectFees();
    if (!this.id) await this.call('create');
    await this.call('load_wallet');
    this.id = (await this.call<string>('nodeid')).split('@')[0]!;
    await this.synced();
  }

  async stop(): Promise<void> {
    // It writes its wallet file when told to stop, and not on a signal.
    if (this.#daemon) await this.call('close_wallet');
    await this.#daemon?.stop();
    this.#daemon = undefined;
  }

  /** Any of Electrum's commands. */
  call<T>(method: string, params: object = {}): Promise<T> {
    return callRpc(this.#rpc, method, params);
  }

  async synced(): Promise<void> {
    if (!this.#daemon) return;
    await this.#injectFees();
    const { height } = await this.#bitcoind.tip();
    const atTip = async () =>
      (await this.call<{ blockchain_height: number }>('getinfo')).blockchain_height === height &&
      this.call<boolean>('is_synchronized');
    await until('Electrum to reach the tip', atTip, this.#daemon.ended);
  }

  onchainAddress(): Promise<string> {
    return this.call('createnewaddress');
  }

  async onchainSat(): Promise<bigint> {
    return BigInt(Math.round(Number((await this.call<{ confirmed: string }>('getbalance')).confirmed) * 1e8));
  }

  async connect(nodeId: string, address: SocketAddress): Promise<void> {
    await this.call('add_peer', { connection_string: `${nodeId}@${formatSocketAddress(address)}` });
  }

  async isConnected(nodeId: string): Promise<boolean> {
    const peers = await this.call<{ node_id: string; initialized: boolean }[]>('list_peers');
    return peers.some((peer) => peer.node_id === nodeId && peer.initialized);
  }

  async open(nodeId: string, { amountSat, pushSat = 0n, announced = false }: OpenOptions): Promise<string> {
    const request = {
      connection_string: nodeId,
      amount: inBtc(amountSat),
      push_amount: inBtc(pushSat),
      public: announced,
    };
    return channelIdOf(await this.call('open_channel', request));
  }

  async channels(): Promise<PeerChannel[]> {
    const channels = await this.call<Channel[]>('list_channels');
    return channels
      .filter(({ state }) => OPEN_STATES.includes(state))
      .map((channel) => ({
        channelId: channel.channel_id,
        peerId: channel.remote_pubkey,
        usable: channel.state === 'OPEN' && channel.peer_state === 'GOOD',
        balanceSat: BigInt(channel.local_balance),
      }));
  }

  async close(channelId: string): Promise<void> {
    await this.call('close_channel', { channel_point: await this.#pointOf(channelId) });
  }

  async forceClose(channelId: string): Promise<void> {
    await this.call('close_channel', { channel_point: await this.#pointOf(channelId), force: true });
  }

  /** Its latest commitment, signed and not broadcast: after another payment, it is what a cheating peer would send. */
  async signedCommitment(channelId: string): Promise<Transaction> {
    const request = { channel_point: await this.#pointOf(channelId), iknowwhatimdoing: true };
    return decodeTransaction(fromHex(await this.call('get_channel_ctx', request)));
  }

  async invoice(amountSat: bigint): Promise<PeerInvoice> {
    const request = await this.call<{ lightning_invoice: string; rhash: string }>('add_request', {
      amount: inBtc(amountSat),
      lightning: true,
    });
    return { invoice: request.lightning_invoice, paymentHash: request.rhash };
  }

  async isPaid(paymentHash: string): Promise<boolean> {
    return (await this.call<{ status_str: string }>('get_request', { request_id: paymentHash })).status_str === 'Paid';
  }

  async pay(invoice: string): Promise<string> {
    const { preimage, log } = await this.call<{ preimage: string | null; log: string[][] }>('lnpay', { invoice });
    if (!preimage) throw new Error(`Electrum's payment failed: ${log.map((attempt) => attempt.at(-1)).join(', ')}`);
    return preimage;
  }

  async holdInvoice(amountSat: bigint, paymentHash: string): Promise<string> {
    return (
      await this.call<{ invoice: string }>('add_hold_invoice', { payment_hash: paymentHash, amount: inBtc(amountSat) })
    ).invoice;
  }

  async isHeld(paymentHash: string): Promise<boolean> {
    return (await this.call<{ status: string }>('check_hold_invoice', { payment_hash: paymentHash })).status === 'paid';
  }

  async settle(preimage: string): Promise<void> {
    await this.call('settle_hold_invoice', { preimage });
  }

  async cancel(paymentHash: string): Promise<void> {
    await this.call('cancel_hold_invoice', { payment_hash: paymentHash });
  }

  async #pointOf(channelId: string): Promise<string> {
    const channel = (await this.call<Channel[]>('list_channels')).find(({ channel_id }) => channel_id === channelId);
    if (!channel) throw new Error(`Electrum has no channel ${channelId}.`);
    return channel.channel_point;
  }

  /** It would ask its server only once a minute. The command takes a Python literal. */
  async #injectFees(): Promise<void> {
    const perKvb = Math.round((this.#bitcoind.fees.satPerVbyte ?? 1) * 1000);
    await this.call('test_inject_fee_etas', {
      fee_est: `{${FEE_TARGETS.map((blocks) => `${blocks}: ${perKvb}`).join(', ')}}`,
    });
  }
}

function inBtc(amountSat: bigint): string {
  return (Number(amountSat) / 1e8).toFixed(8);
}
