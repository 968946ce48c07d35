import { FUNDING_TIMEOUT_BLOCKS } from '../../chain/safety.ts';
import { close, type Ending } from '../ending.ts';
import { isReady, sendReadyIfDue } from '../ready.ts';
import type { LiveChannel, Pending } from '../state.ts';
import { type Context, emit, followedBy, type Input, tellingMonitor, to, type Transition } from '../transition.ts';
import { processLive } from './live.ts';
import { beginShutdown } from './shutting-down.ts';

export async function processPending(channel: Pending, input: Input, context: Context): Promise<Transition> {
  switch (input.type) {
    case 'advance':
      return followedBy(await sendReadyIfDue(channel, context), openIfReady);
    case 'close':
    case 'shutdown':
      return beginShutdown(channel, input, context);
    default:
      return processLive(channel, input, context);
  }
}

function openIfReady(channel: Pending): Transition {
  return isReady(channel) ? to({ ...channel, type: 'open' }, emit(channel, { type: 'channel-opened' })) : to(channel);
}

/** Gives up on a channel whose funding output will never exist, so that it has no commitment worth broadcasting. */
export async function forgetIfUnfundable(
  channel: LiveChannel,
  { fundingStatus, synced }: Context,
): Promise<Transition | undefined> {
  // BOLT 2 lets the accepter forget. The opener has money in the transaction, and a used channel has HTLCs to answer for.
  const mayForget = channel.terms.parameters.opener === 'counterparty' && !channel.readySent && synced;
  let ending: Ending;
  if (fundingStatus.invalid) {
    ending = { cause: 'protocol-violation', reason: 'The funding transaction does not pay the agreed output' };
  } else if (
    mayForget &&
    fundingStatus.shortChannelId === undefined &&
    fundingStatus.ageBlocks >= FUNDING_TIMEOUT_BLOCKS
  ) {
    ending = {
      cause: 'timeout',
      reason: `The funding transaction did not confirm within ${FUNDING_TIMEOUT_BLOCKS} blocks`,
    };
  } else {
    return undefined;
  }
  return followedBy(close(channel, ending), (closed) =>
    tellingMonitor(
      { ...closed, origins: [] },
      { type: 'funding-abandoned' },
      ...closed.origins.map(({ origin }) => ({ type: 'htlc-failed', origin, failure: { type: 'on-chain' } }) as const),
      { type: 'forget' },
    ),
  );
}
