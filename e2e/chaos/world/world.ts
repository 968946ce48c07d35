import { type Dialer, type OutPoint, type Transaction, txidOf } from '@leyden/core';
import { channelProtocol } from '@leyden/core/internal/channel/messages';
import { decode } from '@leyden/core/internal/wire/codec';
import type { LightNodeOptions } from '@leyden/light-node';
import { isBroadcastStored, isMessageStored } from '../invariants/stored-first.ts';
import { short } from '../verdict.ts';
import { Bids } from './bids.ts';
import { fieldsOf, Host, type Surroundings } from './host.ts';
import { Quotes } from './quotes.ts';
import type { Life } from './scheduler.ts';
import { Stage } from './stage.ts';
import { Wires } from './wires.ts';
import { Witness } from './witness.ts';

const NAMES = ['alice', 'bob', 'carol', 'dave'];

/** What a seed puts its nodes through: faults of every kind, or a fee market and a hostile peer. */
export type Schedule = 'faults' | 'market';

/** Something that is wrong for a while. */
export interface Fault {
  /** It keeps a node from acting on the chain, so it may last only a few blocks. */
  readonly blinding: boolean;
  actionsLeft: number;
  mend(): void;
}

/** What the payer's app was told of a payment. */
export interface Answer {
  readonly payer: Host;
  readonly paymentId: string;
  readonly status: 'succeeded' | 'failed';
}

/** Three or four nodes, and all that is known about their run. */
export class World extends Stage implements Surroundings {
  readonly hosts: readonly Host[];
  /** The first of the hosts, in a market seed. No invariant protects it. */
  readonly hostile: Host | undefined;
  readonly wires: Wires = new Wires(this, (from, to, message) => this.#sent(from, to, message));
  readonly witness: Witness = new Witness();
  readonly bids: Bids = new Bids(this.chain);
  readonly quotes: Quotes = new Quotes();
  /** Every coin that the nodes were given. */
  readonly gifts: OutPoint[] = [];
  readonly faults: Set<Fault> = new Set();
  /** Of hold invoices, by payment hash. */
  readonly preimages: Map<string, Uint8Array> = new Map();
  readonly invoices: { readonly payer: Host; readonly text: string }[] = [];
  readonly answers: Answer[] = [];
  /** The heights at which all was well, but for the pairs that were parted. */
  readonly calmHeights: Map<number, ReadonlySet<string>> = new Map();
  /** The height at which every node could last act on the chain. */
  clearHeight = 0;
  /** Called as a preimage is sent, before it can arrive. */
  onPreimage: ((to: Host) => unknown) | undefined;
  #ids = 0;

  constructor(seed: number, schedule: Schedule, print?: (line: string) => void) {
    super(seed, print);
    const names = this.dice.shuffled(NAMES).slice(0, schedule === 'faults' && this.dice.chance(0.15) ? 4 : 3);
    this.hosts = names.map((name) => new Host(this, this, name, this.#settings(schedule)));
    this.hostile = schedule === 'market' ? this.hosts[0] : undefined;
  }

  get honestHosts(): Host[] {
    return this.hosts.filter((host) => host !== this.hostile);
  }

  give(host: Host, valueSat: bigint): void {
    host.call(`get ${valueSat} sat`, async (node) => {
      this.gifts.push(this.chain.faucet(await node.onchain.newAddress(), valueSat));
    });
  }

  anyHost(): Host {
    return this.dice.pick(this.hosts)!;
  }

  anyPair(): [Host, Host] {
    const one = this.anyHost();
    return [one, this.dice.pick(this.hosts.filter((host) => host !== one))!];
  }

  /** More often than not, the two ends of the line, so that the payment is forwarded. */
  payingPair(): [Host, Host] {
    const [one, other] = this.dice.shuffled([this.hosts[0]!, this.hosts.at(-1)!]);
    return this.dice.chance(0.5) ? [one!, other!] : this.anyPair();
  }

  /** Mostly the ends of a channel with HTLCs, where a fault has most to break. */
  busyPair(): [Host, Host] {
    const pairs = this.hosts.flatMap((host) =>
      (host.node?.channels.list() ?? []).flatMap(({ peerId, htlcs }) =>
        htlcs.map((): [Host, Host] => [host, this.hosts.find(({ id }) => id === peerId)!]),
      ),
    );
    return pairs.length > 0 && this.dice.chance(0.8) ? this.dice.pick(pairs)! : this.anyPair();
  }

  newId(): string {
    return `p${this.#ids++}`;
  }

  dialerOf(caller: Host, life: Life): Dialer {
    return {
      dial: ({ host }) =>
        this.wires.dial(
          caller,
          life,
          this.hosts.find(({ name }) => name === host)!,
        ),
    };
  }

  died(life: Life): void {
    this.wires.died(life);
  }

  broadcast(host: Host, tx: Transaction): void {
    this.bids.offers++;
    if (this.note(host, tx) && !isBroadcastStored(host, tx, this.witness))
      this.fail('stored-first', `${host.name} broadcast ${short(txidOf(tx))} before storing what goes with it`);
  }

  /** Records whose a transaction is. Gives false if that was known. */
  note(host: Host, tx: Transaction): boolean {
    const txid = txidOf(tx);
    if (this.bids.all.has(txid)) return false;
    this.bids.all.set(txid, { txid, tx, host, height: this.chain.height, heardHeight: this.clearHeight });
    const spent = (): string => tx.inputs.map((input) => `${short(input.txid)}:${input.vout}`).join();
    this.trace(() => `${host.name}: broadcasts ${short(txid)}, which spends ${spent()}`);
    return true;
  }

  #sent(from: Host, to: Host, bytes: Uint8Array): void {
    this.absorb(bytes);
    const type = bytes[0]! * 256 + bytes[1]!;
    if (!channelProtocol.types.has(type)) return this.trace(() => `${from.name} > ${to.name}: message ${type}`);
    const message = decode(channelProtocol, bytes);
    this.trace(() => `${from.name} > ${to.name}: ${fieldsOf(message)}`);
    this.witness.saw(from, to, message);
    if (!isMessageStored(from, message))
      this.fail('stored-first', `${from.name} sent ${message.type} on ${short(message.channelId)} before storing it`);
    if (message.type === 'update_fulfill_htlc') this.onPreimage?.(to);
  }

  #settings(schedule: Schedule): Partial<LightNodeOptions> {
    const { dice } = this;
    const policy = {
      feeBaseMsat: dice.pick([0n, 1000n]),
      feeProportionalMillionths: dice.pick([0, 100, 900]),
      cltvExpiryDelta: dice.pick([48, 72]),
    };
    const config = {
      peerDelayBlocks: 144,
      minimumDepth: dice.pick([1, 3]),
      maxHtlcs: dice.pick([3, 50, 50]),
      maxInFlightPercent: dice.pick([40, 100, 100]),
      maxDustExposureMsat: dice.pick([5_000_000n, 50_000_000n, 50_000_000n]),
      commitToClosingScript: dice.chance(0.2),
    };
    const payments = { forwarding: { policy, intercept: true } };
    if (schedule === 'faults') return { channels: { config, accept: ({ zeroConf }) => ({ zeroConf }) }, payments };
    // A wallet with no coin gets its channels as it would from a liquidity provider.
    const roomy = { ...config, maxHtlcs: 50, maxInFlightPercent: 100 };
    const maxUnenforceableMsat = dice.pick([undefined, undefined, 300_000_000n]);
    return { channels: { config: roomy, acceptWithoutReserve: true }, payments: { ...payments, maxUnenforceableMsat } };
  }
}
