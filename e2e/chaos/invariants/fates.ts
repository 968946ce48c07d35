import type { OutPoint } from '@leyden/core';
import type { KnownTransaction } from '@leyden/regtest';
import type { Host } from '../world/host.ts';
import {
  commitmentsOf,
  htlcKey,
  htlcsIn,
  lastHtlcsOf,
  type SeenChannel,
  type SeenCommitment,
  type SeenHtlc,
} from '../world/witness.ts';
import type { World } from '../world/world.ts';

// Where the money of each HTLC went, judged by the messages and the chain alone.

export type Fate =
  | 'paid'
  | 'returned'
  /** It was too small for an output on the commitment that confirmed, so a miner has it. */
  | 'burnt'
  /** It was unsettled when a revoked commitment confirmed, so it went to the victim with all the rest. */
  | 'forfeited';

export interface Ending {
  readonly closing: KnownTransaction;
  /** Absent for a cooperative close. */
  readonly commitment: SeenCommitment | undefined;
  readonly cheat: Host | undefined;
}

export function endingOf({ chain }: World, channel: SeenChannel): Ending | undefined {
  const closing = chain.spenderOf(channel.funding);
  if (!closing) return undefined;
  const commitment = commitmentsOf(channel).find(({ built }) => built.txid === closing.txid);
  return {
    closing,
    commitment,
    cheat: commitment?.holder.signer.isRevoked(commitment) ? commitment.holder : undefined,
  };
}

export function takerOf({ chain, bids }: World, txid: string, vout: number): Host | undefined {
  const spender = chain.spenderOf({ txid, vout });
  return spender && bids.all.get(spender.txid)?.host;
}

/** An output of a commitment, or the one into which its holder has moved it with an HTLC transaction. */
export function finalOutputOf(world: World, { holder, built }: SeenCommitment, outpoint: OutPoint): OutPoint {
  const { txid, vout } = outpoint;
  if (!built.htlcOutputs.some((output) => output.vout === vout) || takerOf(world, txid, vout) !== holder)
    return outpoint;
  const spender = world.chain.spenderOf(outpoint)!;
  return {
    txid: spender.txid,
    vout: spender.tx.inputs.findIndex((input) => input.txid === txid && input.vout === vout),
  };
}

export function fatesOf(world: World, channel: SeenChannel): Map<SeenHtlc, Fate> {
  const fates = new Map<SeenHtlc, Fate>();
  for (const htlc of channel.htlcs.values()) fates.set(htlc, htlc.fulfilled ? 'paid' : 'returned');
  const { commitment, cheat } = endingOf(world, channel) ?? {};
  if (cheat) {
    for (const { from, id } of lastHtlcsOf(channel)) {
      const htlc = channel.htlcs.get(htlcKey(from, id));
      if (htlc) fates.set(htlc, 'forfeited');
    }
  } else if (commitment) {
    const { txid, htlcOutputs, commitment: ledger } = commitment.built;
    for (const [index, htlc] of htlcsIn(channel, commitment).entries()) {
      const output = htlcOutputs.find((each) => each.htlc === ledger.htlcs[index]);
      fates.set(htlc, !output ? 'burnt' : takerOf(world, txid, output.vout) === htlc.to ? 'paid' : 'returned');
    }
  }
  return fates;
}
