import type { ChannelSigner } from '../sign/channel-signer.ts';
import { commitmentKeys } from '../transactions/commitment-keys.ts';
import { isSettled } from './commitments.ts';
import type { Channel, Open } from './state.ts';

/** Whether the channel waits for its next update, which makes this the time for `prepareNextKeys`. */
export function isAtRest(channel: Channel): channel is Open {
  return channel.type === 'open' && channel.session?.reestablished === true && isSettled(channel.commitments);
}

/**
 * A payment takes two commitments on each side: one with its HTLC, and one without. This derives the keys of three of
 * them ahead of time. The peer tells the point of its second only during the payment.
 */
export async function prepareNextKeys({ terms, commitments }: Open, signer: ChannelSigner): Promise<void> {
  const { holder, counterpartyNextPoint } = commitments;
  if (counterpartyNextPoint) commitmentKeys(terms.parameters, 'counterparty', counterpartyNextPoint).htlc();
  commitmentKeys(terms.parameters, 'holder', await signer.commitmentPoint(holder.number + 1)).htlc();
  commitmentKeys(terms.parameters, 'holder', await signer.commitmentPoint(holder.number + 2));
}
