import { bool, hex32, u64, uncheckedNodeId } from '@leyden/core/internal/wire/primitives';
import { required, tlvStream } from '@leyden/core/internal/wire/tlv';
import type { Cases } from '@leyden/core/internal/wire/variant';
import { type LostSource, lostSourceCodec } from './lost-record.ts';

export type RecoveryEvent =
  /** This seed has a channel that the store lacks. It stays as it is until `recovery.askPeersToClose`. */
  | { readonly type: 'channel-lost'; readonly channelId: string; readonly peerId: string; readonly source: LostSource }
  /** A forced close is due, but our commitment may be revoked, so it waits for the peer or for `forceClose`. */
  | { readonly type: 'channel-held'; readonly channelId: string; readonly peerId: string; readonly suspect: boolean }
  /** Money from a lost channel is being swept to the on-chain wallet. */
  | { readonly type: 'channel-recovered'; readonly channelId: string; readonly amountSat: bigint };

const channelId = required(0, hex32);
const peerId = required(2, uncheckedNodeId);

export const recoveryEventCases: Cases<RecoveryEvent> = {
  'channel-lost': [140, tlvStream({ channelId, peerId, source: required(4, lostSourceCodec) })],
  'channel-held': [142, tlvStream({ channelId, peerId, suspect: required(4, bool) })],
  'channel-recovered': [144, tlvStream({ channelId, amountSat: required(2, u64) })],
};
