import type { ChannelDetails, KnownPeer, Network, NodeBalance, NodeStatus } from '@leyden/light-node';

// What the page and the Worker say to each other. The page holds no key and runs none of the protocol.

export interface Servers {
  readonly proxyUrl: string;
  readonly electrumUrl: string;
  /** A Rapid Gossip Sync server. Empty to learn the network from peers. */
  readonly snapshotUrl: string;
}

export interface Profile extends Servers {
  readonly words: string;
  readonly network: Network;
  /** The words were made here, so there is no earlier history to search for. */
  readonly isNew: boolean;
}

export interface Activity {
  readonly id: string;
  readonly kind: 'lightning' | 'onchain' | 'channel';
  /** Negative for money that left. */
  readonly amountSat: bigint;
  readonly feeSat: bigint | undefined;
  readonly status: 'pending' | 'done' | 'failed';
  readonly timeMs: number;
  /** Written by whoever made the invoice. */
  readonly description: string | undefined;
  readonly problem: string | undefined;
}

export interface Running {
  readonly phase: 'running';
  readonly nodeId: string;
  readonly network: Network;
  readonly servers: Servers;
  readonly balance: NodeBalance;
  readonly reserveSat: bigint;
  readonly chain: NodeStatus['chain'];
  readonly deadline: NodeStatus['deadline'];
  readonly channels: readonly ChannelDetails[];
  readonly peers: readonly KnownPeer[];
  readonly activity: readonly Activity[];
}

export type WalletState =
  | { readonly phase: 'starting' | 'open-elsewhere' | 'empty' }
  /** The node could not start, or has halted. `servers` is there if the stored profile could be read. */
  | { readonly phase: 'stopped'; readonly reason: string; readonly servers: Servers | undefined }
  | Running;

/** What pasted text asks for, and what paying it would cost. */
export interface Bill {
  readonly kind: 'lightning' | 'onchain';
  /** The invoice or the address, cleaned. */
  readonly target: string;
  readonly description: string | undefined;
  /** Why a link's better way to pay is not used. */
  readonly notice: string | undefined;
  /** Absent, with the fee, until the user names an amount. */
  readonly amountMsat: bigint | undefined;
  readonly feeMsat: bigint | undefined;
  /** What the user agrees to: a Lightning payment may have to try a dearer route. */
  readonly maxFeeMsat: bigint | undefined;
}

export interface WalletApi {
  /** `name` tells this wallet's databases and lock from any other's on the same origin. */
  start(name: string): Promise<void>;
  newWords(): Promise<string>;
  create(profile: Profile): Promise<void>;
  /** The page reloads afterwards. */
  changeServers(servers: Servers): Promise<void>;
  revealWords(): Promise<string>;
  sync(): Promise<void>;
  address(): Promise<string>;
  createInvoice(amountSat: bigint | undefined, description: string): Promise<{ text: string; paymentHash: string }>;
  review(text: string, amountSat: bigint | undefined): Promise<Bill>;
  pay(bill: Bill): Promise<void>;
  connect(peer: string): Promise<void>;
  quoteChannel(capacitySat: bigint): Promise<{ feeSat: bigint }>;
  openChannel(peer: string, capacitySat: bigint): Promise<void>;
  closeChannel(channelId: string, force: boolean): Promise<void>;
}
