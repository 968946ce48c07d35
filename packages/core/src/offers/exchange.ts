import type { World } from '../base/world.ts';
import type { Network } from '../bitcoin/network.ts';
import type { BlindedPaymentPath } from '../onion/blinded-payment.ts';
import type { OnionMessenger } from '../onion/messages/messenger.ts';
import type { NodeSigner } from '../sign/node-signer.ts';
import type { DerivedKeys } from './derived-keys.ts';

/** What offers need of a `ChannelManager`'s payments. */
export interface OfferPayments {
  /** A payment hash and paths to us, over which `context` comes back with the payment. */
  createBlindedPaths(options: {
    amountMsat: bigint;
    expirySeconds: number;
    context: Uint8Array;
  }): Promise<{ paymentHash: string; paths: readonly BlindedPaymentPath[] }>;
  /** Starts a payment. It must pay at most once for each id, also across restarts. */
  send(request: { invoice: string; paymentId: string }): Promise<unknown>;
}

export interface OffersOptions {
  readonly world: World;
  readonly network: Network;
  readonly messenger: OnionMessenger;
  readonly payments: OfferPayments;
  readonly signer: NodeSigner;
  /** The same on every node that is to answer for a phantom offer. */
  readonly phantomSigner?: NodeSigner;
}

/** What the paying and the receiving side of offers share. */
export interface Exchange extends Omit<OffersOptions, 'signer' | 'phantomSigner'> {
  readonly keys: DerivedKeys;
  /** From the key that this node shares with others, if it does. */
  readonly phantomKeys: DerivedKeys | undefined;
}
