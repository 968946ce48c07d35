import type { Htlc } from '../transactions/commitment.ts';
import { isTrimmed } from '../transactions/fees.ts';
import { otherSide, SIDES } from '../transactions/parameters.ts';
import { channelTypeOf } from './channel-type.ts';
import { allUpdates, isAdd, isRemoval } from './commitments.ts';
import type { ChannelDetails, ChannelStatus, HtlcDetails, HtlcState } from './details.ts';
import { fullestLedgers, Liquidity } from './liquidity.ts';
import { isAnnounced } from './messages.ts';
import { isFundingDeep } from './ready.ts';
import type { FundedChannel, UnfundedChannel } from './state.ts';
import { openingBalanceMsat } from './terms.ts';
import type { Context } from './transition.ts';

const STATUSES: Readonly<Record<FundedChannel['type'], ChannelStatus>> = {
  pending: 'pending',
  open: 'open',
  'shutting-down': 'closing',
  'negotiating-fee': 'closing',
  outdated: 'outdated',
};

export function isUsable(channel: FundedChannel, { fundingStatus }: Pick<Context, 'fundingStatus'>): boolean {
  return channel.type === 'open' && channel.session?.reestablished === true && isFundingDeep(channel, fundingStatus);
}

export function describeUnfunded(channel: UnfundedChannel): ChannelDetails {
  const { channelId, temporaryChannelId, peerId, open } = channel;
  const isOpener = channel.opener === 'holder';
  const accept = 'accept' in channel ? channel.accept : undefined;
  const [ours, theirs] = isOpener ? [open, accept] : [accept, open];
  return {
    channelId,
    temporaryChannelId,
    peerId,
    status: 'negotiating',
    usable: false,
    isOpener,
    announced: isAnnounced(open),
    ...channelTypeOf(open.channelType!)!,
    capacitySat: open.capacitySat,
    confirmations: 0,
    confirmationsRequired: accept?.minimumDepth,
    balanceMsat: openingBalanceMsat(channel),
    sendableMsat: 0n,
    minSendableMsat: 0n,
    receivableMsat: 0n,
    minReceivableMsat: 0n,
    peerHtlcMinimumMsat: theirs?.minHtlcMsat ?? 0n,
    peerMaxInFlightMsat: theirs?.maxInFlightMsat ?? 0n,
    reserveSat: theirs?.reserveSat ?? 0n,
    peerReserveSat: ours?.reserveSat ?? 0n,
    feeratePerKw: open.feeratePerKw,
    forceCloseDelayBlocks: theirs?.delayBlocks,
    peerDelayBlocks: ours?.delayBlocks ?? 0,
    htlcs: [],
  };
}

/** Every HTLC that is in either commitment, or on its way into one. */
function describeHtlcs({ commitments, terms }: FundedChannel): HtlcDetails[] {
  const ledgers = fullestLedgers(commitments);
  const key = ({ offerer, id }: Pick<Htlc, 'offerer' | 'id'>): string => `${offerer}/${id}`;
  const states = new Map<string, HtlcState>();
  for (const sender of SIDES) {
    for (const update of allUpdates(commitments[`${sender}Log`])) {
      if (isAdd(update)) states.set(key({ offerer: sender, id: update.id }), 'awaiting-revoke-to-add');
      if (!isRemoval(update)) continue;
      const way = update.type === 'update_fulfill_htlc' ? 'fulfil' : 'fail';
      states.set(key({ offerer: otherSide(sender), id: update.id }), `awaiting-revoke-to-remove-by-${way}`);
    }
  }
  const htlcs = new Map([...ledgers.holder.htlcs, ...ledgers.counterparty.htlcs].map((htlc) => [key(htlc), htlc]));
  return Array.from(htlcs.values(), (htlc) => ({
    direction: htlc.offerer === 'holder' ? 'outbound' : 'inbound',
    htlcId: htlc.id,
    amountMsat: htlc.amountMsat,
    paymentHash: htlc.paymentHash,
    cltvExpiry: htlc.cltvExpiry,
    state: states.get(key(htlc)) ?? 'committed',
    isDust: isTrimmed(terms.parameters, 'holder', commitments.holder.feeratePerKw, htlc),
  }));
}

/** Our balance with the HTLCs that are as good as settled: inbound ones that we fulfilled, and outbound ones that failed. */
function settledBalanceMsat({ commitments }: FundedChannel, htlcs: readonly HtlcDetails[]): bigint {
  const ledger = fullestLedgers(commitments).holder;
  const stillHeld = new Set(
    ledger.htlcs.map(({ offerer, id }) => `${offerer === 'holder' ? 'outbound' : 'inbound'}/${id}`),
  );
  let balance = ledger.holderMsat;
  for (const { direction, htlcId, state, amountMsat } of htlcs) {
    const comesToUs = state === `awaiting-revoke-to-remove-by-${direction === 'inbound' ? 'fulfil' : 'fail'}`;
    if (comesToUs && stillHeld.has(`${direction}/${htlcId}`)) balance += amountMsat;
  }
  return balance;
}

interface Figures {
  readonly maxDustExposureMsat: bigint;
  readonly sendable: ReturnType<Liquidity['range']>;
  readonly receivable: ReturnType<Liquidity['range']>;
  readonly htlcs: readonly HtlcDetails[];
  readonly balanceMsat: bigint;
}

/** All channels are listed several times for each payment, and all but one of them are the same values as before. */
const knownFigures = new WeakMap<FundedChannel, Figures>();

function figuresOf(channel: FundedChannel, maxDustExposureMsat: bigint): Figures {
  const known = knownFigures.get(channel);
  if (known?.maxDustExposureMsat === maxDustExposureMsat) return known;
  const htlcs = describeHtlcs(channel);
  const figures = {
    maxDustExposureMsat,
    sendable: new Liquidity(channel, 'holder', maxDustExposureMsat).range(),
    receivable: new Liquidity(channel, 'counterparty', maxDustExposureMsat).range(),
    htlcs,
    balanceMsat: settledBalanceMsat(channel, htlcs),
  };
  knownFigures.set(channel, figures);
  return figures;
}

export function describeFunded(
  channel: FundedChannel,
  context: Pick<Context, 'config' | 'fundingStatus'>,
): ChannelDetails {
  const { channelId, temporaryChannelId, peerId, terms, funding, outboundAlias, inboundAlias } = channel;
  const { parameters, limits } = terms;
  const { confirmations, shortChannelId } = context.fundingStatus;
  const { sendable, receivable, htlcs, balanceMsat } = figuresOf(channel, context.config.maxDustExposureMsat);
  const takesHtlcs = channel.type === 'open';
  return {
    channelId,
    temporaryChannelId,
    peerId,
    status: STATUSES[channel.type],
    usable: isUsable(channel, context),
    isOpener: parameters.opener === 'holder',
    announced: terms.announced,
    anchors: parameters.anchors,
    zeroConf: terms.minimumDepth === 0,
    aliasOnly: terms.aliasOnly,
    capacitySat: funding.capacitySat,
    funding: funding.outpoint,
    fundingKeys: { holder: funding.holderKey, counterparty: funding.counterpartyKey },
    confirmations,
    confirmationsRequired: terms.minimumDepth,
    shortChannelId,
    outboundAlias,
    inboundAlias,
    balanceMsat,
    sendableMsat: takesHtlcs ? sendable.maxMsat : 0n,
    minSendableMsat: sendable.minMsat,
    receivableMsat: takesHtlcs ? receivable.maxMsat : 0n,
    minReceivableMsat: receivable.minMsat,
    peerHtlcMinimumMsat: limits.holder.minHtlcMsat,
    peerMaxInFlightMsat: limits.holder.maxInFlightMsat,
    maxInboundHtlcs: limits.counterparty.maxHtlcs,
    reserveSat: limits.holder.reserveSat,
    peerReserveSat: limits.counterparty.reserveSat,
    feeratePerKw: channel.commitments.holder.feeratePerKw,
    forceCloseDelayBlocks: parameters.holder.delayBlocks,
    peerDelayBlocks: parameters.counterparty.delayBlocks,
    htlcs: [...htlcs],
  };
}
