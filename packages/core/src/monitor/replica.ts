import { checkArgument, LeydenError, messageOf } from '../base/errors.ts';
import { isSecretKey } from '../base/secp256k1.ts';
import { SerialQueue } from '../base/serial-queue.ts';
import type { Journal } from '../store/journal.ts';
import {
  type Commitment,
  commitmentCodec,
  type CommitmentSignatures,
  commitmentSignaturesCodec,
} from '../transactions/commitment.ts';
import { channelParametersCodec, fundingCodec } from '../transactions/parameters.ts';
import { type Codec, decode } from '../wire/codec.ts';
import { bool, bytes32, hex32, u48, u64, uncheckedNodeId } from '../wire/primitives.ts';
import { required, tlvStream } from '../wire/tlv.ts';
import { variant } from '../wire/variant.ts';
import type { ChainMonitor } from './chain-monitor.ts';
import { buildCommitment } from './closing.ts';
import { type MonitorState, monitorTable } from './state.ts';
import { initialState, updated } from './updates.ts';
import type { MonitorChange, MonitorSetup, MonitorUpdate, Watch } from './watch.ts';

/** A further monitor, with its own store and its own view of the chain. Messages are bytes, so it may be far away. */
export interface Replica extends Pick<Watch, 'report' | 'onReport'> {
  /**
   * Stores a message, and resolves with false if the replica may be broadcasting that channel's commitment. Rejects if
   * it cannot be reached, or cannot act on the message. Messages come in order for each channel, and may come twice.
   */
  receive(message: Uint8Array): Promise<boolean>;
}

export type ReplicaMessage =
  | ({ readonly type: 'setup' } & MonitorSetup)
  | ({ readonly type: 'update'; readonly channelId: string } & MonitorUpdate)
  | { readonly type: 'preimage'; readonly channelId: string; readonly preimage: Uint8Array; readonly htlcId: bigint };

const changeCodec: Codec<MonitorChange> = variant({
  'holder-commitment': [
    0,
    tlvStream({ commitment: required(0, commitmentCodec), signatures: required(2, commitmentSignaturesCodec) }),
  ],
  'counterparty-commitment': [2, tlvStream({ commitment: required(0, commitmentCodec) })],
  'counterparty-revocation': [4, tlvStream({ commitmentNumber: required(0, u48), secret: required(2, bytes32) })],
  closed: [6, tlvStream({ broadcast: required(0, bool) })],
  outdated: [8, tlvStream({})],
  'funding-abandoned': [10, tlvStream({})],
});

const channelId = required(0, hex32);

export const replicaMessageCodec: Codec<ReplicaMessage> = variant({
  setup: [
    0,
    tlvStream({
      channelId,
      peerId: required(2, uncheckedNodeId),
      keyId: required(4, bytes32),
      parameters: required(6, channelParametersCodec),
      funding: required(8, fundingCodec),
      holderCommitment: required(10, commitmentCodec),
      holderSignatures: required(12, commitmentSignaturesCodec),
      counterpartyCommitment: required(14, commitmentCodec),
    }),
  ],
  update: [2, tlvStream({ channelId, number: required(2, u48), change: required(4, changeCodec) })],
  preimage: [4, tlvStream({ channelId, preimage: required(2, bytes32), htlcId: required(4, u64) })],
});

function checkCommitment(state: MonitorState, commitment: Commitment, signatures?: CommitmentSignatures): void {
  const { htlcOutputs } = buildCommitment(state, commitment);
  checkArgument(!signatures || signatures.htlcSignatures.length === htlcOutputs.length, 'An HTLC lacks its signature.');
}

/**
 * Does, outside any step, what a monitor will do with a message now or when the channel closes. Inside a step a failure
 * would halt the replica, and leave all its channels unguarded.
 */
function rehearse(message: ReplicaMessage, state: MonitorState | undefined): void {
  if (message.type === 'setup') {
    const initial = initialState(message);
    checkCommitment(initial, message.holderCommitment, message.holderSignatures);
    checkCommitment(initial, message.counterpartyCommitment);
  } else if (message.type === 'update' && state && message.number > state.updateNumber) {
    const { change } = message;
    updated(state, message);
    if (change.type === 'holder-commitment') checkCommitment(state, change.commitment, change.signatures);
    if (change.type === 'counterparty-commitment') checkCommitment(state, change.commitment);
    if (change.type === 'counterparty-revocation') checkArgument(isSecretKey(change.secret), 'The secret is no key.');
  }
}

/** Serves a monitor as a replica. `journal` is the one that the monitor was opened with. */
export function replicaOf(monitor: ChainMonitor, journal: Journal): Replica {
  const queue = new SerialQueue();
  const store = async (message: ReplicaMessage): Promise<void> => {
    const { channelId } = message;
    // A report waits for the journal, so the store is up to date. An archived channel has a report, but no state.
    const isKnown = (await monitor.report(channelId)) !== undefined;
    const state = await monitorTable.get(journal.store, channelId);
    const skipsUpdates = message.type === 'update' && state && message.number > state.updateNumber + 1;
    if (skipsUpdates || (!isKnown && message.type !== 'setup'))
      throw new LeydenError('replica-behind', `The replica has lost updates of the channel ${channelId}.`);
    try {
      rehearse(message, state);
    } catch (cause) {
      throw new LeydenError('invalid-argument', `The replica cannot act on a message: ${messageOf(cause)}`, { cause });
    }

    await journal.run((step) => {
      if (message.type === 'update') monitor.updateChannel(step, channelId, message);
      else if (message.type === 'preimage') monitor.providePreimage(step, channelId, message.preimage, message.htlcId);
      else if (!isKnown) monitor.watchChannel(step, message);
    });
  };
  return {
    async receive(bytes) {
      const message = decode(replicaMessageCodec, bytes);
      await queue.run(() => store(message));
      return monitor.accepted(message.channelId);
    },
    report: (id) => monitor.report(id),
    onReport: (listener) => monitor.onReport(listener),
  };
}
