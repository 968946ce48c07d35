import { type Transaction, txidOf } from '@leyden/core';
import { equalBytes, toHex } from '@leyden/core/internal/base/bytes';
import { allUpdates, type Commitments } from '@leyden/core/internal/channel/commitments';
import type { ChannelMessage, Removal, Update, UpdateAddHtlc } from '@leyden/core/internal/channel/messages';
import { channelTable, type StoredChannel } from '@leyden/core/internal/channel/record';
import { type MonitorState, monitorTable } from '@leyden/core/internal/monitor/state';
import type { Host } from '../world/host.ts';
import { commitmentsOf, type Witness } from '../world/witness.ts';

// These are asked at the moment that something leaves a node, of what its disk has held until then.

function isSameUpdate(one: UpdateAddHtlc | Removal, other: Update): boolean {
  if (one.type === 'update_add_htlc')
    return other.type === one.type && other.id === one.id && equalBytes(other.onion, one.onion);
  return other.type === one.type && other.id === one.id;
}

/** Whether a crash right now would leave the sender knowing what this message binds it to. */
export function isMessageStored({ disk, signer, node }: Host, message: ChannelMessage): boolean {
  // Steps share commits, so a state may be stored only as the close that followed it.
  const inChannel = (test: (channel: StoredChannel) => boolean): boolean =>
    disk.everHeld(channelTable, message.channelId, (channel) => channel.type === 'closed' || test(channel));
  const inCommitments = (test: (commitments: Commitments) => boolean): boolean =>
    inChannel((channel) => 'commitments' in channel && test(channel.commitments));
  const inMonitor = (test: (state: MonitorState) => boolean): boolean =>
    disk.everHeld(monitorTable, message.channelId, test);
  const inLog = (update: UpdateAddHtlc | Removal): boolean =>
    inCommitments(({ holderLog }) => allUpdates(holderLog).some((each) => isSameUpdate(update, each)));

  switch (message.type) {
    case 'funding_signed':
      return inChannel(() => true) && inMonitor(() => true);
    case 'channel_ready':
      return inChannel((channel) => 'readySent' in channel && channel.readySent);
    case 'update_add_htlc': {
      // Or only as the disconnection that dropped the HTLC again.
      const isKept = (): boolean | undefined =>
        node?.channels
          .list()
          .find(({ channelId }) => channelId === message.channelId)
          ?.htlcs.some(({ direction, htlcId }) => direction === 'outbound' && htlcId === message.id);
      return inLog(message) || !isKept();
    }
    case 'update_fail_htlc':
    case 'update_fail_malformed_htlc':
      return inLog(message);
    case 'update_fulfill_htlc':
      return (
        inLog(message) &&
        inMonitor(({ providedPreimages }) => providedPreimages.some((each) => equalBytes(each, message.preimage)))
      );
    case 'commitment_signed': {
      const number = signer.numbers.get(toHex(message.signature));
      return (
        inCommitments(({ counterpartyNext }) => counterpartyNext?.number === number) &&
        inMonitor(({ counterpartyCommitments }) => counterpartyCommitments.some((each) => each.number === number))
      );
    }
    case 'revoke_and_ack': {
      const successor = signer.numbers.get(toHex(message.secret))! + 1;
      return (
        inCommitments(({ holder }) => holder.number === successor) &&
        inMonitor(({ holderCommitments }) =>
          holderCommitments.some(({ commitment }) => commitment.number === successor),
        )
      );
    }
    case 'shutdown':
      return inChannel((channel) => 'holderScript' in channel && equalBytes(channel.holderScript, message.script));
    case 'closing_signed':
      return inChannel(({ type }) => type === 'shutting-down');
    // These bind their sender to nothing.
    case 'update_fee':
    case 'open_channel':
    case 'accept_channel':
    case 'funding_created':
    case 'channel_reestablish':
      return true;
  }
}

/** A funding transaction needs its monitor, and a commitment the decision that it will never be revoked. */
export function isBroadcastStored(host: Host, tx: Transaction, witness: Witness): boolean {
  const txid = txidOf(tx);
  for (const channel of witness.channels.values()) {
    if (channel.funding.txid === txid) return host.disk.everHeld(monitorTable, channel.id, () => true);
    if (channel.funding.txid !== tx.inputs[0]!.txid) continue;
    const number = commitmentsOf(channel).find(({ built }) => built.txid === txid)?.built.commitment.number;
    if (number !== undefined)
      return host.disk.everHeld(monitorTable, channel.id, ({ committedNumber }) => committedNumber === number);
  }
  return true;
}
