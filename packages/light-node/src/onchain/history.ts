import { type Network, scriptToAddress } from '@leyden/core';
import { sum } from '@leyden/core/internal/base/amounts';
import { type Ledger, valueOf } from './ledger.ts';
import type { WalletRecord } from './records.ts';

export type OnchainStatus =
  /** Ours, and not in the server's mempool. A payment is offered again until it is; a funding waits for its channel. */
  | 'unsent'
  | 'unconfirmed'
  | 'confirmed'
  /** Ours, but an unconfirmed transaction spends the same coins. It may yet go through, so do not pay again. */
  | 'conflicted'
  /** Ours, but a confirmed transaction spent the same coins. */
  | 'failed';

export interface OnchainTransaction {
  readonly txid: string;
  readonly kind: 'received' | 'sent' | 'channel-funding';
  readonly status: OnchainStatus;
  /** What came in, or what went to the recipient or the channel. */
  readonly amountSat: bigint;
  /** Known if all its inputs are ours. */
  readonly feeSat?: bigint;
  /** Where the money went, or for money received, which of our addresses it came to. */
  readonly address?: string;
  readonly height?: number;
  readonly confirmations: number;
  /** When it was made or first seen; or, if that was long after, when it was mined. */
  readonly timeMs: number;
  /** The txids of the payment's other versions, slower or faster. */
  readonly otherTxids: readonly string[];
  readonly canSpeedUp: boolean;
  /** It pays nobody, and was made to pay the fee of the transaction with this txid. */
  readonly speedsUp?: string;
  /** It pays nobody, and takes back the coins of the funding with this txid. */
  readonly cancels?: string;
}

/** Block times run up to two hours off, so only an older block shows that a transaction was found late. */
const BLOCK_TIME_SLACK_MS = 2 * 3_600_000;

/** Whether a record belongs in the history: other people's that stand, and one version of each of our own. */
export function isListed(record: WalletRecord, ledger: Ledger): boolean {
  // A child means nothing without its parent.
  if (record.origin === 'seen' || record.speedsUp) return ledger.stands(record.txid);
  const versions = ledger.versionsOf(record);
  return record === (versions.find(({ txid }) => ledger.stands(txid)) ?? versions.at(-1));
}

function statusOf(record: WalletRecord, ledger: Ledger): OnchainStatus {
  if (record.block) return 'confirmed';
  if (ledger.stands(record.txid)) return record.inMempool ? 'unconfirmed' : 'unsent';
  if (ledger.versionsOf(record).every((version) => ledger.isDefeated(version))) return 'failed';
  return record.speedsUp ? 'unsent' : 'conflicted';
}

export function describe(
  record: WalletRecord,
  ledger: Ledger,
  height: number,
  network: Network,
): Omit<OnchainTransaction, 'canSpeedUp'> {
  const { txid, tx, block, origin, paidVout, speedsUp, cancels } = record;
  const ours = ledger.coinsOf(record);
  const netSat = sum(ours, valueOf) - sum(ledger.coinsSpentBy(tx), valueOf);
  const feeSat = ledger.feeOf(tx);
  const received = netSat > 0n;
  const theirs = tx.outputs.filter((_, vout) => !ledger.coinAt({ txid, vout }));
  const paid = paidVout === undefined ? undefined : tx.outputs[paidVout];
  const shown = paid ?? (received ? ours : theirs)[0];
  const versions = ledger.versionsOf(record);
  const { recordedAtMs } = versions[0]!;
  return {
    txid,
    kind: origin === 'funding' ? 'channel-funding' : received ? 'received' : 'sent',
    status: statusOf(record, ledger),
    amountSat: paid?.valueSat ?? (received ? netSat : -netSat - (feeSat ?? 0n)),
    feeSat,
    address: shown && scriptToAddress(shown.script, network),
    height: block?.height,
    confirmations: block ? height - block.height + 1 : 0,
    timeMs: block && block.time * 1000 < recordedAtMs - BLOCK_TIME_SLACK_MS ? block.time * 1000 : recordedAtMs,
    otherTxids: versions.filter((version) => version !== record).map((version) => version.txid),
    ...(speedsUp && { speedsUp }),
    ...(cancels && { cancels }),
  };
}
