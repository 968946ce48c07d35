import type { Transaction } from '@leyden/core';
import { feeForWeight, max, min, sum, toSat } from '@leyden/core/internal/base/amounts';
import { outPointKey, weightOf } from '@leyden/core/internal/bitcoin/transaction';
import { FEERATE_FLOOR_PER_KW } from '@leyden/core/internal/chain/fees';
import { ANCHOR_SAT } from '@leyden/core/internal/transactions/fees';
import { demand, short } from '../verdict.ts';
import type { Bid } from '../world/bids.ts';
import { owns } from '../world/wallets.ts';
import { commitmentsOf, endsOf, peerOf, type SeenChannel, type SeenCommitment } from '../world/witness.ts';
import type { World } from '../world/world.ts';

/** A node pays at most this many times what the market asked. */
export const FEE_MULTIPLE = 4;
/** 20 sat/vB, and room for short signatures. An HTLC of any size may cost this, or its payment would stay undecided. */
const SLOW_PER_KW = 5100;
/** 100 sat/vB: a peer's estimate may be that high with good reason, however low the price is. */
const BEARABLE_COMMITMENT_PER_KW = 25_000;

function sharesInput(one: Transaction, other: Transaction): boolean {
  const keys = new Set(one.inputs.map(outPointKey));
  return other.inputs.some((input) => keys.has(outPointKey(input)));
}

/** With the ancestors that were unconfirmed for all that its maker knew, and that it may therefore pay for. */
function packageOf({ chain, bids }: World, bid: Bid): Bid[] {
  const members = new Set([bid]);
  for (const { tx } of members) {
    for (const { txid } of tx.inputs) {
      const parent = bids.all.get(txid);
      if (parent && (chain.find(txid)?.block?.height ?? Infinity) > bid.heardHeight) members.add(parent);
    }
  }
  return [...members];
}

function totalWeight(bids: readonly Bid[]): number {
  return bids.reduce((total, { tx }) => total + weightOf(tx), 0);
}

function feeOf({ relayed }: Bid): bigint {
  return relayed?.feeSat ?? 0n;
}

/** The last to have reached the mempool for each input of the package, and their children: BIP 125 has it outbid them all. */
function rivalsOf(members: readonly Bid[], earlier: readonly Bid[]): Bid[] {
  const others = earlier.filter((each) => !members.includes(each));
  const lastSpending = (key: string): Bid[] => {
    const last = others.findLast(({ tx }) => tx.inputs.some((input) => outPointKey(input) === key));
    return last ? [last] : [];
  };
  const rivals = new Set(members.flatMap(({ tx }) => tx.inputs.map(outPointKey).flatMap(lastSpending)));
  for (const { txid, tx } of rivals)
    for (const vout of tx.outputs.keys())
      for (const child of lastSpending(outPointKey({ txid, vout }))) rivals.add(child);
  return [...rivals];
}

function checkBid(world: World, bid: Bid, earlier: readonly Bid[], commitments: readonly SeenCommitment[]): void {
  const { chain, quotes, bids } = world;
  const { host, tx, txid, relayed } = bid;
  const claimed = tx.inputs.flatMap((input) => {
    const of = commitments.find(({ built }) => built.txid === input.txid);
    // What it spends may since have been replaced, or reorganised away.
    const output = chain.outputAt(input) ?? (of?.built ?? bids.all.get(input.txid))!.tx.outputs[input.vout]!;
    return owns(host, output) ? [] : [{ ...output, of }];
  });
  const isAgreed =
    [...world.witness.channels.values()].some(({ funding }) => outPointKey(funding) === outPointKey(tx.inputs[0]!)) ||
    claimed.some(
      ({ of, valueSat }, index) =>
        of?.holder === host &&
        !of.built.parameters.anchors &&
        valueSat > 0n &&
        of.built.htlcOutputs.some(({ vout }) => vout === tx.inputs[index]!.vout),
    );
  // The fee of a payment is its user's choice, and that of a commitment or of its HTLC transactions was the channel's.
  if (claimed.length === 0 || isAgreed) return;

  const members = packageOf(world, bid);
  const weight = totalWeight(members);
  const versions = earlier.filter((each) => each.host === host && sharesInput(each.tx, tx));
  const from = Math.min(bid.heardHeight, ...versions.map((each) => each.relayed!.height));
  // A block that leaves a transaction out has asked for more than it paid.
  const refusedPerKw = versions
    .filter(({ passedOver }) => passedOver)
    .map((each) => packageOf(world, each))
    .map((each) => Number((1000n * sum(each, feeOf)) / BigInt(totalWeight(each))));
  const pricePerKw = Math.max(quotes.peakPrice(from, relayed!.height), FEERATE_FLOOR_PER_KW, ...refusedPerKw);
  const advisedPerKw = Math.max(pricePerKw, quotes.peakAdvice(host, from, relayed!.height));

  const stakeSat = sum(claimed, ({ of, valueSat }) => {
    if (!of || valueSat !== ANCHOR_SAT) return valueSat;
    const { holderMsat, counterpartyMsat, htlcs } = of.built.commitment;
    return toSat((of.holder === host ? holderMsat : counterpartyMsat) + sum(htlcs, (htlc) => htlc.amountMsat));
  });
  const at = (perKw: number): bigint => feeForWeight(FEE_MULTIPLE * perKw, weight);
  const outbiddingSat = sum(rivalsOf(members, earlier), feeOf) + at(FEERATE_FLOOR_PER_KW);
  // An estimate may be wild, so it justifies no more than the money at stake, or than a slow confirmation.
  const worthSat = max(stakeSat, feeForWeight(SLOW_PER_KW, weight));
  const allowedSat = max(max(at(pricePerKw), min(at(advisedPerKw), worthSat)), outbiddingSat);
  const what = `${host.name} offered ${relayed!.feeSat} sat with ${short(txid)} at height ${relayed!.height}`;
  const market = `miners asked ${pricePerKw} sat/kw, its server advised ${advisedPerKw}, and ${stakeSat} sat were at stake`;
  demand(relayed!.feeSat <= allowedSat, 'fees-in-proportion', `${what}, for ${weight} weight units, where ${market}`);

  const isReplacement = versions.some((each) => feeOf(each) < relayed!.feeSat && each.passedOver);
  const isChild = claimed.some(({ of, valueSat }) => of && valueSat === ANCHOR_SAT) && members.length > 1;
  if (isReplacement) world.mark('seed that raises a fee by replacement');
  if (isChild) world.mark('seed that raises a fee by a child');
  if (isReplacement || isChild) world.mark('seed that raises a fee');
}

/** An end whose server tells it the relay floor agrees to no closing fee below that. */
function checkClosingFees(world: World, channel: SeenChannel): void {
  const { bids, quotes, honestHosts, chain } = world;
  const informed = endsOf(channel).find((host) => honestHosts.includes(host) && host.hasPackageRelay);
  const commitmentIds = commitmentsOf(channel).map(({ built }) => built.txid);
  for (const { txid, tx, height, heardHeight } of bids.all.values()) {
    if (!informed || outPointKey(tx.inputs[0]!) !== outPointKey(channel.funding) || commitmentIds.includes(txid))
      continue;
    const floorPerKw = Math.min(...quotes.between(heardHeight, height).map((quote) => quote.floorPerKw));
    demand(
      chain.feeOf(tx) >= feeForWeight(floorPerKw, weightOf(tx)),
      'fees-in-proportion',
      `${informed.name} agreed to close ${short(channel.id)} for ${chain.feeOf(tx)} sat, below the floor of ${floorPerKw} sat/kw`,
    );
  }
}

/** Judges every transaction that reached a mempool, since any of them could have been mined. */
export function checkFeesInProportion(world: World): void {
  const { bids, witness, quotes, honestHosts, chain } = world;
  const channels = [...witness.channels.values()];
  const commitments = channels.flatMap(commitmentsOf);
  for (const [index, bid] of bids.relayed.entries())
    if (honestHosts.includes(bid.host)) checkBid(world, bid, bids.relayed.slice(0, index), commitments);

  // A child can pay for an anchor commitment, so no estimate is a reason to sign one far above the price.
  const pricePerKw = quotes.peakPrice(0, chain.height);
  for (const channel of channels) {
    checkClosingFees(world, channel);
    for (const { holder, built } of commitmentsOf(channel)) {
      const signer = peerOf(channel, holder);
      const { feeratePerKw } = built.commitment;
      if (!built.parameters.anchors || !honestHosts.includes(signer)) continue;
      demand(
        feeratePerKw <= Math.max(FEE_MULTIPLE * pricePerKw, BEARABLE_COMMITMENT_PER_KW),
        'fees-in-proportion',
        `${signer.name} signed a commitment of channel ${short(channel.id)} at ${feeratePerKw} sat/kw, where miners never asked more than ${pricePerKw}`,
      );
    }
  }
}
