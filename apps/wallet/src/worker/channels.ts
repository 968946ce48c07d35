import { feeForWeight } from '@leyden/core/internal/base/amounts';
import { feerateFor } from '@leyden/core/internal/chain/fees';
import { ANCHOR_COMMITMENT_WEIGHT, commitmentCostSat } from '@leyden/core/internal/transactions/fees';
import type { LightNode } from '@leyden/light-node';
import type { ClosingCosts, Returning } from '../api.ts';
import { FEES_HAVE_RISEN } from './advice.ts';

// Typical weights, which are good enough for an estimate.
const CLOSING_WEIGHT = 720;
const CHILD_WEIGHT = 720;
const SWEEP_WEIGHT = 490;

/** The feerate is fixed first, so that the fee cannot rise while the peer is asked. */
export async function openChannel(
  { channels, parts }: LightNode,
  peer: string,
  capacitySat: bigint,
  maxFeeSat: bigint,
): Promise<void> {
  const funding = { capacitySat, feerate: feerateFor(parts.chain, 'normal') };
  if (channels.quote(funding).feeSat > maxFeeSat) throw new Error(FEES_HAVE_RISEN);
  await channels.open({ peer, ...funding });
}

export function closingCosts({ channels, parts }: LightNode, channelId: string): ClosingCosts {
  const channel = channels.list().find((each) => each.channelId === channelId);
  if (!channel) throw new Error('This channel has closed.');
  const { isOpener, anchors, feeratePerKw } = channel;
  const normalPerKw = feerateFor(parts.chain, 'normal');
  const commitmentSat = isOpener ? commitmentCostSat(anchors, feeratePerKw, 0) : 0n;
  const childSat = anchors
    ? feeForWeight(normalPerKw, ANCHOR_COMMITMENT_WEIGHT + CHILD_WEIGHT) -
      feeForWeight(feeratePerKw, ANCHOR_COMMITMENT_WEIGHT)
    : 0n;
  return {
    agreedSat: isOpener ? feeForWeight(normalPerKw, CLOSING_WEIGHT) : 0n,
    forcedSat: commitmentSat + (childSat > 0n ? childSat : 0n) + feeForWeight(normalPerKw, SWEEP_WEIGHT),
  };
}

/** The parts of `balance.closingSat`, each with what it waits for. */
export function listReturning({ channels, parts, status }: LightNode): Returning[] {
  const listed = new Set(channels.list().map(({ channelId }) => channelId));
  const fundings = channels.listPendingFundings();
  const waiting = new Set([...fundings, ...channels.listPendingCloses()].map(({ channelId }) => channelId));
  const blocksTo = (height: number): number => Math.max(height - (status.chain.tip?.height ?? height), 1);
  const monitored = parts.monitor.listBalances().flatMap((balance): Returning | [] => {
    const { kind, amountSat, channelId } = balance;
    if (listed.has(channelId) || amountSat === 0n) return [];
    switch (kind) {
      case 'on-close':
        // The coins of a cancelled funding are in the on-chain balance already.
        if (fundings.some((each) => each.channelId === channelId && each.cancelling)) return [];
        return { amountSat, stage: 'closing', waitingId: waiting.has(channelId) ? channelId : undefined };
      case 'awaiting-confirmations':
        return balance.inWallet ? [] : { amountSat, stage: 'locked', blocksLeft: blocksTo(balance.height) };
      case 'maybe-timeout':
        return { amountSat, stage: 'undecided', blocksLeft: blocksTo(balance.height) };
      case 'maybe-preimage':
        return [];
      case 'contested':
      case 'revoked':
        return { amountSat, stage: 'moving' };
    }
  });
  const unswept = parts.sweeper.list().filter(({ spend }) => !spend);
  return [...monitored, ...unswept.map(({ output }): Returning => ({ amountSat: output.valueSat, stage: 'moving' }))];
}
