import type { BlindedTarget, Bolt12Invoice } from '@leyden/core';

/** A BOLT 12 invoice as payments take it. */
export function targetOf({
  blindedPaths,
  paymentHash,
  amountMsat,
  features,
  expiresAtSeconds,
  text,
  answers,
}: Bolt12Invoice): BlindedTarget {
  const { description } = 'offer' in answers ? answers.offer : answers;
  return {
    blindedPaths,
    paymentHash,
    amountMsat,
    features,
    expiresAtMs: expiresAtSeconds * 1000,
    bolt12Invoice: text,
    description,
  };
}
