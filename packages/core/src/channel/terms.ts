import { MAX_MONEY_SAT, max, toMsat } from '../base/amounts.ts';
import { NO_BYTES } from '../base/bytes.ts';
import type { Commitment } from '../transactions/commitment.ts';
import { commitmentCostSat } from '../transactions/fees.ts';
import type { Funding, Party, Side } from '../transactions/parameters.ts';
import { type Features, supports } from '../wire/features.ts';
import { channelTypeOf } from './channel-type.ts';
import { isClosingScript } from './closing-script.ts';
import { type ChannelConfig, MAX_HTLCS, MIN_DUST_LIMIT_SAT } from './config.ts';
import { isAnnounced, type OpenChannel, type Proposal } from './messages.ts';
import type { Agreed, Limits, Terms } from './state.ts';
import type { Context } from './transition.ts';

// BOLT 2, "The `open_channel` Message" and "The `accept_channel` Message": what both directions have in common.

/** Channels from this size up need `option_support_large_channel` on both sides. */
const LARGE_CHANNEL_SAT = 1n << 24n;
/** Above the dust limit of every common implementation, which BOLT 2 wants a reserve to be. */
const MIN_RESERVE_SAT = 1000n;
/** A high dust limit lets the peer turn our HTLCs and our balance into fees. */
const MAX_PEER_DUST_LIMIT_SAT = 5000n;

export async function makeProposal(
  capacitySat: bigint,
  config: ChannelConfig,
  peerFeatures: Features,
  context: Context,
): Promise<Proposal> {
  const { fundingKey, basepoints } = context.signer;
  const commits = config.commitToClosingScript && supports(peerFeatures, 'option_upfront_shutdown_script');
  const script = commits ? await context.closingScript() : NO_BYTES;
  return {
    dustLimitSat: MIN_DUST_LIMIT_SAT,
    maxInFlightMsat: (toMsat(capacitySat) * BigInt(config.maxInFlightPercent)) / 100n,
    reserveSat: max(MIN_RESERVE_SAT, (capacitySat * BigInt(config.peerReservePercent)) / 100n),
    minHtlcMsat: config.minHtlcMsat,
    delayBlocks: config.peerDelayBlocks,
    maxHtlcs: config.maxHtlcs,
    fundingKey,
    revocationBasepoint: basepoints.revocation,
    paymentBasepoint: basepoints.payment,
    delayedPaymentBasepoint: basepoints.delayedPayment,
    htlcBasepoint: basepoints.htlc,
    firstCommitmentPoint: await context.signer.commitmentPoint(0),
    upfrontShutdownScript: isClosingScript(script, peerFeatures) ? script : NO_BYTES,
  };
}

/** What is wrong with the peer's half of the terms, if anything. */
export function proposalFault(
  proposal: Proposal,
  capacitySat: bigint,
  peerFeatures: Features,
  maxDelayBlocks: number,
): string | undefined {
  const { dustLimitSat, reserveSat, delayBlocks, maxHtlcs, upfrontShutdownScript: script } = proposal;
  if (delayBlocks > maxDelayBlocks)
    return `A delay of ${delayBlocks} blocks is more than the ${maxDelayBlocks} that we accept`;
  if (maxHtlcs < 1 || maxHtlcs > MAX_HTLCS) return `The number of HTLCs must be from 1 to ${MAX_HTLCS}`;
  if (dustLimitSat < MIN_DUST_LIMIT_SAT || dustLimitSat > MAX_PEER_DUST_LIMIT_SAT) {
    return `The dust limit must be from ${MIN_DUST_LIMIT_SAT} to ${MAX_PEER_DUST_LIMIT_SAT} sat`;
  }
  if (reserveSat < MIN_DUST_LIMIT_SAT) return `A reserve of ${reserveSat} sat is below our dust limit`;
  if (reserveSat > max(capacitySat / 5n, MAX_PEER_DUST_LIMIT_SAT))
    return `A reserve of ${reserveSat} sat is too much of the channel`;
  if (proposal.minHtlcMsat >= toMsat(capacitySat - reserveSat)) return 'The smallest HTLC is larger than the channel';
  if (script?.length && !isClosingScript(script, peerFeatures))
    return 'The upfront shutdown script is not a segwit script';
  return undefined;
}

/** What is wrong with the amounts of an `open_channel`, ours or the peer's, if anything. */
export function amountsFault(open: OpenChannel, anchors: boolean, peerFeatures: Features): string | undefined {
  const { capacitySat, pushMsat } = open;
  if (capacitySat > MAX_MONEY_SAT) return 'The capacity is more than all the bitcoin there is';
  if (capacitySat >= LARGE_CHANNEL_SAT && !supports(peerFeatures, 'option_support_large_channel')) {
    return `A channel of ${LARGE_CHANNEL_SAT} sat or more needs option_support_large_channel on both sides`;
  }
  if (pushMsat > toMsat(capacitySat)) return 'The pushed amount is more than the capacity';
  const openerMsat = toMsat(capacitySat - commitmentCostSat(anchors, open.feeratePerKw, 0)) - pushMsat;
  if (openerMsat < 0n) return "The opener's balance does not cover the commitment fee";
  if (max(openerMsat, pushMsat) <= toMsat(open.reserveSat)) return 'Neither side would have more than the reserve';
  return undefined;
}

function proposals({ open, accept, opener }: Agreed): Record<Side, Proposal> {
  return opener === 'holder' ? { holder: open, counterparty: accept } : { holder: accept, counterparty: open };
}

function partyOf(own: Proposal, other: Proposal): Party {
  const basepoints = {
    revocation: own.revocationBasepoint,
    payment: own.paymentBasepoint,
    delayedPayment: own.delayedPaymentBasepoint,
    htlc: own.htlcBasepoint,
  };
  return { basepoints, dustLimitSat: own.dustLimitSat, delayBlocks: other.delayBlocks };
}

function limitsSetBy({ reserveSat, minHtlcMsat, maxInFlightMsat, maxHtlcs }: Proposal): Limits {
  return { reserveSat, minHtlcMsat, maxInFlightMsat, maxHtlcs };
}

export function termsOf(channel: Agreed): Terms {
  const { holder, counterparty } = proposals(channel);
  const { anchors, aliasOnly } = channelTypeOf(channel.open.channelType!)!;
  const upfrontScript = ({ upfrontShutdownScript: script }: Proposal): Uint8Array | undefined =>
    script?.length && supports(channel.peerFeatures, 'option_upfront_shutdown_script') ? script : undefined;
  return {
    parameters: {
      anchors,
      opener: channel.opener,
      holder: partyOf(holder, counterparty),
      counterparty: partyOf(counterparty, holder),
    },
    limits: { holder: limitsSetBy(counterparty), counterparty: limitsSetBy(holder) },
    minimumDepth: channel.accept.minimumDepth,
    announced: isAnnounced(channel.open),
    aliasOnly,
    holderUpfrontScript: upfrontScript(holder),
    counterpartyUpfrontScript: upfrontScript(counterparty),
  };
}

export function fundingKeysOf(channel: Agreed): Pick<Funding, 'holderKey' | 'counterpartyKey'> {
  const { holder, counterparty } = proposals(channel);
  return { holderKey: holder.fundingKey, counterpartyKey: counterparty.fundingKey };
}

export function openingBalanceMsat({ open, opener }: Pick<Agreed, 'open' | 'opener'>): bigint {
  return opener === 'holder' ? toMsat(open.capacitySat) - open.pushMsat : open.pushMsat;
}

export function firstCommitment(channel: Agreed, broadcaster: Side): Commitment {
  const { capacitySat, feeratePerKw } = channel.open;
  const holderMsat = openingBalanceMsat(channel);
  const point = proposals(channel)[broadcaster].firstCommitmentPoint;
  return {
    broadcaster,
    number: 0,
    point,
    feeratePerKw,
    holderMsat,
    counterpartyMsat: toMsat(capacitySat) - holderMsat,
    htlcs: [],
  };
}
