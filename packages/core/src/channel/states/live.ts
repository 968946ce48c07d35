import { close, closeOnChain } from '../ending.ts';
import { isReady, receiveReady } from '../ready.ts';
import { beginSession, receiveReestablish } from '../reestablish.ts';
import { receiveCommitment, receiveRevocation } from '../signing.ts';
import { checkMayBroadcast, closeAndWait, hearOfOldStore, thenHangUp } from '../standing.ts';
import type { LiveChannel } from '../state.ts';
import {
  type Context,
  demand,
  type Input,
  Objection,
  PeerFault,
  to,
  type Transition,
  wrongState,
} from '../transition.ts';
import { dropUnsigned, learnPreimage, receiveUpdate, refused, resolveHtlc } from '../updates.ts';

// What pending, open and closing channels all do. Each state's own file takes its inputs first.

export function requireReestablished(channel: LiveChannel, { type }: Input): void {
  if (!channel.session?.reestablished) throw new Objection(`${type} came before channel_reestablish`);
}

export async function processLive(channel: LiveChannel, input: Input, context: Context): Promise<Transition> {
  switch (input.type) {
    case 'connected':
      return beginSession(channel, input.peerFeatures);
    case 'disconnected':
      return dropUnsigned({ ...channel, session: undefined }, 'peer-offline');
    case 'channel_reestablish':
      return receiveReestablish(channel, input, context);
    case 'channel_ready':
      return receiveReady(channel, input, context);
    case 'update_add_htlc':
    case 'update_fulfill_htlc':
    case 'update_fail_htlc':
    case 'update_fail_malformed_htlc':
    case 'update_fee':
    case 'commitment_signed':
    case 'revoke_and_ack':
      requireReestablished(channel, input);
      demand(isReady(channel), `${input.type} came before channel_ready`);
      if (input.type === 'commitment_signed') return receiveCommitment(channel, input, context);
      if (input.type === 'revoke_and_ack') return receiveRevocation(channel, input, context);
      return receiveUpdate(channel, input, context);
    case 'preimage':
      return learnPreimage(channel, input.preimage);
    case 'offer':
      return to(channel, refused(input.origin, 'channel-not-open'));
    case 'resolve':
      return resolveHtlc(channel, input.htlcId, input.resolution);
    case 'peer-error':
      return receiveError(channel, input.text, context);
    case 'force-close': {
      if (input.broadcast) checkMayBroadcast(context, input.evenIfOld === true);
      const closed = close(channel, { cause: 'requested', reason: input.reason, broadcast: input.broadcast });
      return input.broadcast ? closed : thenHangUp(closed, input.reason);
    }
    case 'store-is-old':
      return hearOfOldStore(channel, input.isRevoked, context);
    case 'monitor-report':
      return input.report.closure ? closeOnChain(channel, input.report.closure) : to(channel);
    case 'tick':
    case 'advance':
      return to(channel);
    case 'accept':
    case 'reject':
    case 'fund':
      throw wrongState('The channel is already funded.');
    case 'close':
      throw new Error('Each state takes its own request to close');
    case 'open_channel':
    case 'accept_channel':
    case 'funding_created':
    case 'funding_signed':
    case 'shutdown':
    case 'closing_signed':
      throw new Objection(`${input.type} came out of turn`);
  }
}

function receiveError(channel: LiveChannel, text: string, context: Context): Transition {
  // LND says this of faults that pass, and does not close.
  if (/\binternal error\b/i.test(text)) throw new PeerFault('The peer reported an internal error');
  if (channel.session?.reestablished) return close(channel, { cause: 'peer-error', reason: text, broadcast: true });
  return closeAndWait(channel, { cause: 'peer-error', reason: text }, context);
}
