import { max } from '../../base/amounts.ts';
import { LeydenError } from '../../base/errors.ts';
import type { BlindedPath } from '../../onion/blinded-path.ts';
import type { BlindedPayInfo, BlindedPaymentPath } from '../../onion/blinded-payment.ts';
import { unblind } from '../../onion/blinding.ts';
import { unsupportedRequiredBits } from '../../wire/features.ts';
import type { ForwardingTerms } from '../../wire/route-hint.ts';
import type { PaymentsHost } from '../context.ts';
import { isNamed } from '../forwarding/checks.ts';
import { fitsInOnion } from './payment-onion.ts';

const MILLION = 1_000_000n;
/** More than any recipient offers, and few enough to store and to route to. */
const MAX_PATHS = 32;

/** The paths that we can pay to, each past any hops at its start that are our own. Throws if none is left. */
export async function usablePaths(
  host: PaymentsHost,
  paths: readonly BlindedPaymentPath[],
): Promise<BlindedPaymentPath[]> {
  const usable: BlindedPaymentPath[] = [];
  let endsAtUs = false;
  for (const offered of paths.slice(0, MAX_PATHS)) {
    if (unsupportedRequiredBits(offered.payInfo.features, 0n).length > 0) continue;
    let candidate: BlindedPaymentPath | undefined = offered;
    while (candidate && startsAtUs(host, candidate.path)) {
      endsAtUs ||= candidate.path.hops.length === 1;
      candidate = await passOwnHop(host, candidate);
    }
    if (candidate && fitsInOnion(candidate)) usable.push(candidate);
  }
  if (usable.length > 0) return usable;
  if (endsAtUs) throw paymentToSelf();
  throw new LeydenError('route-not-found', "None of the recipient's blinded paths can be used from this node.");
}

export function paymentToSelf(): LeydenError {
  return new LeydenError('payment-to-self', 'This node is the recipient, and cannot pay itself.');
}

function startsAtUs({ htlcSwitch, nodeSigner: { nodeId } }: PaymentsHost, { introductionNode }: BlindedPath): boolean {
  if (typeof introductionNode === 'string') return introductionNode === nodeId;
  const channel = htlcSwitch.listChannels().find((each) => each.shortChannelId === introductionNode.shortChannelId);
  return channel !== undefined && introductionNode.direction === (nodeId < channel.peerId ? 0 : 1);
}

/** Reads our own hop, which makes the next node the introduction node. */
async function passOwnHop(
  host: PaymentsHost,
  { path, payInfo }: BlindedPaymentPath,
): Promise<BlindedPaymentPath | undefined> {
  const [own, ...hops] = path.hops;
  const unblinder = await unblind(host.nodeSigner, path.firstPathKey);
  const data = unblinder.decrypt(own!.encryptedData);
  if (!data?.paymentRelay || hops.length === 0) return undefined;
  const { shortChannelId } = data;
  const introductionNode =
    shortChannelId === undefined
      ? data.nextNodeId
      : host.htlcSwitch.listChannels().find((channel) => isNamed(channel, shortChannelId))?.peerId;
  if (!introductionNode) return undefined;
  return {
    path: { introductionNode, firstPathKey: unblinder.nextPathKey(data), hops },
    payInfo: withoutFirstRelay(payInfo, data.paymentRelay),
  };
}

/** Undoes the last round of `aggregatePayInfo`, rounding up, so that we do not pay others a fee that was meant for us. */
function withoutFirstRelay(payInfo: BlindedPayInfo, own: ForwardingTerms): BlindedPayInfo {
  const divisor = MILLION + BigInt(own.feeProportionalMillionths);
  const rest = (total: bigint, ours: bigint): bigint => (max(total - ours, 0n) * MILLION + divisor - 1n) / divisor;
  return {
    ...payInfo,
    feeBaseMsat: rest(payInfo.feeBaseMsat, own.feeBaseMsat),
    feeProportionalMillionths: Number(
      rest(BigInt(payInfo.feeProportionalMillionths), BigInt(own.feeProportionalMillionths)),
    ),
    cltvExpiryDelta: Math.max(payInfo.cltvExpiryDelta - own.cltvExpiryDelta, 0),
  };
}
