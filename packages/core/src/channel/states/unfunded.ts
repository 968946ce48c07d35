import type { Transaction } from '../../bitcoin/transaction.ts';
import { buildCommitmentTransaction } from '../../transactions/commitment-transaction.ts';
import { channelIdOf } from '../../transactions/funding.ts';
import type { Funding } from '../../transactions/parameters.ts';
import { firstCommitments } from '../commitments.ts';
import { abandon } from '../ending.ts';
import { checkHolderCommitment } from '../signing.ts';
import type { Agreed, Pending, UnfundedChannel } from '../state.ts';
import { firstCommitment, termsOf } from '../terms.ts';
import { type Context, emit, type Input, to, type Transition, Violation, wrongState } from '../transition.ts';
import { refused } from '../updates.ts';

// What the states before funding share. None of them is stored: BOLT 2 has both sides forget them on disconnection.

/** Long enough to fund a channel from a hardware wallet. */
const UNFUNDED_TIMEOUT_MS = 60 * 60_000;

export function processUnfunded(channel: UnfundedChannel, input: Input, context: Context): Transition {
  switch (input.type) {
    case 'connected':
    case 'disconnected':
      return abandon(channel, { cause: 'disconnected', reason: 'The peer disconnected before the channel was funded' });
    case 'peer-error':
      return abandon(channel, { cause: 'peer-error', reason: input.text });
    case 'close':
      return abandon(channel, { cause: 'requested', reason: 'The channel was cancelled' });
    case 'reject':
    case 'force-close':
      return abandon(channel, { cause: 'requested', reason: input.reason });
    case 'tick':
      if (context.nowMs - channel.startedAtMs < UNFUNDED_TIMEOUT_MS) return to(channel);
      return abandon(channel, { cause: 'timeout', reason: 'The channel was not funded within an hour' });
    case 'offer':
      return to(channel, refused(input.origin, 'channel-not-open'));
    case 'accept':
    case 'fund':
      throw wrongState(`The channel is not waiting to be ${input.type}ed.`);
    case 'advance':
    case 'resolve':
    case 'monitor-report':
      return to(channel);
    default:
      throw new Violation(`${input.type} came out of turn`);
  }
}

/** With the peer's first signature the channel is funded: it is stored, and gets its monitor, in one step. */
export async function becomePending(
  channel: Agreed,
  funding: Funding,
  signature: Uint8Array,
  fundingTx: Transaction | undefined,
  context: Context,
): Promise<Transition<Pending>> {
  const { temporaryChannelId, peerId, keyId, peerFeatures, outboundAlias } = channel;
  const channelId = channelIdOf(funding.outpoint);
  const terms = termsOf(channel);
  const { parameters } = terms;
  const holderCommitment = firstCommitment(channel, 'holder');
  const counterpartyCommitment = firstCommitment(channel, 'counterparty');
  const holderSignatures = { signature, htlcSignatures: [] };
  await checkHolderCommitment(
    buildCommitmentTransaction(parameters, funding, holderCommitment),
    holderSignatures,
    context,
  );

  const pending: Pending = {
    type: 'pending',
    channelId,
    temporaryChannelId,
    peerId,
    keyId,
    terms,
    funding,
    commitments: firstCommitments(holderCommitment, counterpartyCommitment),
    readySent: false,
    outboundAlias,
    monitorUpdateNumber: 0,
    session: { peerFeatures, reestablished: true },
  };
  const setup = {
    channelId,
    peerId,
    keyId,
    parameters,
    funding,
    holderCommitment,
    holderSignatures,
    counterpartyCommitment,
  };
  const { outpoint, capacitySat } = funding;
  return to(
    pending,
    { type: 'watch', setup, fundingTx },
    emit(pending, { type: 'channel-pending', funding: outpoint, capacitySat, isOpener: channel.opener === 'holder' }),
  );
}
