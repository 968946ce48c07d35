import { createInterface } from 'node:readline';
import type { SocketAddress } from '@leyden/core';
import { toMsat, toSat } from '@leyden/core/internal/base/amounts';
import { fromHex, toHex } from '@leyden/core/internal/base/bytes';
import { formatSocketAddress } from '@leyden/core/internal/base/socket-address';
import { sha256 } from '@noble/hashes/sha2.js';
import { install } from '../install/install.ts';
import type { Bitcoind } from '../programs/bitcoind.ts';
import { Daemon } from '../programs/daemon.ts';
import { RPC_PASSWORD, RPC_USER, toJson } from '../programs/json-rpc.ts';
import { freeAddress } from '../programs/ports.ts';
import { until } from '../until.ts';
import type { Workplace } from '../workplace.ts';
import type { OpenOptions, Peer, PeerChannel, PeerInvoice } from './peer.ts';

export interface LdkNodeOptions {
  /** Default: true. */
  readonly anchors?: boolean;
  /** Without an alias it neither announces channels nor forwards. */
  readonly alias?: string;
  /** Makes it a client of this LSPS1 and LSPS2 service. */
  readonly provider?: { readonly id: string; readonly address: string };
  /** Makes it an LSPS2 service. */
  readonly lsps2?: {
    readonly feePpm: number;
    readonly minFeeMsat: bigint;
    readonly overProvisioningPpm: number;
    readonly minPaymentMsat: bigint;
    readonly maxPaymentMsat: bigint;
    readonly clientTrustsLsp?: boolean;
    readonly token?: string;
  };
}

/** ldk-node-driver/src/views.rs says which fields each event has. */
export interface LdkNodeEvent {
  readonly event: string;
  readonly paymentId?: string;
  readonly paymentHash?: string;
  readonly preimage?: string;
  readonly amountMsat?: number;
  readonly feeMsat?: number;
  readonly skimmedMsat?: number;
  readonly channelId?: string;
  readonly userChannelId?: string;
  readonly reason?: string;
}

interface Channel {
  channelId: string;
  peerId: string;
  usable: boolean;
  isOpener: boolean;
  capacitySat: number;
  outboundMsat: number;
  inboundMsat: number;
  reserveSat: number | null;
  peerReserveSat: number;
  feeratePerKw: number;
}

interface Reply {
  id: number;
  result?: unknown;
  error?: string;
}

const ANCHORS_SAT = 660;

export class LdkNode implements Peer {
  readonly kind = 'ldk-node';
  readonly address: SocketAddress;
  /** Everything so far, oldest first. */
  readonly events: LdkNodeEvent[] = [];
  id = '';
  readonly #place: Workplace;
  readonly #bitcoind: Bitcoind;
  readonly #options: LdkNodeOptions;
  readonly #replies = new Map<number, Reply>();
  #requests = 0;
  #daemon: Daemon | undefined;

  private constructor(place: Workplace, bitcoind: Bitcoind, options: LdkNodeOptions, address: SocketAddress) {
    this.#place = place;
    this.#bitcoind = bitcoind;
    this.#options = options;
    this.address = address;
  }

  static async start(place: Workplace, bitcoind: Bitcoind, options: LdkNodeOptions): Promise<LdkNode> {
    const node = new LdkNode(place, bitcoind, options, await freeAddress());
    place.defer(() => node.#daemon?.kill());
    await node.restart();
    return node;
  }

  async restart(): Promise<void> {
    await this.stop();
    const { folder, logPath } = this.#place;
    const settings = {
      anchors: true,
      ...this.#options,
      folder,
      log: logPath,
      listen: formatSocketAddress(this.address),
      rpcPort: this.#bitcoind.fees.address.port,
      rpcUser: RPC_USER,
      rpcPassword: RPC_PASSWORD,
    };
    this.#daemon = new Daemon({
      name: 'LDK Node',
      executable: await install('ldk-node'),
      args: [toJson(settings)],
      logPath,
      piped: true,
    });
    // A write to a driver that has died is reported by `call`, with the way it ended.
    this.#daemon.input.on('error', () => {});
    createInterface(this.#daemon.output).on('line', (line) => {
      const message = JSON.parse(line) as Reply | LdkNodeEvent;
      if ('event' in message) this.events.push(message);
      else this.#replies.set(message.id, message);
    });
    const info = await this.call<{ id: string; version: string }>('info');
    this.id = info.id;
    this.#place.reportVersion(info.version);
  }

  async stop(): Promise<void> {
    await this.#daemon?.stop();
    this.#daemon = undefined;
  }

  /** Any method of ldk-node-driver/src/commands.rs. */
  async call<T>(method: string, params: object = {}): Promise<T> {
    if (!this.#daemon) throw new Error('LDK Node is stopped.');
    const id = this.#requests++;
    this.#daemon.input.write(`${toJson({ id, method, ...params })}\n`);
    const { result, error } = await until(
      `LDK Node to answer ${method}`,
      () => this.#replies.get(id),
      this.#daemon.ended,
    );
    this.#replies.delete(id);
    if (error) throw new Error(`LDK Node, ${method}: ${error}`);
    return result as T;
  }

  async synced(): Promise<void> {
    if (!this.#daemon) return;
    const { hash } = await this.#bitcoind.tip();
    const atTip = async () => {
      await this.call('sync');
      return (await this.call<{ tip: string }>('info')).tip === hash;
    };
    await until('LDK Node to reach the tip', atTip, this.#daemon.ended);
  }

  onchainAddress(): Promise<string> {
    return this.call('address');
  }

  async onchainSat(): Promise<bigint> {
    return BigInt((await this.call<{ onchainSat: number }>('balances')).onchainSat);
  }

  connect(nodeId: string, address: SocketAddress): Promise<void> {
    return this.call('connect', { peerId: nodeId, address: formatSocketAddress(address) });
  }

  async isConnected(nodeId: string): Promise<boolean> {
    return (await this.call<string[]>('peers')).includes(nodeId);
  }

  async open(nodeId: string, { amountSat, pushSat = 0n, announced }: OpenOptions): Promise<string> {
    // It insists on an address at which to find the peer again. A wallet has none, so it gets its own.
    const address = formatSocketAddress(this.address);
    const userChannelId = await this.call<string>('open', {
      peerId: nodeId,
      address,
      amountSat,
      pushMsat: toMsat(pushSat),
      announced,
    });
    const outcome = await until('LDK Node to fund a channel', () => this.#find({ userChannelId }));
    if (outcome.event !== 'channel-pending') throw new Error(`LDK Node could not open a channel: ${outcome.reason}`);
    return outcome.channelId!;
  }

  async channels(): Promise<PeerChannel[]> {
    return (await this.call<Channel[]>('channels')).map((channel) => ({
      channelId: channel.channelId,
      peerId: channel.peerId,
      usable: channel.usable,
      balanceSat: balanceOf(channel, this.#options.anchors ?? true),
      feeratePerKw: channel.feeratePerKw,
    }));
  }

  close(channelId: string): Promise<void> {
    return this.call('close', { channelId });
  }

  forceClose(channelId: string): Promise<void> {
    return this.call('forceClose', { channelId });
  }

  invoice(amountSat: bigint): Promise<PeerInvoice> {
    return this.call('invoice', { amountMsat: toMsat(amountSat) });
  }

  async isPaid(paymentHash: string): Promise<boolean> {
    return this.#find({ event: 'payment-received', paymentHash }) !== undefined;
  }

  pay(invoice: string): Promise<string> {
    return this.#send('pay', { invoice });
  }

  keysend(nodeId: string, amountSat: bigint): Promise<string> {
    return this.#send('keysend', { nodeId, amountMsat: toMsat(amountSat) });
  }

  offer(terms: { description: string; amountMsat?: bigint; quantity?: number }): Promise<string> {
    return this.call('offer', terms);
  }

  payOffer(offer: string, terms: { amountMsat?: bigint; quantity?: number; note?: string } = {}): Promise<string> {
    return this.#send('payOffer', { offer, ...terms });
  }

  /** A refund that it pays to whoever claims it. */
  refund(amountMsat: bigint): Promise<string> {
    return this.call('refund', { amountMsat });
  }

  /** Sends an invoice for someone's refund, and gives its payment hash. */
  claimRefund(refund: string): Promise<string> {
    return this.call('claimRefund', { refund });
  }

  async holdInvoice(amountSat: bigint, paymentHash: string): Promise<string> {
    return (await this.call<PeerInvoice>('invoice', { amountMsat: toMsat(amountSat), hold: true, paymentHash }))
      .invoice;
  }

  async isHeld(paymentHash: string): Promise<boolean> {
    return this.#find({ event: 'payment-held', paymentHash }) !== undefined;
  }

  settle(preimage: string): Promise<void> {
    const paymentHash = toHex(sha256(fromHex(preimage)));
    return this.call('claim', {
      paymentHash,
      preimage,
      amountMsat: this.#find({ event: 'payment-held', paymentHash })?.amountMsat,
    });
  }

  cancel(paymentHash: string): Promise<void> {
    return this.call('fail', { paymentHash });
  }

  async #send(method: string, params: object): Promise<string> {
    const start = this.events.length;
    const paymentId = await this.call<string>(method, params);
    const outcome = await until("LDK Node's payment to end", () =>
      this.events.slice(start).find((event) => event.paymentId === paymentId),
    );
    if (outcome.event !== 'payment-sent') throw new Error(`LDK Node's payment failed: ${outcome.reason}`);
    return outcome.preimage!;
  }

  #find(fields: Partial<LdkNodeEvent>): LdkNodeEvent | undefined {
    return this.events.find((event) =>
      Object.entries(fields).every(([name, value]) => Reflect.get(event, name) === value),
    );
  }
}

/**
 * LDK gives only what each side has above its reserve, and takes the anchors from the opener. So the accepter's side is
 * read where it is above its reserve, and the opener's otherwise.
 */
function balanceOf(channel: Channel, anchors: boolean): bigint {
  const holder = { aboveReserveMsat: channel.outboundMsat, reserveSat: channel.reserveSat ?? 0 };
  const counterparty = { aboveReserveMsat: channel.inboundMsat, reserveSat: channel.peerReserveSat };
  const [opener, accepter] = channel.isOpener ? [holder, counterparty] : [counterparty, holder];
  const known = accepter.aboveReserveMsat > 0 ? accepter : opener;
  const anchorsSat = known === opener && anchors ? ANCHORS_SAT : 0;
  const knownSat = toSat(BigInt(known.aboveReserveMsat)) + BigInt(known.reserveSat + anchorsSat);
  return known === holder ? knownSat : BigInt(channel.capacitySat) - knownSat;
}
