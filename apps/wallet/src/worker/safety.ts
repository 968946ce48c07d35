import { max, MAX_MONEY_MSAT, toSat } from '@leyden/core/internal/base/amounts';
import { CLAIM_BUFFER_BLOCKS } from '@leyden/core/internal/chain/safety';
import { anchorReserveSat } from '@leyden/core/internal/monitor/enforcement';
import type { LightNode, NodeEvent } from '@leyden/light-node';
import type { Alarm, Refusal, Safety } from '../api.ts';

// What the screens need to know of payments that could not be enforced on chain.

/** A day, in which the user can get coins if a peer does not settle. The library's default leaves hours. */
export const FINAL_CLTV_DELTA = 144;
/** The library's default. Naming it makes it hold for a first payment too, so that Receive has one rule to tell. */
export const MAX_UNENFORCEABLE_MSAT = 500_000_000n;

const REFUSAL_SHOWN_MS = 3_600_000;
const LOSS_SHOWN_MS = 3 * 86_400_000;
/** Blocks take ten minutes on average, but a run of them can be quicker, and these dates must not be late. */
const QUICK_BLOCK_MS = 8 * 60_000;

/** It counts from the latest known block, so it holds also while the node is behind. */
export function dateOfHeight({ parts }: LightNode, height: number | undefined): number | undefined {
  const { tip } = parts.chain.status;
  return height === undefined ? undefined : tip && tip.time * 1000 + (height - tip.height) * QUICK_BLOCK_MS;
}

/** The refusal to show after this event. One whose payment has arrived after all is over. */
export function refusalAfter(before: Refusal | undefined, event: NodeEvent & { atMs: number }): Refusal | undefined {
  if (event.type === 'payment-refused') {
    const { paymentHash, channelId, amountMsat, lacking, missingSat, atMs } = event;
    return { paymentHash, channelId, amountMsat, lacking, missingSat, atMs };
  }
  return event.type === 'payment-received' && event.paymentHash === before?.paymentHash ? undefined : before;
}

/** One alarm for all channels. Coins are asked for if any of them lacks coins, since the user can do most about that. */
function alarmOf(node: LightNode): Alarm | undefined {
  const { risks } = node.status;
  const pressing = risks.some(({ atRiskSat }) => atRiskSat > 0n)
    ? risks.filter(({ atRiskSat }) => atRiskSat > 0n)
    : risks;
  const [first] = pressing;
  if (!first) return undefined;
  return {
    lacking: pressing.some(({ lacking }) => lacking === 'fee-coins') ? 'fee-coins' : first.lacking,
    missingSat: pressing.reduce((most, { missingSat }) => max(most, missingSat), 0n),
    atRiskSat: pressing.reduce((total, { atRiskSat }) => total + atRiskSat, 0n),
    // The coins must be there when the node goes on chain.
    actByMs: dateOfHeight(node, first.deadlineHeight && first.deadlineHeight - CLAIM_BUFFER_BLOCKS),
  };
}

/** With what its channel lacks now, and only for as long as that is anything. */
function standing(node: LightNode, refusal: Refusal | undefined): Refusal | undefined {
  if (!refusal || Date.now() - refusal.atMs > REFUSAL_SHOWN_MS) return undefined;
  const enforcement = node.channels.list().find(({ channelId }) => channelId === refusal.channelId)?.enforcement;
  return enforcement?.lacking && { ...refusal, lacking: enforcement.lacking, missingSat: enforcement.missingSat };
}

export async function safetyOf(node: LightNode, lastRefusal: Refusal | undefined): Promise<Safety> {
  const { payments, onchain, parts } = node;
  const [loss] = await payments.listLosses();
  const [alarm, refusal] = [alarmOf(node), standing(node, lastRefusal)];
  return {
    alarm,
    refusal,
    address: alarm || refusal ? await onchain.currentAddress() : undefined,
    lostPaymentHash: loss && Date.now() - loss.lostAtMs < LOSS_SHOWN_MS ? loss.paymentHash : undefined,
    unenforceableRoomMsat: payments.unenforceableRoomMsat(),
    newChannelMissingSat: max(anchorReserveSat(parts.chain, toSat(MAX_MONEY_MSAT)) - node.balance.onchainSat, 0n),
  };
}
