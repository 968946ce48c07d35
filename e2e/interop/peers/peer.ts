import type { SocketAddress } from '@leyden/core';
import type { Follower } from '../lab.ts';

export type PeerKind = 'lnd' | 'ldk-node' | 'electrum';

export interface PeerChannel {
  readonly channelId: string;
  readonly peerId: string;
  /** Connected, re-established and ready for payments. */
  readonly usable: boolean;
  /** This peer's side before on-chain fees. Exact when no HTLC is pending and both sides hold whole satoshis. */
  readonly balanceSat: bigint;
  /** Electrum does not tell. */
  readonly feeratePerKw?: number;
}

export interface OpenOptions {
  readonly amountSat: bigint;
  readonly pushSat?: bigint;
  readonly announced?: boolean;
}

export interface PeerInvoice {
  readonly invoice: string;
  readonly paymentHash: string;
}

/** What every implementation can do. Each class adds what only its own program can. */
export interface Peer extends Follower {
  readonly kind: PeerKind;
  readonly id: string;
  readonly address: SocketAddress;

  onchainAddress(): Promise<string>;
  onchainSat(): Promise<bigint>;

  connect(nodeId: string, address: SocketAddress): Promise<void>;
  isConnected(nodeId: string): Promise<boolean>;

  /** Opens to a node that is connected, and gives the channel id once the funding is signed. */
  open(nodeId: string, options: OpenOptions): Promise<string>;
  /** Those that it regards as open: a channel leaves the list when it closes, in whatever way. */
  channels(): Promise<PeerChannel[]>;
  /** Begins a cooperative close. */
  close(channelId: string): Promise<void>;
  forceClose(channelId: string): Promise<void>;

  invoice(amountSat: bigint): Promise<PeerInvoice>;
  /** Whether an invoice of its own has been paid. */
  isPaid(paymentHash: string): Promise<boolean>;
  /** Gives the preimage, or rejects with the program's own reason. */
  pay(invoice: string): Promise<string>;

  /** An invoice whose payment it keeps pending until `settle` or `cancel`. */
  holdInvoice(amountSat: bigint, paymentHash: string): Promise<string>;
  isHeld(paymentHash: string): Promise<boolean>;
  settle(preimage: string): Promise<void>;
  cancel(paymentHash: string): Promise<void>;

  stop(): Promise<void>;
  /** Starts again with the same data and ports, whether running or stopped. */
  restart(): Promise<void>;
}
