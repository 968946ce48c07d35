import type { OutPoint } from '@leyden/core';
import { sum, toSat } from '@leyden/core/internal/base/amounts';
import { equalBytes } from '@leyden/core/internal/base/bytes';
import { p2wsh } from '@leyden/core/internal/bitcoin/script';
import { short } from '../verdict.ts';
import type { Host } from '../world/host.ts';
import { outputsOf } from '../world/wallets.ts';
import { htlcsIn, peerOf, type SeenChannel, type SeenHtlc } from '../world/witness.ts';
import type { World } from '../world/world.ts';
import { endingOf, fatesOf, finalOutputOf, takerOf } from './fates.ts';

// What honest nodes were owed and their peers took, by the messages and the chain.

/** An output that a node had to spend in time, and that its peer spent. */
export interface MissedClaim {
  readonly channel: SeenChannel;
  /** Of the commitment. */
  readonly outpoint: OutPoint;
  readonly valueSat: bigint;
  /** The last block in which the claim was sure to be in time. */
  readonly deadlineHeight: number;
  readonly takenHeight: number;
}

export interface Loss {
  readonly host: Host;
  readonly what: string;
  /** The inbound HTLCs that it did not get. */
  readonly htlcs: readonly SeenHtlc[];
  /** Any one of these would have saved the money. */
  readonly missed: readonly MissedClaim[];
}

/** The HTLC's output on a current commitment, if the other end of its channel has spent that. */
function missedClaim(world: World, channel: SeenChannel, htlc: SeenHtlc, host: Host): MissedClaim[] {
  const { commitment, cheat } = endingOf(world, channel) ?? {};
  if (!commitment || cheat) return [];
  const { txid, htlcOutputs, commitment: ledger } = commitment.built;
  const listed = ledger.htlcs[htlcsIn(channel, commitment).indexOf(htlc)];
  const output = htlcOutputs.find((each) => each.htlc === listed);
  if (!output || takerOf(world, txid, output.vout) !== peerOf(channel, host)) return [];
  const outpoint = { txid, vout: output.vout };
  const takenHeight = world.chain.spenderOf(outpoint)!.block!.height;
  const { cltvExpiry } = output.htlc;
  // An HTLC that we offered is the peer's to take until it expires.
  if (htlc.from === host && takenHeight <= cltvExpiry + 1) return [];
  const deadlineHeight = htlc.to === host ? cltvExpiry : takenHeight - 1;
  return [{ channel, outpoint, valueSat: toSat(htlc.amountMsat), deadlineHeight, takenHeight }];
}

function lostHtlcs(world: World, host: Host): Loss[] {
  const all = [...world.witness.channels.values()].flatMap((channel) =>
    Array.from(fatesOf(world, channel), ([htlc, fate]) => ({ channel, htlc, fate })),
  );
  const received = new Set(host.eventsOf('payment-received').map(({ paymentHash }) => paymentHash));
  return [...new Set(all.map(({ htlc }) => htlc.paymentHash))].flatMap((hash): Loss[] => {
    const its = all.filter(({ htlc }) => htlc.paymentHash === hash);
    const inbound = its.filter(({ htlc }) => htlc.to === host);
    const paidOut = its.filter(({ htlc, fate }) => htlc.from === host && fate === 'paid');
    const got = inbound.filter(({ fate }) => fate !== 'returned');
    const totalMsat = (list: typeof its): bigint => sum(list, ({ htlc }) => htlc.amountMsat);
    const isOutOfPocket = inbound.length > 0 && totalMsat(paidOut) > totalMsat(got);
    const owed = inbound.filter(
      ({ htlc, fate }) =>
        fate === 'returned' && (isOutOfPocket || htlc.fulfilled || (received.has(hash) && got.length === 0)),
    );
    const missed = [...owed, ...(isOutOfPocket ? paidOut : [])].flatMap(({ channel, htlc }) =>
      missedClaim(world, channel, htlc, host),
    );
    const what = `the ${isOutOfPocket ? 'forwarded ' : ''}HTLC for ${short(hash)}`;
    // Without a claim that was missed, it is for the other invariants to say what went wrong.
    return missed.length > 0 ? [{ host, what, htlcs: owed.map(({ htlc }) => htlc), missed }] : [];
  });
}

function unpunished(world: World, channel: SeenChannel): Loss[] {
  const { commitment, cheat } = endingOf(world, channel) ?? {};
  if (!commitment || !cheat) return [];
  const { built } = commitment;
  return outputsOf(built).flatMap(({ txid, vout, valueSat, script }): Loss[] => {
    const isHtlc = built.htlcOutputs.some((output) => output.vout === vout);
    if (!isHtlc && !equalBytes(script, p2wsh(built.revocableScript))) return [];
    const last = finalOutputOf(world, commitment, { txid, vout });
    if (takerOf(world, last.txid, last.vout) !== cheat) return [];
    const takenHeight = world.chain.spenderOf(last)!.block!.height;
    const deadlineHeight = world.chain.find(last.txid)!.block!.height + built.parameters.holder.delayBlocks - 1;
    const missed = [{ channel, outpoint: { txid, vout }, valueSat, deadlineHeight, takenHeight }];
    const what = `${isHtlc ? 'an HTLC' : 'the balance'} of a revoked commitment`;
    return [{ host: peerOf(channel, cheat), what, htlcs: [], missed }];
  });
}

export function lossesOf(world: World): Loss[] {
  return [
    ...world.honestHosts.flatMap((host) => lostHtlcs(world, host)),
    ...[...world.witness.channels.values()].flatMap((channel) => unpunished(world, channel)),
  ];
}
