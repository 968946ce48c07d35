import { FUNDING_TIMEOUT_BLOCKS } from '../../chain/safety.ts';
import { close, type Ending, forgetUnfundable } from '../ending.ts';
import { isReady, sendReadyIfDue } from '../ready.ts';
import type { LiveChannel, Pending } from '../state.ts';
import { type Context, emit, followedBy, type Input, to, type Transition } from '../transition.ts';
import { isForgettable, isFundingOverdue } from '../unconfirmed.ts';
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

export async function forgetIfUnfundable(channel: LiveChannel, context: Context): Promise<Transition | undefined> {
  let ending: Ending;
  if (context.fundingStatus.invalid) {
    ending = { cause: 'protocol-violation', reason: 'The funding transaction does not pay the agreed output' };
  } else if (context.fundingStatus.defeated) {
    ending = context.fundingStatus.cancelling
      ? { cause: 'requested', reason: 'The funding transaction was cancelled' }
      : { cause: 'timeout', reason: 'Another transaction has spent the coins of the funding' };
  } else if (isForgettable(channel) && isFundingOverdue(context)) {
    ending = {
      cause: 'timeout',
      reason: `The funding transaction did not confirm within ${FUNDING_TIMEOUT_BLOCKS} blocks`,
    };
  } else {
    return undefined;
  }
  return followedBy(close(channel, ending), forgetUnfundable);
}
