import type { Standing } from '../monitor/watch.ts';
import { becomeOutdated, close, type Ending } from './ending.ts';
import type { Channel, Closed, LiveChannel } from './state.ts';
import { type Context, followedBy, tellingMonitor, to, type Transition, wrongState } from './transition.ts';

// A store may be an old copy, whose commitments were revoked since, and nothing in it can say so. A peer that knows this
// takes the whole channel if it can make us broadcast. So until the peer has re-established the channel, no message of
// its own does that: waiting costs only time, and our user can end the wait.

/** How long a peer that fails a channel gets to show its own commitment on chain. */
const PEER_CLOSE_WAIT_BLOCKS = 12;

/** `isProven`: the peer has agreed with this state since the node started. */
export function standingOf(channel: Channel, isProven: boolean): Standing {
  // A closed channel revokes nothing more, so every copy of it stands as it did when it closed.
  if (channel.type === 'closed') return channel.doubt ?? 'current';
  if ('suspect' in channel && channel.suspect) return 'suspect';
  return isProven ? 'current' : 'unproven';
}

/** Closes without broadcasting, to see whether the peer does. */
export function closeAndWait(channel: LiveChannel, ending: Ending, { height }: Context): Transition<Closed> {
  return close(channel, { ...ending, broadcast: false, heldUntilHeight: height + PEER_CLOSE_WAIT_BLOCKS });
}

/** LND does not close on our error, but does on what a closed or outdated channel says when the peer comes back. */
export function thenHangUp(transition: Transition, reason: string): Promise<Transition> {
  return followedBy(transition, (channel) => to(channel, { type: 'disconnect', reason }));
}

/** Whether the peer has had its time to close, and it is now for our user to decide. */
export function isHeld(channel: Channel): boolean {
  if (channel.type !== 'closed' || !channel.doubt) return false;
  return channel.holderCommitment === 'held' && !channel.spent && channel.heldUntilHeight === undefined;
}

export function checkMayBroadcast({ standing }: Context, evenIfOld: boolean): void {
  if (standing !== 'suspect' || evenIfOld) return;
  throw wrongState(
    'This store is an old copy. If the channel was used since, closing it from here gives all its money to the peer.',
  );
}

/** Takes word from elsewhere that the store is an old copy, and perhaps that this channel has moved on since. */
export async function hearOfOldStore(
  channel: LiveChannel | Closed,
  isRevoked: boolean,
  { standing }: Context,
): Promise<Transition> {
  if (channel.type !== 'closed') {
    if (isRevoked) return thenHangUp(becomeOutdated(channel), 'We have lost state');
    return standing === 'unproven' ? to({ ...channel, suspect: true }) : to(channel);
  }
  if (isRevoked && channel.holderCommitment !== 'revoked')
    return tellingMonitor({ ...channel, holderCommitment: 'revoked' }, { type: 'outdated' });
  return standing === 'unproven' ? to({ ...channel, doubt: 'suspect' }) : to(channel);
}
