import { max, sum } from '../base/amounts.ts';
import { dustThresholdSat } from '../bitcoin/script.ts';
import { type Transaction, txidOf, unsignedInput, weightOf } from '../bitcoin/transaction.ts';
import { feeToReach } from '../chain/fees.ts';
import { REPLACEABLE_SEQUENCE } from '../sign/unlocking.ts';
import { type Attempt, feerateOf, outbidSat } from './attempt.ts';
import type { Proposal } from './bidder.ts';
import type { FeeWallet } from './bump.ts';
import type { FundingOption } from './bump-funding.ts';

// BIP 125's second rule lets no replacement add an unconfirmed input, and a commitment's child always has one: the anchor.
// So a child cannot take a coin from another transaction. A plain transaction back to the wallet can, and the child then
// spends its output.

/** The attempt names the coins and the new output as its `coins`, so that both are kept for the lot that needs them. */
export function releaseProposal(
  { funding, contested, rivals, feeratePerKw }: FundingOption,
  { outpoints, height }: Pick<Attempt, 'outpoints' | 'height'>,
  wallet: Pick<FeeWallet, 'signInputs'>,
): Proposal | undefined {
  const { changeScript: script } = funding;
  const inputs = contested.map(({ outpoint }) => unsignedInput(outpoint, REPLACEABLE_SEQUENCE));
  const paying = (valueSat: bigint): Transaction => ({
    version: 2,
    inputs,
    outputs: [{ valueSat, script }],
    locktime: height,
  });
  const weight = contested.reduce((total, { witnessWeight }) => total + witnessWeight, weightOf(paying(0n)) + 2);
  const feeSat = max(feeToReach(feeratePerKw, weight), outbidSat(rivals, weight));
  const valueSat = sum(contested, (coin) => coin.valueSat) - feeSat;
  if (valueSat < dustThresholdSat(script)) return undefined;

  const tx = paying(valueSat);
  const coins = [...contested.map(({ outpoint }) => outpoint), { txid: txidOf(tx), vout: 0 }];
  return {
    attempt: { outpoints, feeSat, feeratePerKw: feerateOf(feeSat, weight), height, coins, displaced: false },
    parts: [{ feeSat, weight }],
    sign: async () => [await wallet.signInputs(tx)],
  };
}
