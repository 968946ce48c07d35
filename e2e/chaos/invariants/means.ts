import type { OutPoint } from '@leyden/core';
import { feeForWeight, max, sum } from '@leyden/core/internal/base/amounts';
import { weightOf } from '@leyden/core/internal/bitcoin/transaction';
import { FEERATE_FLOOR_PER_KW } from '@leyden/core/internal/chain/fees';
import { CLAIM_BUFFER_BLOCKS, MAX_BLOCKS_TO_CONFIRM } from '@leyden/core/internal/chain/safety';
import type { Host } from '../world/host.ts';
import { outputsOf, owns } from '../world/wallets.ts';
import { commitmentsOf, endsOf, type SeenChannel, type SeenCommitment } from '../world/witness.ts';
import type { World } from '../world/world.ts';
import { endingOf } from './fates.ts';
import type { Loss, MissedClaim } from './losses.ts';

// Whether a node could have made a claim that it missed, by the chain and the record of the market.

export type Lack =
  | 'coins'
  | 'package relay'
  | 'a commitment that pays enough'
  | 'an HTLC worth its claim'
  | 'a server that lists the history';

/** Each is rounded up, and a transaction that the wallet pays for has room for a coin and its change. */
const WEIGHT = { fundingWitness: 230, child: 720, htlcTransaction: 1110, directClaim: 650, coin: 280 };
/** A node bids in steps and without knowing the price, so it needs more than the price alone. */
const COIN_MARGIN = 2n;
/** As in Bitcoin Core, an output is dust if spending it costs more than a third of it. */
const DUST_RATIO = 3n;
/** A commitment's fee goes by weight, and a node's by whole virtual bytes. */
const ROUNDING = 1.012;

function heightOf({ chain }: World, txid: string | undefined): number {
  return (txid === undefined ? undefined : chain.find(txid)?.block?.height) ?? Infinity;
}

function spentHeightOf(world: World, outpoint: OutPoint): number {
  return heightOf(world, world.chain.spenderOf(outpoint)?.txid);
}

/** The one that it has offered to the network, or else its newest. */
function ownCommitment({ bids }: World, channel: SeenChannel, host: Host): SeenCommitment {
  const own = commitmentsOf(channel).filter(({ holder }) => holder === host);
  return own.find(({ built }) => bids.all.has(built.txid)) ?? own.at(-1)!;
}

function commitmentWeight({ built }: SeenCommitment): number {
  return weightOf(built.tx) + WEIGHT.fundingWitness + (built.parameters.anchors ? WEIGHT.child : 0);
}

/**
 * Whether it was too small to be worth a word. For what a cheat keeps, which no payment rests on, that goes by the price
 * of the day. For an HTLC it goes by the lowest price.
 */
export function isDust(world: World, { channel, valueSat, deadlineHeight }: MissedClaim): boolean {
  const pricePerKw = endingOf(world, channel)!.cheat
    ? world.quotes.peakPrice(deadlineHeight - MAX_BLOCKS_TO_CONFIRM, deadlineHeight)
    : FEERATE_FLOOR_PER_KW;
  return DUST_RATIO * feeForWeight(pricePerKw, WEIGHT.directClaim) > valueSat;
}

/** Whether the claim, with the commitment if that was still to be paid for, cost more than a third of the HTLC. */
function isTooDear(world: World, host: Host, { channel, valueSat, deadlineHeight }: MissedClaim): boolean {
  const from = deadlineHeight - MAX_BLOCKS_TO_CONFIRM;
  const { closing, commitment } = endingOf(world, channel)!;
  const isOpen = heightOf(world, closing.txid) > from;
  const claimWeight = isOpen || commitment!.holder === host ? WEIGHT.htlcTransaction : WEIGHT.directClaim;
  const weight = claimWeight + (isOpen ? commitmentWeight(ownCommitment(world, channel, host)) : 0);
  return DUST_RATIO * feeForWeight(world.quotes.peakPrice(from, deadlineHeight), weight) > valueSat;
}

/**
 * What the wallet could put towards fees at this height. A coin counts although a transaction in the mempool spends it,
 * less what its user has paid with it. So does what the wallet has already paid for this channel's commitment.
 */
function feeFundsSat(world: World, host: Host, channel: SeenChannel, height: number, pricePerKw: number): bigint {
  const { chain, bids } = world;
  const blocks = Array.from({ length: height }, (_, index) => chain.blockAt(index + 1)!);
  const coins = blocks
    .flatMap(({ transactions, txids }) => transactions.flatMap((tx, index) => outputsOf({ tx, txid: txids[index]! })))
    .filter((coin) => owns(host, coin) && spentHeightOf(world, coin) > height);
  const own = [...bids.all.values()].filter((bid) => bid.host === host && bid.height <= height);
  const payments = own.filter(({ tx }) =>
    tx.inputs.every((input) => coins.some(({ txid, vout }) => txid === input.txid && vout === input.vout)),
  );
  const { txid: commitmentId } = ownCommitment(world, channel, host).built;
  const children = own.filter(
    ({ txid, tx }) =>
      heightOf(world, txid) <= height &&
      heightOf(world, txid) === heightOf(world, commitmentId) &&
      tx.inputs[0]!.txid === commitmentId,
  );
  return (
    sum(coins, ({ valueSat }) => max(valueSat - feeForWeight(pricePerKw, WEIGHT.coin), 0n)) +
    sum(children, ({ tx }) => chain.feeOf(tx)) -
    sum(payments, ({ tx }) => {
      const sentSat = sum(tx.outputs, (output) => (owns(host, output) ? 0n : output.valueSat));
      return sentSat + max(chain.feeOf(tx), feeForWeight(pricePerKw, weightOf(tx)));
    })
  );
}

/** Of this close and of every other that the node had begun by then, each with all of its HTLCs. */
function closesWeight(world: World, host: Host, channel: SeenChannel, height: number): number {
  return [...world.witness.channels.values()]
    .filter((each) => endsOf(each).includes(host))
    .map((each) => ({ each, own: ownCommitment(world, each, host) }))
    .filter(({ each, own }) => each === channel || (world.bids.all.get(own.built.txid)?.height ?? Infinity) <= height)
    .reduce(
      (total, { own }) => total + commitmentWeight(own) + own.built.htlcOutputs.length * WEIGHT.htlcTransaction,
      0,
    );
}

function lacksFixedFee(world: World, own: SeenCommitment, { deadlineHeight }: MissedClaim): boolean {
  const pricePerKw = world.quotes.peakPrice(deadlineHeight - MAX_BLOCKS_TO_CONFIRM, deadlineHeight);
  return own.built.commitment.feeratePerKw < pricePerKw * ROUNDING;
}

/** Whether it took a payment over a channel without anchors that paid under a third of what it knew miners to ask. */
export function wasReckless(world: World, { host, htlcs }: Loss, { channel }: MissedClaim): boolean {
  const { parameters, commitment } = ownCommitment(world, channel, host).built;
  const received = host.eventsOf('payment-received').find(({ paymentHash }) => paymentHash === htlcs[0]?.paymentHash);
  const height = received && host.disk.heightOfEvent(received.id);
  if (parameters.anchors || height === undefined || spentHeightOf(world, channel.funding) <= height) return false;
  const { pricePerKw, advice } = world.quotes.between(height, height).at(-1)!;
  return 3 * commitment.feeratePerKw < Math.min(pricePerKw, advice.get(host)!);
}

/** Alone, a commitment gets neither over the floor nor past the peer's in the mempool. */
function lacksPackageRelay(world: World, own: SeenCommitment, { channel, deadlineHeight }: MissedClaim): boolean {
  const from = deadlineHeight - MAX_BLOCKS_TO_CONFIRM;
  const closedHeight = spentHeightOf(world, channel.funding);
  if (own.holder.hasPackageRelay || closedHeight <= from) return false;
  const floorPerKw = world.quotes.peakFloor(from, Math.min(closedHeight, deadlineHeight));
  return (
    own.built.commitment.feeratePerKw < floorPerKw * ROUNDING ||
    commitmentsOf(channel).some(({ holder, built }) => holder !== own.holder && world.bids.all.get(built.txid)?.relayed)
  );
}

function lacksCoins(
  world: World,
  { holder, built }: SeenCommitment,
  { channel, deadlineHeight }: MissedClaim,
): boolean {
  // One wallet pays for the whole close, which an earlier HTLC may have begun.
  const begunHeight = Math.min(
    deadlineHeight - CLAIM_BUFFER_BLOCKS,
    world.bids.all.get(built.txid)?.height ?? Infinity,
  );
  const pricePerKw = world.quotes.peakPrice(begunHeight, deadlineHeight);
  // At 1 sat/vB, its own anchor pays for one HTLC transaction.
  if (pricePerKw <= FEERATE_FLOOR_PER_KW && built.htlcOutputs.length === 1) return false;
  const neededSat = COIN_MARGIN * feeForWeight(pricePerKw, closesWeight(world, holder, channel, deadlineHeight));
  return feeFundsSat(world, holder, channel, deadlineHeight - MAX_BLOCKS_TO_CONFIRM, pricePerKw) < neededSat;
}

/** What kept the node from its claim at some time in the last blocks that it had. */
export function lacksOf(world: World, host: Host, claim: MissedClaim): Lack[] {
  const { chain } = world;
  const { channel, deadlineHeight } = claim;
  const lacks: Lack[] = [];
  const history = chain.historyOf(chain.outputAt(channel.funding)!.script);
  if (history.length > host.maxHistory) lacks.push('a server that lists the history');
  if (isTooDear(world, host, claim)) lacks.push('an HTLC worth its claim');

  // A claim on the peer's commitment pays for itself.
  const isPeers = endingOf(world, channel)!.commitment!.holder !== host;
  if (isPeers && spentHeightOf(world, channel.funding) <= deadlineHeight - MAX_BLOCKS_TO_CONFIRM) return lacks;
  const own = ownCommitment(world, channel, host);
  const { anchors } = own.built.parameters;
  if (!anchors && lacksFixedFee(world, own, claim)) lacks.push('a commitment that pays enough');
  if (anchors && lacksPackageRelay(world, own, claim)) lacks.push('package relay');
  if (anchors && lacksCoins(world, own, claim)) lacks.push('coins');
  return lacks;
}
