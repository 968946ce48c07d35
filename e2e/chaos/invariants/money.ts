import type { OutPoint, TxOutput } from '@leyden/core';
import { feeForWeight, max, sum, toMsat, toSat } from '@leyden/core/internal/base/amounts';
import { MIN_DUST_LIMIT_SAT } from '@leyden/core/internal/channel/config';
import { ANCHOR_SAT, commitmentCostSat } from '@leyden/core/internal/transactions/fees';
import type { KnownTransaction } from '@leyden/regtest';
import { demand, short } from '../verdict.ts';
import type { Host } from '../world/host.ts';
import { outputsOf, owns } from '../world/wallets.ts';
import { endsOf, htlcsIn, peerOf, type SeenChannel } from '../world/witness.ts';
import type { World } from '../world/world.ts';
import { type Ending, endingOf, finalOutputOf, takerOf } from './fates.ts';
import type { Loss } from './losses.ts';

/** The weight of a closing transaction, at half as much again as the highest feerate of any seed of faults. */
const MAX_CLOSING_FEE_SAT = 12_000n;
const CLOSING_WEIGHT = 800;

/** Less than this leaves only dust after the fee of its own sweep, at any feerate. */
export const MIN_SWEPT_SAT = 430n;

function ownerOf({ hosts }: World, output: TxOutput): Host | undefined {
  return hosts.find((host) => owns(host, output));
}

/** The node that keeps an output which is too small to sweep. */
function keeperOf({ hosts }: World, { txid, vout, valueSat }: OutPoint & TxOutput): Host | undefined {
  const isIt = (outpoint: OutPoint): boolean => outpoint.txid === txid && outpoint.vout === vout;
  const keeps = ({ node }: Host): boolean => node!.parts.sweeper.list().some(({ output }) => isIt(output.outpoint));
  return valueSat < MIN_SWEPT_SAT ? hosts.find(keeps) : undefined;
}

/** An end's balance by the messages alone, without the HTLCs in the commitment that confirmed. */
function balanceMsat(channel: SeenChannel, host: Host, ending?: Ending): bigint {
  const pending = ending?.commitment ? htlcsIn(channel, ending.commitment) : [];
  const startMsat = host === channel.opener ? toMsat(channel.capacitySat) - channel.pushMsat : channel.pushMsat;
  return (
    startMsat +
    sum(channel.htlcs.values(), (htlc) => {
      const isPending = pending.includes(htlc);
      if (htlc.from === host) return htlc.fulfilled || isPending ? -htlc.amountMsat : 0n;
      return htlc.fulfilled && !isPending ? htlc.amountMsat : 0n;
    })
  );
}

function mostClosingFeeSat({ hostile, quotes, chain }: World, channel: SeenChannel): bigint {
  if (!hostile) return MAX_CLOSING_FEE_SAT;
  const advised = endsOf(channel).map((host) => quotes.peakAdvice(host, 0, chain.height));
  return max(MAX_CLOSING_FEE_SAT, feeForWeight(Math.ceil(1.5 * Math.max(...advised)), CLOSING_WEIGHT));
}

function checkEnding(world: World, channel: SeenChannel, ending: Ending, losses: readonly Loss[]): void {
  const { closing, commitment, cheat } = ending;
  const isHtlc = (vout: number): boolean => !!commitment?.built.htlcOutputs.some((output) => output.vout === vout);
  const outputs = outputsOf(closing).filter(({ valueSat }) => valueSat !== ANCHOR_SAT);
  const getterOf = (output: OutPoint & TxOutput): Host | undefined =>
    ownerOf(world, output) ?? takerOf(world, output.txid, output.vout) ?? keeperOf(world, output);
  const where = `channel ${short(channel.id)}`;
  world.count(`ended by ${cheat ? 'a revoked commitment' : commitment ? 'a commitment' : 'a closing transaction'}`);

  if (cheat) {
    const missed = losses.flatMap((loss) => loss.missed.filter((claim) => claim.channel === channel));
    const isPunished = outputs
      .filter(({ vout }) => !missed.some(({ outpoint }) => outpoint.vout === vout))
      .map((output) => finalOutputOf(world, commitment!, output))
      .every((last) => getterOf({ ...last, ...world.chain.outputAt(last)! }) === peerOf(channel, cheat));
    return demand(isPunished, 'money-accounted', `${cheat.name} cheated in ${where}, and did not lose all of it`);
  }
  for (const host of endsOf(channel)) {
    const gotSat = sum(outputs, (output) => (!isHtlc(output.vout) && getterOf(output) === host ? output.valueSat : 0n));
    const owedSat = toSat(balanceMsat(channel, host, ending));
    let [leastFeeSat, mostFeeSat] = [0n, 0n];
    if (host === channel.opener && commitment) {
      const { parameters, commitment: ledger, htlcOutputs } = commitment.built;
      leastFeeSat = mostFeeSat = commitmentCostSat(parameters.anchors, ledger.feeratePerKw, htlcOutputs.length);
    } else if (host === channel.opener) mostFeeSat = mostClosingFeeSat(world, channel);
    // A closing transaction may also leave out a balance that is exactly the dust limit, as LDK demands.
    const leastKeptSat = MIN_DUST_LIMIT_SAT + (commitment ? 0n : 1n);
    const isFair =
      gotSat === 0n
        ? owedSat - mostFeeSat < leastKeptSat
        : gotSat >= owedSat - mostFeeSat && gotSat <= owedSat - leastFeeSat;
    demand(isFair, 'money-accounted', `${host.name} got ${gotSat} sat from ${where}, and was owed ${owedSat}`);
  }
}

/** Follows each coin that the nodes were given, through every transaction, to a wallet, an open channel or a miner. */
export function checkMoney(world: World, losses: readonly Loss[]): void {
  const { chain, hosts, witness, gifts } = world;
  const funded = [...witness.channels.values()].filter(({ funding }) => chain.find(funding.txid));
  const open = funded.filter(({ funding }) => !chain.spenderOf(funding));
  for (const channel of funded) {
    const ending = endingOf(world, channel);
    if (ending) checkEnding(world, channel, ending, losses);
  }

  const coins = gifts.map((gift) => ({ ...gift, ...chain.outputAt(gift)! }));
  const spenders = new Map<string, KnownTransaction>();
  for (const coin of coins) {
    const spender = chain.spenderOf(coin);
    if (!spender || spenders.has(spender.txid)) continue;
    spenders.set(spender.txid, spender);
    coins.push(...outputsOf(spender));
  }
  const unspent = coins.filter((coin) => !chain.spenderOf(coin));
  const anchorsSat = sum(unspent, (coin) => (coin.valueSat === ANCHOR_SAT && !ownerOf(world, coin) ? ANCHOR_SAT : 0n));

  let heldMsat = 0n;
  for (const host of hosts) {
    const { balance, channels } = host.node!;
    const coinsSat = sum(unspent, (coin) => (ownerOf(world, coin) === host ? coin.valueSat : 0n));
    const own = open.filter((channel) => endsOf(channel).includes(host));
    for (const channel of own) {
      const listedMsat = channels.list().find(({ channelId }) => channelId === channel.id)?.balanceMsat;
      const owedMsat = balanceMsat(channel, host);
      const what = `${host.name} lists ${listedMsat} msat in channel ${short(channel.id)}, and is owed ${owedMsat}`;
      demand(listedMsat === owedMsat, 'money-accounted', what);
    }
    const keptSat = sum(unspent, (coin) => (keeperOf(world, coin) === host ? coin.valueSat : 0n));
    const hasSat = coinsSat + keptSat + toSat(sum(own, (channel) => balanceMsat(channel, host)));
    const what = `${host.name} shows ${balance.totalSat} sat, ${balance.onchainSat} of them on chain`;
    const isRight = balance.totalSat === hasSat && balance.onchainSat === coinsSat;
    demand(isRight, 'money-accounted', `${what}, and has ${hasSat} and ${coinsSat}`);
    heldMsat += toMsat(balance.onchainSat + balance.closingSat) + balance.lightningMsat;
  }
  const givenSat = sum(gifts, (gift) => chain.outputAt(gift)!.valueSat);
  const feesSat = sum(spenders.values(), ({ tx }) => chain.feeOf(tx));
  const missingMsat = toMsat(givenSat - feesSat - anchorsSat) - heldMsat;
  demand(missingMsat === 0n, 'money-accounted', `${missingMsat} msat are in no wallet, channel, anchor or fee`);
}
