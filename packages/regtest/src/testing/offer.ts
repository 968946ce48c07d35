import type { Transaction } from '@leyden/core';
import type { RegtestChain } from '../chain/regtest-chain.ts';
import { rejectionOf } from '../chain/rejection.ts';

/** One transaction or a package for the mempool, or the contents of a block. */
export type Offer = Transaction | { readonly package: Transaction[] } | { readonly block: Transaction[] };

export const ACCEPTED = 'accepted';

/** A story, the verdict that it should get, and a function that sets the chain up and returns what to offer. */
export type OfferCase = readonly [story: string, verdict: string, prepare: (chain: RegtestChain) => Offer];

/** `accepted`, or the reason why not: for a package, the reason for its last refused transaction. */
export function verdictOn(offer: Offer, chain: RegtestChain): string {
  const rejection = rejectionOf(() => {
    if ('block' in offer) return chain.mineBlock(offer.block);
    if (!('package' in offer)) return chain.submit(offer);
    const refusal = [...chain.submitPackage(offer.package).values()].at(-1);
    if (refusal) throw refusal;
    return undefined;
  });
  return rejection?.reason ?? ACCEPTED;
}
