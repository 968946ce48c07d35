import { equalBytes } from '../../base/bytes.ts';
import { checkArgument, LeydenError } from '../../base/errors.ts';
import { type Transaction, txidOf } from '../../bitcoin/transaction.ts';
import { buildCommitmentTransaction } from '../../transactions/commitment-transaction.ts';
import { channelIdOf, fundingOutputScript } from '../../transactions/funding.ts';
import { type Features, supports } from '../../wire/features.ts';
import { channelTypeBits, channelTypeOf, missingFeature } from '../channel-type.ts';
import type { ChannelConfig } from '../config.ts';
import { openingFeerate } from '../feerate-limits.ts';
import { type AcceptChannel, ANNOUNCE_CHANNEL_FLAG, type OpenChannel } from '../messages.ts';
import type { AwaitingAccept, AwaitingFunding, AwaitingFundingSigned, Identity } from '../state.ts';
import { amountsFault, firstCommitment, fundingKeysOf, makeProposal, proposalFault, termsOf } from '../terms.ts';
import { type Context, demand, emit, type Input, send, to, type Transition, Violation } from '../transition.ts';
import { becomePending, processUnfunded } from './unfunded.ts';

// BOLT 2, "Channel Establishment v1", as the opener.

/** A day. A peer that wants more confirmations is holding our money idle for no gain in safety. */
const MAX_MINIMUM_DEPTH = 144;

export interface OpenChannelOptions {
  readonly peerId: string;
  readonly capacitySat: bigint;
  /** A gift to the peer, out of the capacity. */
  readonly pushMsat?: bigint;
  /** Tell the network about the channel, so that others can route through it. */
  readonly announced?: boolean;
  /** By default, whenever the peer supports them. */
  readonly anchors?: boolean;
  /** Insist that the peer use the channel before it confirms. */
  readonly zeroConf?: boolean;
  /** Keep the channel's place in the chain out of invoices and routes. */
  readonly aliasOnly?: boolean;
  /** Settings for this channel, over the node's own. */
  readonly config?: Partial<ChannelConfig>;
}

export interface Beginning extends Identity {
  readonly chainHash: string;
  readonly peerFeatures: Features;
  readonly outboundAlias: bigint;
}

export async function openChannel(
  { chainHash, ...beginning }: Beginning,
  options: OpenChannelOptions,
  context: Context,
): Promise<Transition<AwaitingAccept>> {
  const { peerFeatures, channelId } = beginning;
  const { capacitySat, pushMsat = 0n, announced = false, zeroConf = false, aliasOnly = false } = options;
  checkArgument(typeof capacitySat === 'bigint' && capacitySat > 0n, 'capacitySat must be a positive bigint.');
  checkArgument(typeof pushMsat === 'bigint' && pushMsat >= 0n, 'pushMsat must be a bigint, and not negative.');
  checkArgument(!(announced && aliasOnly), 'An announced channel cannot be known by its alias only.');
  const channelType = { anchors: options.anchors ?? supports(peerFeatures, 'option_anchors'), aliasOnly, zeroConf };
  const missing = missingFeature(channelType, peerFeatures);
  if (missing) throw new LeydenError('peer-unsupported', `The peer does not support ${missing}.`);

  const open: OpenChannel = {
    type: 'open_channel',
    chainHash,
    channelId,
    capacitySat,
    pushMsat,
    feeratePerKw: openingFeerate(context.fees, { anchors: channelType.anchors, capacitySat }),
    flags: announced ? ANNOUNCE_CHANNEL_FLAG : 0,
    ...(await makeProposal(capacitySat, context.config, peerFeatures, context)),
    channelType: channelTypeBits(channelType),
  };
  const fault = amountsFault(open, channelType.anchors, peerFeatures);
  checkArgument(fault === undefined, `${fault}.`);
  const { maxDelayBlocks } = context.config;
  return to(
    { ...beginning, type: 'awaiting-accept', opener: 'holder', open, maxDelayBlocks, startedAtMs: context.nowMs },
    send(open),
  );
}

export async function processOpening(
  channel: AwaitingAccept | AwaitingFunding | AwaitingFundingSigned,
  input: Input,
  context: Context,
): Promise<Transition> {
  if (channel.type === 'awaiting-accept' && input.type === 'accept_channel') return receiveAccept(channel, input);
  if (channel.type === 'awaiting-funding' && input.type === 'fund') return fund(channel, input.tx, context);
  if (channel.type === 'awaiting-funding-signed' && input.type === 'funding_signed') {
    return becomePending(channel, channel.funding, input.signature, channel.fundingTx, context);
  }
  return processUnfunded(channel, input, context);
}

function receiveAccept({ maxDelayBlocks, ...channel }: AwaitingAccept, accept: AcceptChannel): Transition {
  const { open } = channel;
  demand(accept.channelType === open.channelType, 'The channel type is not the one that we proposed');
  const fault = proposalFault(accept, open.capacitySat, channel.peerFeatures, maxDelayBlocks);
  if (fault) throw new Violation(fault);
  demand(accept.dustLimitSat <= open.reserveSat, 'The dust limit is above the reserve that we asked for');
  const maxDepth = channelTypeOf(open.channelType!)!.zeroConf ? 0 : MAX_MINIMUM_DEPTH;
  demand(
    accept.minimumDepth <= maxDepth,
    `${accept.minimumDepth} confirmations are more than the ${maxDepth} that we wait for`,
  );

  const next: AwaitingFunding = { ...channel, type: 'awaiting-funding', accept };
  const outputScript = fundingOutputScript(fundingKeysOf(next));
  return to(next, emit(next, { type: 'funding-needed', capacitySat: open.capacitySat, outputScript }));
}

/** The index of the funding output. A transaction that could lock money away for good is refused. */
function checkFundingTransaction(channel: AwaitingFunding, tx: Transaction, height: number): number {
  const refuse = (fault: string): LeydenError =>
    new LeydenError('invalid-funding', `The funding transaction ${fault}.`);
  const script = fundingOutputScript(fundingKeysOf(channel));
  const paying = tx.outputs.filter((output) => equalBytes(output.script, script));
  if (paying.length !== 1) throw refuse(`must pay the channel's script once, not ${paying.length} times`);
  const { capacitySat } = channel.open;
  if (paying[0]!.valueSat !== capacitySat)
    throw refuse(`pays the channel ${paying[0]!.valueSat} sat, not ${capacitySat}`);
  // If its txid could change, the commitments would spend an output that never exists.
  if (tx.inputs.length === 0 || tx.inputs.some(({ witness }) => witness.length === 0)) {
    throw refuse('must be signed, and spend only segwit outputs');
  }
  if (tx.locktime > height + 1 && tx.inputs.some(({ sequence }) => sequence !== 0xffff_ffff)) {
    throw refuse(`has the locktime ${tx.locktime}, so it cannot confirm yet`);
  }
  return tx.outputs.indexOf(paying[0]!);
}

async function fund(channel: AwaitingFunding, fundingTx: Transaction, context: Context): Promise<Transition> {
  const outpoint = { vout: checkFundingTransaction(channel, fundingTx, context.height), txid: txidOf(fundingTx) };
  const funding = { outpoint, capacitySat: channel.open.capacitySat, ...fundingKeysOf(channel) };
  const built = buildCommitmentTransaction(
    termsOf(channel).parameters,
    funding,
    firstCommitment(channel, 'counterparty'),
  );
  const { signature } = await context.signer.signCounterpartyCommitment(built);
  return to(
    { ...channel, type: 'awaiting-funding-signed', channelId: channelIdOf(outpoint), funding, fundingTx },
    send({ type: 'funding_created', channelId: channel.temporaryChannelId, ...outpoint, signature }),
  );
}
