import { type BlindedPaymentPath, blindedPaymentPath } from '../../onion/blinded-payment.ts';
import { routeHint } from '../../invoices/fields.ts';
import type { Payee } from '../../routing/router.ts';
import type { Codec } from '../../wire/codec.ts';
import { bytes32, rest, u16, uncheckedNodeId } from '../../wire/primitives.ts';
import type { RouteHint } from '../../wire/route-hint.ts';
import { list, optional, required, sized, tlvStream } from '../../wire/tlv.ts';
import { variant } from '../../wire/variant.ts';
import type { CustomRecord } from '../details.ts';

/** Where a payment goes, and what proves to the recipient that it is the one expected. */
export type Destination =
  | {
      readonly type: 'node';
      readonly nodeId: string;
      readonly finalCltvDelta: number;
      readonly hints: readonly RouteHint[];
      readonly paymentSecret?: Uint8Array;
      readonly paymentMetadata?: Uint8Array;
      readonly keysendPreimage?: Uint8Array;
    }
  /** None of the paths starts at us. */
  | { readonly type: 'blinded'; readonly paths: readonly BlindedPaymentPath[] };

/** All that goes into the onions of a payment. */
export interface Parcel {
  readonly destination: Destination;
  readonly paymentHash: string;
  /** Of the whole payment. */
  readonly amountMsat: bigint;
  readonly customRecords: readonly CustomRecord[];
}

export function payeeOf(destination: Destination): Payee {
  if (destination.type === 'node') {
    const { nodeId, finalCltvDelta, hints } = destination;
    return { type: 'node', nodeId, finalCltvDelta, hints };
  }
  const tails = destination.paths.map(({ path, payInfo: { features, ...policy } }) => ({
    ...policy,
    introduction: path.introductionNode,
    length: path.hops.length,
  }));
  return { type: 'blinded', tails };
}

export const storedDestination: Codec<Destination> = variant({
  node: [
    0,
    tlvStream({
      nodeId: required(0, uncheckedNodeId),
      finalCltvDelta: required(2, u16),
      hints: list(4, sized(routeHint)),
      paymentSecret: optional(6, bytes32),
      paymentMetadata: optional(8, rest),
      keysendPreimage: optional(10, bytes32),
    }),
  ],
  blinded: [2, tlvStream({ paths: list(0, blindedPaymentPath) })],
});
