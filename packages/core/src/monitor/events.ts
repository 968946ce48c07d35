import { type SpendableOutput, spendableOutputCodec } from '../sign/spendable-output.ts';
import { bytes32, hex32, reversedHex32, u32, u64 } from '../wire/primitives.ts';
import { list, required, tlvStream } from '../wire/tlv.ts';
import type { Cases } from '../wire/variant.ts';
import { type Bump, bumpCodec } from './bump.ts';
import type { Hindrance } from './enforcement.ts';
import { lackingCodec } from './state.ts';

export type MonitorEvent =
  /** Buried, and spendable in the next block. The monitor forgets them: give them to an `OutputSweeper`, or store them. */
  | { readonly type: 'spendable-outputs'; readonly channelId: string; readonly outputs: readonly SpendableOutput[] }
  /** Only from a monitor without a wallet: fund this, sign it, and broadcast it until it confirms or another follows. */
  | { readonly type: 'bump-transaction'; readonly channelId: string; readonly keyId: Uint8Array; readonly bump: Bump }
  /** The wallet has no free, confirmed coin that can pay about this fee. The monitor tries again as coins arrive. */
  | { readonly type: 'fee-coins-needed'; readonly channelId: string; readonly feeSat: bigint }
  /** The peer has not settled HTLCs that we have paid for, and as things stand we could not win them on chain. */
  | {
      readonly type: 'htlcs-at-risk';
      readonly channelId: string;
      readonly lacking: Hindrance['lacking'];
      /** What the on-chain wallet should be sent. */
      readonly missingSat: bigint;
      readonly atRiskSat: bigint;
      /** The height from which the peer can take the first of them. */
      readonly deadlineHeight: number;
    }
  /** No server will show whether an output of the channel was spent after this height, so its money is at risk. */
  | { readonly type: 'channel-unwatched'; readonly channelId: string; readonly seenHeight: number }
  /** The channel closed in a state that this store does not hold. Our balance is recovered; its HTLCs cannot be. */
  | { readonly type: 'unknown-commitment'; readonly channelId: string; readonly txid: string };

const channelId = required(0, hex32);

export const monitorEventCases: Cases<MonitorEvent> = {
  'spendable-outputs': [64, tlvStream({ channelId, outputs: list(2, spendableOutputCodec) })],
  'bump-transaction': [66, tlvStream({ channelId, keyId: required(2, bytes32), bump: required(4, bumpCodec) })],
  'fee-coins-needed': [68, tlvStream({ channelId, feeSat: required(2, u64) })],
  'unknown-commitment': [70, tlvStream({ channelId, txid: required(2, reversedHex32) })],
  'htlcs-at-risk': [
    72,
    tlvStream({
      channelId,
      lacking: required(2, lackingCodec),
      missingSat: required(4, u64),
      atRiskSat: required(6, u64),
      deadlineHeight: required(8, u32),
    }),
  ],
  'channel-unwatched': [76, tlvStream({ channelId, seenHeight: required(2, u32) })],
};
