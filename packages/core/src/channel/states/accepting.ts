import { max } from '../../base/amounts.ts';
import { checkArgument } from '../../base/errors.ts';
import { buildCommitmentTransaction } from '../../transactions/commitment-transaction.ts';
import { channelTypeOf } from '../channel-type.ts';
import type { ChannelConfig } from '../config.ts';
import { leastPeerFeerate, mostPeerFeerate } from '../feerate-limits.ts';
import { type AcceptChannel, type FundingCreated, isAnnounced, type OpenChannel } from '../messages.ts';
import type { AwaitingDecision, AwaitingFundingCreated } from '../state.ts';
import { amountsFault, fundingKeysOf, makeProposal, proposalFault } from '../terms.ts';
import { type Context, demand, emit, type Input, send, to, type Transition, Violation } from '../transition.ts';
import type { Beginning } from './opening.ts';
import { becomePending, processUnfunded } from './unfunded.ts';

// BOLT 2, "Channel Establishment v1", as the accepter.

/** Checks the peer's `open_channel`, and asks our user about it. Throws a `Violation` if the terms will not do. */
export function receiveOpen(
  { chainHash, ...beginning }: Beginning,
  open: OpenChannel,
  { config, fees, nowMs }: Pick<Context, 'config' | 'fees' | 'nowMs'>,
): Transition<AwaitingDecision> {
  const { capacitySat, pushMsat } = open;
  demand(open.chainHash === chainHash, 'The channel is for another chain');
  const channelType = open.channelType === undefined ? undefined : channelTypeOf(open.channelType);
  demand(channelType !== undefined, 'The channel type is missing, or not one that we support');
  const { anchors, aliasOnly, zeroConf } = channelType;
  const announced = isAnnounced(open);
  demand(!(announced && aliasOnly), 'An announced channel cannot have option_scid_alias in its type');
  demand(capacitySat >= config.minCapacitySat, `We accept channels of ${config.minCapacitySat} sat or more`);
  demand(capacitySat <= config.maxCapacitySat, `We accept channels of ${config.maxCapacitySat} sat or less`);
  const fault =
    amountsFault(open, anchors, beginning.peerFeatures) ??
    proposalFault(open, capacitySat, beginning.peerFeatures, config.maxDelayBlocks);
  if (fault) throw new Violation(fault);
  demand(open.dustLimitSat <= open.reserveSat, 'The dust limit is above the reserve');
  const least = leastPeerFeerate(fees, anchors);
  demand(open.feeratePerKw >= least, `A feerate of ${open.feeratePerKw} sat/kw is below the ${least} that we need`);
  const most = mostPeerFeerate(fees, { anchors, capacitySat });
  demand(open.feeratePerKw <= most, `A feerate of ${open.feeratePerKw} sat/kw is above the ${most} that we accept`);

  const channel: AwaitingDecision = {
    ...beginning,
    type: 'awaiting-decision',
    opener: 'counterparty',
    open,
    startedAtMs: nowMs,
  };
  return to(channel, emit(channel, { type: 'channel-requested', capacitySat, pushMsat, anchors, announced, zeroConf }));
}

export async function processAccepting(
  channel: AwaitingDecision | AwaitingFundingCreated,
  input: Input,
  context: Context,
): Promise<Transition> {
  if (channel.type === 'awaiting-decision' && input.type === 'accept')
    return sendAccept(channel, input.zeroConf, input.config, context);
  if (channel.type === 'awaiting-funding-created' && input.type === 'funding_created')
    return receiveFundingCreated(channel, input, context);
  return processUnfunded(channel, input, context);
}

async function sendAccept(
  channel: AwaitingDecision,
  zeroConf: boolean,
  config: ChannelConfig,
  context: Context,
): Promise<Transition> {
  const { open } = channel;
  checkArgument(
    zeroConf || !channelTypeOf(open.channelType!)!.zeroConf,
    'The peer insists on a zero-conf channel: accept it with zeroConf, or reject it.',
  );
  const proposal = await makeProposal(open.capacitySat, config, channel.peerFeatures, context);
  const accept: AcceptChannel = {
    type: 'accept_channel',
    channelId: channel.channelId,
    ...proposal,
    reserveSat: max(proposal.reserveSat, open.dustLimitSat),
    minimumDepth: zeroConf ? 0 : config.minimumDepth,
    channelType: open.channelType,
  };
  return to({ ...channel, type: 'awaiting-funding-created', accept }, send(accept));
}

async function receiveFundingCreated(
  channel: AwaitingFundingCreated,
  { txid, vout, signature }: FundingCreated,
  context: Context,
): Promise<Transition> {
  const funding = { outpoint: { txid, vout }, capacitySat: channel.open.capacitySat, ...fundingKeysOf(channel) };
  const { channel: pending, effects } = await becomePending(channel, funding, signature, undefined, context);
  const built = buildCommitmentTransaction(pending.terms.parameters, funding, pending.commitments.counterparty);
  const ours = await context.signer.signCounterpartyCommitment(built);
  return to(
    pending,
    ...effects,
    send({ type: 'funding_signed', channelId: pending.channelId, signature: ours.signature }),
  );
}
