import { abandon, close } from './ending.ts';
import { closeAndWait, thenHangUp } from './standing.ts';
import { type Channel, isLive, isUnfunded } from './state.ts';
import { processAccepting } from './states/accepting.ts';
import { processClosed } from './states/closed.ts';
import { processNegotiatingFee } from './states/negotiating-fee.ts';
import { processOpen } from './states/open.ts';
import { processOpening } from './states/opening.ts';
import { processOutdated } from './states/outdated.ts';
import { forgetIfUnfundable, processPending } from './states/pending.ts';
import { processShuttingDown } from './states/shutting-down.ts';
import { type Context, followedBy, type Input, type Transition, Violation } from './transition.ts';

/**
 * Gives the next state of a channel, and the effects of getting there. It changes nothing itself, so when it throws
 * (an `Objection`, a refusal of our user's request, a signer's error or a bug) the channel is as it was.
 */
export async function processInput(channel: Channel, input: Input, context: Context): Promise<Transition> {
  const transition = await attempt(channel, input, context);
  const { standing } = context;
  if (standing === 'current' || !isLive(channel) || transition.channel.type !== 'closed') return transition;
  // The monitor has weighed the doubt already, and has broadcast.
  if (input.type === 'monitor-report' && input.report.closure === 'htlc-deadline') return transition;
  const doubtedNumber = channel.commitments.holder.number;
  return { ...transition, channel: { ...transition.channel, doubt: standing, doubtedNumber } };
}

async function attempt(channel: Channel, input: Input, context: Context): Promise<Transition> {
  try {
    const transition = await dispatch(channel, input, context);
    // The report that closes a channel may also settle its HTLCs.
    const justClosed =
      input.type === 'monitor-report' && channel.type !== 'closed' && transition.channel.type === 'closed';
    return justClosed ? await followedBy(transition, (closed) => dispatch(closed, input, context)) : transition;
  } catch (error) {
    if (!(error instanceof Violation) || channel.type === 'closed') throw error;
    const ending = { cause: 'protocol-violation', reason: error.message, broadcast: true } as const;
    if (isUnfunded(channel)) return abandon(channel, ending);
    if (context.standing === 'current' || !isLive(channel)) return close(channel, ending);
    return thenHangUp(closeAndWait(channel, ending, context), ending.reason);
  }
}

async function dispatch(channel: Channel, input: Input, context: Context): Promise<Transition> {
  switch (channel.type) {
    case 'awaiting-accept':
    case 'awaiting-funding':
    case 'awaiting-funding-signed':
      return processOpening(channel, input, context);
    case 'awaiting-decision':
    case 'awaiting-funding-created':
      return processAccepting(channel, input, context);
    case 'outdated':
      return processOutdated(channel, input, context);
    case 'closed':
      return processClosed(channel, input, context);
  }
  const forgotten = input.type === 'tick' && (await forgetIfUnfundable(channel, context));
  if (forgotten) return forgotten;
  switch (channel.type) {
    case 'pending':
      return processPending(channel, input, context);
    case 'open':
      return processOpen(channel, input, context);
    case 'shutting-down':
      return processShuttingDown(channel, input, context);
    case 'negotiating-fee':
      return processNegotiatingFee(channel, input, context);
  }
}
