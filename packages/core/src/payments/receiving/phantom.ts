import type { Entropy } from '../../base/world.ts';
import { MIN_FORWARDING_CLTV_DELTA } from '../../chain/safety.ts';
import type { HtlcOffer } from '../../channel/htlc.ts';
import { failure } from '../../onion/failure-message.ts';
import type { NodeSigner } from '../../sign/node-signer.ts';
import type { RouteHintHop } from '../../wire/route-hint.ts';
import { type Instruction, readInstruction } from '../inbound/instruction.ts';
import { VirtualChannelIds } from '../virtual-channel-ids.ts';
import { PaymentSecrets } from './secrets.ts';

/**
 * A node that exists only as a key, which several real nodes share. Its invoices show it one hop behind each of them,
 * and whichever is asked to forward to it takes the payment itself.
 */
export class Phantom {
  readonly signer: NodeSigner;
  readonly secrets: PaymentSecrets;
  readonly #channelIds: VirtualChannelIds;

  private constructor(signer: NodeSigner, secrets: PaymentSecrets, channelIds: VirtualChannelIds) {
    this.signer = signer;
    this.secrets = secrets;
    this.#channelIds = channelIds;
  }

  static async open(signer: NodeSigner): Promise<Phantom> {
    return new Phantom(signer, await PaymentSecrets.open(signer), await VirtualChannelIds.open(signer, 'phantom'));
  }

  /** The last hop of a route hint, from a real node to the phantom. */
  hopFrom(nodeId: string, entropy: Entropy): RouteHintHop {
    return {
      nodeId,
      shortChannelId: this.#channelIds.create(entropy),
      feeBaseMsat: 0n,
      feeProportionalMillionths: 0,
      cltvExpiryDelta: MIN_FORWARDING_CLTV_DELTA,
    };
  }

  /** Turns an instruction to forward to the phantom into the phantom's own. Any other is returned as it is. */
  async unwrap(htlc: HtlcOffer, outer: Instruction): Promise<Instruction> {
    if (outer.type !== 'forward' || outer.next.pathKey || !this.#channelIds.includes(outer.next.shortChannelId)) {
      return outer;
    }
    const inner = await readInstruction({ ...outer.next, paymentHash: htlc.paymentHash }, this.signer);
    const returnPath = { ...outer.returnPath, phantomSecret: inner.returnPath?.sharedSecret };
    if (inner.type === 'forward') return { type: 'refuse', returnPath, failure: failure('unknown_next_peer') };
    return { ...inner, returnPath };
  }
}
