import { updateFeeIfDue } from '../own-feerate.ts';
import { isFundingDeep } from '../ready.ts';
import { signIfDue } from '../signing.ts';
import type { Open } from '../state.ts';
import { type Context, type Input, to, type Transition } from '../transition.ts';
import { offerHtlc } from '../updates.ts';
import { processLive } from './live.ts';
import { beginShutdown } from './shutting-down.ts';

// BOLT 2, "Normal Operation".

export async function processOpen(channel: Open, input: Input, context: Context): Promise<Transition> {
  switch (input.type) {
    case 'offer':
      if (context.paused || !isFundingDeep(channel, context.fundingStatus)) break;
      return offerHtlc(channel, input.htlc, input.origin, context);
    case 'tick':
      return updateFeeIfDue(channel, context);
    case 'advance':
      return input.sign ? signIfDue(channel, context) : to(channel);
    case 'close':
    case 'shutdown':
      return beginShutdown(channel, input, context);
  }
  return processLive(channel, input, context);
}
