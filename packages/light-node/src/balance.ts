import type { Balance, ChannelDetails, Sweep } from '@leyden/core';
import { sum, toSat } from '@leyden/core/internal/base/amounts';
import type { OnchainBalance } from './onchain/balance.ts';

/** Where the node's money is. */
export interface NodeBalance {
  /** The four parts that follow, together. Each satoshi is in only one of them. */
  readonly totalSat: bigint;
  /** Our side of the channels that are open, or being closed by agreement. */
  readonly lightningMsat: bigint;
  /** In channels that we funded and that have not confirmed yet. */
  readonly openingSat: bigint;
  /** On its way back from closed channels, before the fees still to be paid. */
  readonly closingSat: bigint;
  /** Confirmed coins, and the change of our own transactions. */
  readonly onchainSat: bigint;
  /** Unconfirmed payments to the on-chain wallet. It is not in the total, since it includes money in `closingSat`. */
  readonly incomingSat: bigint;
  /** What the usable channels can send now, together. */
  readonly sendableMsat: bigint;
  readonly receivableMsat: bigint;
}

export function nodeBalance(
  channels: readonly ChannelDetails[],
  monitored: readonly Balance[],
  sweeps: readonly Sweep[],
  lostSat: bigint,
  onchain: OnchainBalance,
): NodeBalance {
  const balanceOf = (which: (channel: ChannelDetails) => boolean): bigint =>
    sum(channels.filter(which), (channel) => channel.balanceMsat);
  const lightningMsat = balanceOf(({ status }) => status !== 'negotiating' && status !== 'pending');
  const openingSat = toSat(balanceOf(({ status, isOpener }) => status === 'pending' && isOpener));

  const listed = new Set(channels.map(({ channelId }) => channelId));
  const isComingBack = (balance: Balance): boolean =>
    !listed.has(balance.channelId) &&
    balance.kind !== 'maybe-preimage' &&
    !(balance.kind === 'awaiting-confirmations' && balance.inWallet);
  const closingSat =
    lostSat +
    sum(monitored.filter(isComingBack), ({ amountSat }) => amountSat) +
    sum(sweeps, ({ output, spend }) => (spend ? 0n : output.valueSat));

  const onchainSat = onchain.confirmedSat + onchain.pendingChangeSat;
  const usable = channels.filter((channel) => channel.usable);
  return {
    totalSat: toSat(lightningMsat) + openingSat + closingSat + onchainSat,
    lightningMsat,
    openingSat,
    closingSat,
    onchainSat,
    incomingSat: onchain.incomingSat,
    sendableMsat: sum(usable, (channel) => channel.sendableMsat),
    receivableMsat: sum(usable, (channel) => channel.receivableMsat),
  };
}
