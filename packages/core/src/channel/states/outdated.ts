import { askPeerToClose, closeOnChain, OUTDATED_TEXT } from '../ending.ts';
import type { Outdated } from '../state.ts';
import { type Context, type Input, to, type Transition, wrongState } from '../transition.ts';
import { refused } from '../updates.ts';

/** Nothing that the peer or our user says makes this state broadcast. It ends when the peer's commitment confirms. */
export function processOutdated(channel: Outdated, input: Input, { signer }: Context): Transition {
  switch (input.type) {
    case 'connected':
      return to(channel, ...askPeerToClose(channel, signer.fundingKey, OUTDATED_TEXT));
    case 'monitor-report':
      return input.report.closure ? closeOnChain(channel, input.report.closure) : to(channel);
    case 'offer':
      return to(channel, refused(input.origin, 'channel-not-open'));
    case 'resolve':
      return to(channel, { type: 'htlc-resolved', htlcId: input.htlcId });
    case 'accept':
    case 'reject':
    case 'fund':
    case 'close':
    case 'force-close':
      throw wrongState(
        'The stored state of this channel is out of date. Only the peer can close it without losing our money.',
      );
    default:
      return to(channel);
  }
}
