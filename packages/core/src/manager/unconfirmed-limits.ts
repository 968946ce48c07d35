import { type Channel, isUnfunded } from '../channel/state.ts';
import { demand } from '../channel/transition.ts';
import type { FundingTracker } from './funding-tracker.ts';

// A channel costs its opener nothing until it confirms, so these limits bound what peers can make us hold.

type Kind =
  /** From anyone, whether being opened, pending or closed. */
  | 'untrusted'
  /** Our user chose to trust it, and a provider opens one for each payment. */
  | 'zero-conf'
  /** A zero-conf channel that closed unfunded. A provider leaves one behind whenever the payment for it fails. */
  | 'abandoned';

const MAX_PER_PEER: Readonly<Record<Kind, number>> = { untrusted: 4, 'zero-conf': 16, abandoned: 100 };
const MAX_UNTRUSTED_PEERS = 50;

/** `undefined` for a channel that has confirmed, or that we opened. */
function kindOf(channel: Channel, funding: FundingTracker): Kind | undefined {
  if (isUnfunded(channel)) return channel.opener === 'counterparty' ? 'untrusted' : undefined;
  const { channelId } = channel;
  if (funding.isOurs(channelId) || funding.status(channelId).shortChannelId !== undefined) return undefined;
  if (channel.type !== 'closed') return channel.terms.minimumDepth > 0 ? 'untrusted' : 'zero-conf';
  // An earlier release did not record the trust. But it kept a peer's channel for good only if it had been used.
  return (channel.zeroConf ?? !channel.forgettable) ? 'abandoned' : 'untrusted';
}

/** Throws a `Violation` if this peer may not open another channel. `arriving` has the peer of each request not yet among `channels`. */
export function checkRoomFor(
  peerId: string,
  channels: readonly Channel[],
  arriving: readonly string[],
  funding: FundingTracker,
): void {
  const holders: Record<Kind, string[]> = { untrusted: [...arriving], 'zero-conf': [], abandoned: [] };
  for (const channel of channels) {
    const kind = kindOf(channel, funding);
    if (kind) holders[kind].push(channel.peerId);
  }
  const hasRoom = (kind: Kind): boolean => holders[kind].filter((each) => each === peerId).length < MAX_PER_PEER[kind];
  demand(hasRoom('untrusted') && hasRoom('zero-conf'), 'You have too many unconfirmed channels with us');
  demand(hasRoom('abandoned'), 'You have left too many channels with us unfunded');
  demand(new Set([...holders.untrusted, peerId]).size <= MAX_UNTRUSTED_PEERS, 'We have too many unconfirmed channels');
}
