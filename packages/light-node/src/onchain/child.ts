import { LeydenError } from '@leyden/core';
import { max, sum } from '@leyden/core/internal/base/amounts';
import { onchainBalance } from './balance.ts';
import { checkLimits, type Draft, type Means, type SpendOptions } from './drafts.ts';
import { type Coin, valueOf } from './ledger.ts';
import type { WalletRecord } from './records.ts';
import { checkRescueFee, type Rescue, rescueFeerate, rescueFeeSat, shortfallSat } from './rescue.ts';

// Speeds up a transaction that cannot be replaced, with a child that pays for it (CPFP).

/** Nodes relay chains of up to 25 unconfirmed transactions, and one place is left for a forced close to use. */
const MAX_ANCESTORS = 23;

function mayHaveChild({ ledger, channels }: Pick<Means, 'ledger' | 'channels'>, record: WalletRecord): boolean {
  const { txid, tx, origin, inMempool } = record;
  if (record.cancels || ledger.isBeingCancelled(txid)) return false;
  // A child is broadcast with its parent, and a funding must not leave before the peer's signature is stored.
  if (origin === 'funding') return inMempool || channels.fundingState(txid) === 'sent';
  if (ledger.feeOf(tx) !== undefined || channels.pendingClose(txid)) return true;
  // What else pays the change branch is a claim or a sweep. Those raise their own fees, and a child would be in their way.
  return ledger.coinsSpentBy(tx).length === 0 && ledger.coinsOf(record).some((coin) => !ledger.isOnChangeBranch(coin));
}

/** Where a child can go: in place of an earlier one, or else on the nearest output of ours that descends from the record. */
export function childFor(means: Pick<Means, 'ledger' | 'channels'>, record: WalletRecord): Rescue | undefined {
  const { ledger } = means;
  if (record.block || !ledger.stands(record.txid)) return undefined;
  const family = ledger.withDescendants(record);
  const earlier = family.filter((each) => each.speedsUp && ledger.childrenOf(each).length === 0);
  const unspent = family.map((each) => ledger.coinsOf(each).filter(({ outpoint }) => !ledger.spenderOf(outpoint)));
  return [
    ...earlier.map((child) => ({ coins: ledger.coinsSpentBy(child.tx), evicted: [child] })),
    ...unspent.filter((coins) => coins.length > 0).map((coins) => ({ coins, evicted: [] })),
  ]
    .map((way) => ({ ...way, ancestors: ledger.unconfirmedAncestry(way.coins.map(({ source }) => source)) }))
    .find(({ ancestors }) => ancestors.length <= MAX_ANCESTORS && ancestors.every((each) => mayHaveChild(means, each)));
}

export function draftChild(means: Means, record: WalletRecord | undefined, options: SpendOptions): Draft {
  const { ledger } = means;
  const { reserveSat = means.reserveSat } = options;
  checkLimits(reserveSat, options.maxFeeSat);
  const way = record && childFor(means, record);
  if (!way) {
    const message = 'Only an unconfirmed payment, funding or close that leaves this wallet an output can be sped up.';
    throw new LeydenError('onchain-not-replaceable', message);
  }
  const feeratePerKw = rescueFeerate(means, options);
  if (shortfallSat(means, [...way.ancestors, ...way.evicted], feeratePerKw) === 0n)
    throw new LeydenError('onchain-not-replaceable', 'The transaction already pays this feerate.');

  // Another's transaction may never confirm, so no coin that we already have is tied to it.
  const isOwn = !way.ancestors.some((each) => ledger.isForeign(each));
  const spare: Coin[] = isOwn ? ledger.spendable().filter(({ source }) => source.block) : [];
  const rescue = [[], ...spare.sort((a, b) => Number(a.valueSat - b.valueSat)).map((coin) => [coin])]
    .map((extra) => ({ ...way, coins: [...way.coins, ...extra] }))
    .find((each) => rescueFeeSat(means, each, feeratePerKw) !== undefined);
  if (!rescue)
    throw new LeydenError(
      'onchain-insufficient-funds',
      'What this transaction leaves us is too little to pay that fee.',
    );

  const feeSat = rescueFeeSat(means, rescue, feeratePerKw)!;
  const stakeSat = max(sum(ledger.coinsSpentBy(record.tx), valueOf), sum(ledger.coinsOf(record), valueOf));
  checkRescueFee(rescue, feeSat, stakeSat, options);
  const [replaced] = rescue.evicted;
  const { confirmedSat, pendingChangeSat } = onchainBalance(ledger, reserveSat);
  if (isOwn && confirmedSat + pendingChangeSat + (replaced ? ledger.feeOf(replaced.tx)! : 0n) - feeSat < reserveSat) {
    const message = `The fee of ${feeSat} sat would come out of the ${reserveSat} sat that is kept to pay for closing channels.`;
    throw new LeydenError('onchain-reserve', message);
  }
  const plan = { coins: rescue.coins, amountSat: sum(rescue.coins, valueOf) - feeSat, changeSat: 0n, feeSat };
  return { plan, sendsAll: false, replaced, speedsUp: replaced?.speedsUp ?? record.txid };
}
