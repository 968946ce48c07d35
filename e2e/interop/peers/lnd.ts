import { randomBytes } from 'node:crypto';
import type { SocketAddress } from '@leyden/core';
import { toHex } from '@leyden/core/internal/base/bytes';
import { formatSocketAddress } from '@leyden/core/internal/base/socket-address';
import { sha256 } from '@noble/hashes/sha2.js';
import { install } from '../install/install.ts';
import type { Bitcoind } from '../programs/bitcoind.ts';
import { Daemon } from '../programs/daemon.ts';
import { RPC_PASSWORD, RPC_USER } from '../programs/json-rpc.ts';
import { freeAddress } from '../programs/ports.ts';
import { until } from '../until.ts';
import type { Workplace } from '../workplace.ts';
import { channelIdOf } from './channel-id.ts';
import { base64ToHex, hexToBase64, LndRest } from './lnd-rest.ts';
import type { OpenOptions, Peer, PeerChannel, PeerInvoice } from './peer.ts';

export interface LndOptions {
  /** Further flags, such as `--protocol.zero-conf`. */
  readonly args?: readonly string[];
}

interface Info {
  identity_pubkey: string;
  version: string;
  block_hash: string;
  synced_to_chain: boolean;
}

interface Channel {
  channel_point: string;
  remote_pubkey: string;
  active: boolean;
  initiator: boolean;
  capacity: string;
  local_balance: string;
  remote_balance: string;
  fee_per_kw: string;
}

interface Payment {
  status: 'INITIATED' | 'IN_FLIGHT' | 'SUCCEEDED' | 'FAILED';
  payment_preimage: string;
  failure_reason: string;
  htlcs: { failure?: { code: string } | null }[];
}

const KEYSEND_RECORD = '5482373484';

export class Lnd implements Peer {
  readonly kind = 'lnd';
  readonly address: SocketAddress;
  /** For what this class does not wrap. */
  readonly rest: LndRest;
  id = '';
  readonly #place: Workplace;
  readonly #bitcoind: Bitcoind;
  readonly #args: readonly string[];
  #daemon: Daemon | undefined;

  private constructor(
    place: Workplace,
    bitcoind: Bitcoind,
    { args = [] }: LndOptions,
    listen: Record<'peers' | 'rpc' | 'rest', SocketAddress>,
  ) {
    this.#place = place;
    this.#bitcoind = bitcoind;
    this.address = listen.peers;
    this.rest = new LndRest(listen.rest);
    this.#args = [
      `--lnddir=${place.folder}`,
      `--listen=${formatSocketAddress(listen.peers)}`,
      `--rpclisten=${formatSocketAddress(listen.rpc)}`,
      `--restlisten=${formatSocketAddress(listen.rest)}`,
      ...['--noseedbackup', '--no-macaroons', '--no-rest-tls', '--nobootstrap'],
      ...['--bitcoin.regtest', '--bitcoin.node=bitcoind'],
      `--bitcoind.rpchost=${formatSocketAddress(bitcoind.addresses.rpc)}`,
      `--bitcoind.rpcuser=${RPC_USER}`,
      `--bitcoind.rpcpass=${RPC_PASSWORD}`,
      `--bitcoind.zmqpubrawblock=tcp://${formatSocketAddress(bitcoind.addresses.zmqBlocks)}`,
      `--bitcoind.zmqpubrawtx=tcp://${formatSocketAddress(bitcoind.addresses.zmqTransactions)}`,
      `--fee.url=http://${formatSocketAddress(bitcoind.fees.address)}/`,
      ...['--accept-keysend', '--trickledelay=50', '--maxpendingchannels=10'],
      ...['--logging.file.disable', '--debuglevel=info,PEER=debug,HSWC=debug'],
      ...args,
    ];
  }

  static async start(place: Workplace, bitcoind: Bitcoind, options: LndOptions): Promise<Lnd> {
    const listen = { peers: await freeAddress(), rpc: await freeAddress(), rest: await freeAddress() };
    const lnd = new Lnd(place, bitcoind, options, listen);
    place.defer(() => lnd.#daemon?.kill());
    await lnd.restart();
    return lnd;
  }

  async restart(): Promise<void> {
    await this.stop();
    this.#daemon = new Daemon({
      name: 'LND',
      executable: await install('lnd'),
      args: this.#args,
      logPath: this.#place.logPath,
    });
    await this.#daemon.ready(
      async () => (await this.rest.call<{ state: string }>('GET', '/v1/state')).state === 'SERVER_ACTIVE',
    );
    const info = await this.rest.call<Info>('GET', '/v1/getinfo');
    this.id = info.identity_pubkey;
    this.#place.reportVersion(info.version.split(' ')[0]!);
  }

  async stop(): Promise<void> {
    await this.#daemon?.stop();
    this.#daemon = undefined;
  }

  async synced(): Promise<void> {
    if (!this.#daemon) return;
    const { hash } = await this.#bitcoind.tip();
    const atTip = async () => {
      const info = await this.rest.call<Info>('GET', '/v1/getinfo');
      return info.synced_to_chain && info.block_hash === hash;
    };
    await until('LND to reach the tip', atTip, this.#daemon.ended);
  }

  async onchainAddress(): Promise<string> {
    return (await this.rest.call<{ address: string }>('GET', '/v1/newaddress')).address;
  }

  async onchainSat(): Promise<bigint> {
    return BigInt(
      (await this.rest.call<{ confirmed_balance: string }>('GET', '/v1/balance/blockchain')).confirmed_balance,
    );
  }

  async connect(nodeId: string, address: SocketAddress): Promise<void> {
    await this.rest.call('POST', '/v1/peers', { addr: { pubkey: nodeId, host: formatSocketAddress(address) } });
  }

  async isConnected(nodeId: string): Promise<boolean> {
    const { peers } = await this.rest.call<{ peers: { pub_key: string }[] }>('GET', '/v1/peers');
    return peers.some((peer) => peer.pub_key === nodeId);
  }

  /** `fields` are added to LND's `OpenChannelRequest`. */
  async open(
    nodeId: string,
    { amountSat, pushSat = 0n, announced = false }: OpenOptions,
    fields: object = {},
  ): Promise<string> {
    const request = {
      node_pubkey: hexToBase64(nodeId),
      local_funding_amount: amountSat,
      push_sat: pushSat,
      private: !announced,
    };
    const point = await this.rest.call<{ funding_txid_bytes: string; output_index: number }>('POST', '/v1/channels', {
      ...request,
      ...fields,
    });
    const txid = Buffer.from(point.funding_txid_bytes, 'base64').reverse().toString('hex');
    return channelIdOf(`${txid}:${point.output_index}`);
  }

  async channels(): Promise<PeerChannel[]> {
    // A channel is active a second or two before LND's own router knows of it, which is when it has a fee policy.
    const { channel_fees } = await this.rest.call<{ channel_fees: { channel_point: string }[] }>('GET', '/v1/fees');
    const routable = new Set(channel_fees.map(({ channel_point }) => channel_point));
    return (await this.#channels()).map((channel) => ({
      channelId: channelIdOf(channel.channel_point),
      peerId: channel.remote_pubkey,
      usable: channel.active && routable.has(channel.channel_point),
      // LND takes the commitment's fee and anchors out of the opener's balance.
      balanceSat: channel.initiator
        ? BigInt(channel.capacity) - BigInt(channel.remote_balance)
        : BigInt(channel.local_balance),
      feeratePerKw: Number(channel.fee_per_kw),
    }));
  }

  close(channelId: string): Promise<void> {
    return this.#close(channelId, 'no_wait=true&target_conf=6');
  }

  forceClose(channelId: string): Promise<void> {
    return this.#close(channelId, 'force=true');
  }

  /** `fields` are added to LND's `Invoice`, such as `{ is_blinded: true }` or `{ private: true }`. */
  async invoice(amountSat: bigint, fields: object = {}): Promise<PeerInvoice> {
    const reply = await this.rest.call<{ payment_request: string; r_hash: string }>('POST', '/v1/invoices', {
      value: amountSat,
      ...fields,
    });
    return { invoice: reply.payment_request, paymentHash: base64ToHex(reply.r_hash) };
  }

  async isPaid(paymentHash: string): Promise<boolean> {
    return (await this.#invoiceState(paymentHash)) === 'SETTLED';
  }

  /** `fields` are added to LND's `SendPaymentRequest`. */
  pay(invoice: string, fields: object = {}): Promise<string> {
    return this.#send({ payment_request: invoice, ...fields });
  }

  keysend(nodeId: string, amountSat: bigint): Promise<string> {
    const preimage = randomBytes(32);
    return this.#send({
      dest: hexToBase64(nodeId),
      amt: amountSat,
      payment_hash: hexToBase64(toHex(sha256(preimage))),
      dest_custom_records: { [KEYSEND_RECORD]: preimage.toString('base64') },
    });
  }

  async holdInvoice(amountSat: bigint, paymentHash: string): Promise<string> {
    const request = { value: amountSat, hash: hexToBase64(paymentHash) };
    return (await this.rest.call<{ payment_request: string }>('POST', '/v2/invoices/hodl', request)).payment_request;
  }

  async isHeld(paymentHash: string): Promise<boolean> {
    return (await this.#invoiceState(paymentHash)) === 'ACCEPTED';
  }

  async settle(preimage: string): Promise<void> {
    await this.rest.call('POST', '/v2/invoices/settle', { preimage: hexToBase64(preimage) });
  }

  async cancel(paymentHash: string): Promise<void> {
    await this.rest.call('POST', '/v2/invoices/cancel', { payment_hash: hexToBase64(paymentHash) });
  }

  async #channels(): Promise<Channel[]> {
    return (await this.rest.call<{ channels: Channel[] }>('GET', '/v1/channels')).channels;
  }

  async #close(channelId: string, query: string): Promise<void> {
    const channel = (await this.#channels()).find(({ channel_point }) => channelIdOf(channel_point) === channelId);
    if (!channel) throw new Error(`LND has no channel ${channelId}.`);
    await this.rest.call('DELETE', `/v1/channels/${channel.channel_point.replace(':', '/')}?${query}`);
  }

  async #invoiceState(paymentHash: string): Promise<string> {
    return (await this.rest.call<{ state: string }>('GET', `/v1/invoice/${paymentHash}`)).state;
  }

  async #send(request: object): Promise<string> {
    const body = { timeout_seconds: 60, fee_limit_sat: 100_000, no_inflight_updates: true, ...request };
    const payment = await this.rest.call<Payment>(
      'POST',
      '/v2/router/send',
      body,
      ({ status }) => status === 'SUCCEEDED' || status === 'FAILED',
    );
    if (payment.status === 'SUCCEEDED') return payment.payment_preimage;
    const codes = payment.htlcs.flatMap(({ failure }) => failure?.code ?? []);
    throw new Error(`LND's payment failed: ${[payment.failure_reason, ...codes].join(', ')}`);
  }
}
