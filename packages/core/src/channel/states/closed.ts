import { sha256 } from '@noble/hashes/sha2.js';
import { toHex } from '../../base/bytes.ts';
import type { MonitorReport } from '../../monitor/watch.ts';
import type { Origin } from '../commitments.ts';
import { askPeerToClose, CLOSED_TEXT, forgetUnfundable } from '../ending.ts';
import type { ChannelReestablish } from '../messages.ts';
import { followClose } from '../pending-close.ts';
import { provesRevocations } from '../reestablish.ts';
import { checkMayBroadcast, hearOfOldStore } from '../standing.ts';
import type { Closed } from '../state.ts';
import {
  type Context,
  type Effect,
  type Input,
  tellingMonitor,
  to,
  type Transition,
  wrongState,
} from '../transition.ts';
import { isFundingOverdue } from '../unconfirmed.ts';
import { refused } from '../updates.ts';

export function processClosed(channel: Closed, input: Input, context: Context): Transition | Promise<Transition> {
  switch (input.type) {
    case 'monitor-report':
      return settleFromChain(channel, input.report);
    case 'connected':
      // A peer that missed our last closing_signed would answer an error with a forced close. It will see the transaction.
      if (channel.closingTx && channel.holderCommitment === 'held') return to(channel);
      return to(channel, ...askPeerToClose(channel, context.signer.fundingKey, CLOSED_TEXT));
    case 'tick':
      if (
        context.fundingStatus.invalid ||
        context.fundingStatus.defeated ||
        (channel.forgettable && isFundingOverdue(context))
      )
        return forgetUnfundable(channel);
      if (context.synced && context.height >= (channel.heldUntilHeight ?? Infinity))
        return channel.doubt ? to({ ...channel, heldUntilHeight: undefined }) : broadcastCommitment(channel);
      return followClose(channel, context);
    case 'force-close':
      if (channel.holderCommitment === 'revoked')
        throw wrongState('Our commitment is revoked, and must not be broadcast.');
      if (!input.broadcast) return to(channel);
      checkMayBroadcast(context, input.evenIfOld === true);
      return broadcastCommitment(channel);
    case 'channel_reestablish':
      return receiveLateReestablish(channel, input, context);
    case 'update_fulfill_htlc':
      // It crossed our close. The chain may never show this preimage, since the HTLC may have no output.
      return settlePaid(channel, [input.preimage]);
    case 'store-is-old':
      return hearOfOldStore(channel, input.isRevoked, context);
    case 'offer':
      return to(channel, refused(input.origin, 'channel-not-open'));
    case 'resolve':
      return to(channel, { type: 'htlc-resolved', htlcId: input.htlcId });
    case 'accept':
    case 'reject':
    case 'fund':
    case 'close':
      throw wrongState('The channel is closed.');
    default:
      return to(channel);
  }
}

/** The peer's error may have come first, and its proof that our state is old only now. */
async function receiveLateReestablish(
  channel: Closed,
  message: ChannelReestablish,
  context: Context,
): Promise<Transition> {
  const isAhead = message.nextRevocationNumber > (channel.doubtedNumber ?? Infinity);
  return isAhead && (await provesRevocations(message, context)) ? hearOfOldStore(channel, true, context) : to(channel);
}

function broadcastCommitment(channel: Closed): Transition {
  if (channel.holderCommitment !== 'held' || channel.spent) return to(channel);
  return tellingMonitor(
    { ...channel, holderCommitment: 'broadcast', heldUntilHeight: undefined },
    { type: 'closed', broadcast: true },
  );
}

function settlePaid(channel: Closed, preimages: readonly Uint8Array[]): Transition<Closed> {
  const byHash = new Map(preimages.map((preimage) => [toHex(sha256(preimage)), preimage]));
  const effects = channel.origins.flatMap(({ origin, paymentHash }): Effect[] => {
    const preimage = byHash.get(paymentHash);
    return preimage ? [{ type: 'htlc-fulfilled', origin, preimage }] : [];
  });
  const origins = channel.origins.filter(({ paymentHash }) => !byHash.has(paymentHash));
  return effects.length === 0 ? to(channel) : to({ ...channel, origins }, ...effects);
}

/** BOLT 5: a preimage on chain settles an HTLC at once; without one, it fails only when that is buried. */
function settleFromChain(channel: Closed, report: MonitorReport): Transition {
  const { closure, displaced, preimages, undecidedHtlcIds } = report;
  const paid = settlePaid(channel, preimages);
  const effects = [...paid.effects];
  const origins: Origin[] = [];
  for (const entry of paid.channel.origins) {
    if (undecidedHtlcIds?.includes(entry.htlcId) === false)
      effects.push({ type: 'htlc-failed', origin: entry.origin, failure: { type: 'on-chain' } });
    else origins.push(entry);
  }
  if (undecidedHtlcIds && origins.length === 0) effects.push({ type: 'forget' });
  // A closing transaction that has left the chain is ours to broadcast again. The monitor sees to a commitment.
  const spent = closure === 'cooperative' ? !displaced : closure !== undefined && closure !== 'htlc-deadline';
  return effects.length === 0 && spent === channel.spent ? to(channel) : to({ ...channel, origins, spent }, ...effects);
}
