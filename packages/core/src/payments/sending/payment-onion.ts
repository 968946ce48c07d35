import { MAX_MONEY_MSAT } from '../../base/amounts.ts';
import { fromHex } from '../../base/bytes.ts';
import { LeydenError } from '../../base/errors.ts';
import type { HtlcOffer } from '../../channel/htlc.ts';
import type { BlindedPaymentPath } from '../../onion/blinded-payment.ts';
import { type HopPayload, hopPayload } from '../../onion/hop-payload.ts';
import { createOnion, PAYMENT_PAYLOADS_LENGTH, roomFor } from '../../onion/sphinx.ts';
import type { Path } from '../../routing/route.ts';
import { encode } from '../../wire/codec.ts';
import type { Parcel } from './destination.ts';

// BOLT 4, "`payload` format", the writer's requirements.

export interface PaymentHtlc {
  readonly offer: HtlcOffer;
  readonly sharedSecrets: readonly Uint8Array[];
}

/** The first HTLC of a path, whose expiries count from `baseHeight`. */
export function buildHtlc(parcel: Parcel, path: Path, baseHeight: number, sessionKey: Uint8Array): PaymentHtlc {
  const { destination, paymentHash } = parcel;
  const tail = destination.type === 'blinded' ? destination.paths[path.tail!] : undefined;
  // A tail's delta is for its relays and its recipient to use up, so the recipient is promised only what is beyond it.
  const finalExpiry = baseHeight + path.hops.at(-1)!.expiryBlocks - (tail?.payInfo.cltvExpiryDelta ?? 0);
  const payloads: HopPayload[] = [
    ...path.hops.slice(1).map(({ amountMsat, expiryBlocks, shortChannelId }) => ({
      amountMsat,
      cltvExpiry: baseHeight + expiryBlocks,
      shortChannelId,
    })),
    ...lastPayloads(parcel, tail, path.amountMsat, finalExpiry),
  ];
  const keys = [
    ...path.hops.map((hop) => fromHex(hop.nodeId)),
    ...(tail?.path.hops.slice(1).map((hop) => hop.blindedNodeId) ?? []),
  ];
  const hops = keys.map((publicKey, i) => ({ publicKey, payload: encode(hopPayload, payloads[i]!) }));
  const { packet, sharedSecrets } = createOnion({ hops, sessionKey, associatedData: fromHex(paymentHash) });
  const { amountMsat, expiryBlocks } = path.hops[0]!;
  return { offer: { paymentHash, amountMsat, cltvExpiry: baseHeight + expiryBlocks, onion: packet }, sharedSecrets };
}

/** The payload of the recipient, or those of the whole tail. */
function lastPayloads(
  { destination, amountMsat: totalMsat, customRecords }: Parcel,
  tail: BlindedPaymentPath | undefined,
  amountMsat: bigint,
  cltvExpiry: number,
): HopPayload[] {
  if (destination.type === 'node') {
    const { paymentSecret, paymentMetadata, keysendPreimage } = destination;
    const paymentData = paymentSecret && { paymentSecret, totalMsat };
    return [{ amountMsat, cltvExpiry, paymentData, paymentMetadata, keysendPreimage, otherRecords: customRecords }];
  }
  return tailPayloads(tail!, { amountMsat, cltvExpiry, totalAmountMsat: totalMsat });
}

function tailPayloads({ path: { hops, firstPathKey } }: BlindedPaymentPath, final: HopPayload): HopPayload[] {
  return hops.map(({ encryptedData }, i) => ({
    encryptedData,
    ...(i === 0 && { currentPathKey: firstPathKey }),
    ...(i === hops.length - 1 && final),
  }));
}

function roomOf(payloads: readonly HopPayload[]): number {
  return roomFor(payloads.map((payload) => encode(hopPayload, payload)));
}

/** Whether an onion could hold this path, with any amount. */
export function fitsInOnion(tail: BlindedPaymentPath): boolean {
  const largest = { amountMsat: MAX_MONEY_MSAT, cltvExpiry: 0xffff_ffff, totalAmountMsat: MAX_MONEY_MSAT };
  return roomOf(tailPayloads(tail, largest)) <= PAYMENT_PAYLOADS_LENGTH;
}

/** How many hops, blinded ones included, fit in an onion beside what the recipient must be told. */
export function maxHopsFor(parcel: Parcel, maxFeeMsat: bigint, maxCltvExpiry: number): number {
  const relay = { amountMsat: parcel.amountMsat + maxFeeMsat, cltvExpiry: maxCltvExpiry, shortChannelId: 0n };
  const tails = parcel.destination.type === 'blinded' ? parcel.destination.paths : [undefined];
  const counts = tails.map((tail) => {
    const last = lastPayloads(parcel, tail, parcel.amountMsat, maxCltvExpiry);
    const free = PAYMENT_PAYLOADS_LENGTH - roomOf(last);
    if (free < 0) throw new LeydenError('onion-too-large', 'What the recipient must be told does not fit in an onion.');
    return last.length + Math.floor(free / roomOf([relay]));
  });
  return Math.min(...counts);
}
