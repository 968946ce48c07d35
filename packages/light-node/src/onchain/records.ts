import { Table, type Transaction } from '@leyden/core';
import { transactionCodec } from '@leyden/core/internal/bitcoin/transaction';
import { type Codec, enumeration, struct } from '@leyden/core/internal/wire/codec';
import { bool, reversedHex32, u32, u48 } from '@leyden/core/internal/wire/primitives';
import { defaulted, optional, required, tlvStream } from '@leyden/core/internal/wire/tlv';
import type { DatedBlock } from '@leyden/electrum';

export type Origin =
  /** Found by the sync: a payment to us, a sweep, or a spend made elsewhere. */
  | 'seen'
  /** Made by `send`, `speedUp` or `cancelFunding`. The wallet broadcasts it until it confirms. */
  | 'payment'
  /** Made by `fundChannel`. Only the channel knows when it is safe to broadcast. */
  | 'funding';

export interface WalletRecord {
  readonly txid: string;
  readonly tx: Transaction;
  readonly origin: Origin;
  readonly recordedAtMs: number;
  readonly block?: DatedBlock;
  /** As of the last sync or broadcast. */
  readonly inMempool: boolean;
  /** In a transaction of our own making, the output that it was made for. */
  readonly paidVout?: number;
  /** It pays all that there is, so a higher fee comes out of the amount. */
  readonly sendsAll: boolean;
  /** The slower version of the same payment. */
  readonly replaces?: string;
  /** It is a child that pays only ourselves, made to pay the fee of this transaction. */
  readonly speedsUp?: string;
  /** It spends the coins of this funding back to ourselves. */
  readonly cancels?: string;
}

const datedBlock: Codec<DatedBlock> = struct({ hash: reversedHex32, height: u32, time: u32 });
const origin: Codec<Origin> = enumeration({ seen: 0, payment: 1, funding: 2 });

const record: Codec<Omit<WalletRecord, 'txid'>> = tlvStream({
  tx: required(0, transactionCodec),
  origin: required(2, origin),
  recordedAtMs: required(4, u48),
  block: optional(6, datedBlock),
  inMempool: defaulted(8, bool, false),
  paidVout: optional(10, u32),
  sendsAll: defaulted(12, bool, false),
  replaces: optional(14, reversedHex32),
  speedsUp: optional(15, reversedHex32),
  cancels: optional(17, reversedHex32),
});

/** By txid. */
export const RECORDS: Table<Omit<WalletRecord, 'txid'>> = new Table('onchain-tx', 1, record);

const tip: Codec<{ readonly block: DatedBlock }> = tlvStream({ block: required(0, datedBlock) });
export const TIP: Table<{ readonly block: DatedBlock }> = new Table('onchain-tip', 1, tip);
export const TIP_ID = 'best';
