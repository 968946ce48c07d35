import type { EarlierPayment } from '@leyden/light-node';
import { roundUp } from '../amounts.ts';
import type { Demand, Earlier } from '../api.ts';

/** What pasted text says of itself, where that makes it a bill and not a standing way to pay. */
interface Asked {
  readonly hasInvoice: boolean;
  readonly linkMsat: bigint | undefined;
}

/** To pay a standing offer or address as before is ordinary, and is only mentioned. Anything else may be a mistake. */
function mayBeRepeated(payment: EarlierPayment, kind: Demand['kind'], { hasInvoice, linkMsat }: Asked): boolean {
  if (hasInvoice || payment.status === 'pending' || payment.method !== kind) return true;
  return linkMsat !== undefined && (payment.isSameRequest || roundUp(payment.amountMsat) === roundUp(linkMsat));
}

/** The one earlier payment that the user should hear of. */
export function earlierOf(
  payments: readonly EarlierPayment[],
  kind: Demand['kind'],
  asked: Asked,
): Earlier | undefined {
  const doubtful = payments.filter((payment) => mayBeRepeated(payment, kind, asked));
  const shown = doubtful.find(({ isSameRequest }) => isSameRequest) ?? doubtful[0] ?? payments[0];
  if (!shown) return undefined;
  const { txid, paymentId, status, amountMsat, timeMs, isSameRequest } = shown;
  return {
    entryId: txid === undefined ? `outbound/${paymentId}` : `onchain/${txid}`,
    isOnchain: txid !== undefined,
    isPending: status === 'pending',
    amountMsat,
    timeMs,
    isSameRequest,
    needsConsent: doubtful.length > 0,
  };
}
