import { reversedHex32, u32, u64 } from '@leyden/core/internal/wire/primitives';
import { optional, required, tlvStream } from '@leyden/core/internal/wire/tlv';
import type { Cases } from '@leyden/core/internal/wire/variant';

export type OnchainEvent =
  /** A transaction that adds to the wallet was seen for the first time. Until it confirms, its sender can take it back. */
  | {
      readonly type: 'onchain-received';
      readonly txid: string;
      readonly amountSat: bigint;
      readonly replacesTxid?: string;
    }
  /** Any transaction of the wallet's is in a block. `receivedSat` includes change, and `spentSat` is our inputs. */
  | {
      readonly type: 'onchain-confirmed';
      readonly txid: string;
      readonly height: number;
      readonly receivedSat: bigint;
      readonly spentSat: bigint;
    }
  /** Its block was reorganised away. */
  | { readonly type: 'onchain-unconfirmed'; readonly txid: string };

const txid = required(0, reversedHex32);

export const onchainEventCases: Cases<OnchainEvent> = {
  'onchain-received': [128, tlvStream({ txid, amountSat: required(2, u64), replacesTxid: optional(3, reversedHex32) })],
  'onchain-confirmed': [
    130,
    tlvStream({ txid, height: required(2, u32), receivedSat: required(4, u64), spentSat: required(6, u64) }),
  ],
  'onchain-unconfirmed': [132, tlvStream({ txid })],
};
