import { compareBytes, fromHex, NO_BYTES, reverseBytes, toHex } from '../base/bytes.ts';
import { p2wsh } from '../bitcoin/script.ts';
import { segwitSighash, witnessSignature } from '../bitcoin/sighash.ts';
import { type OutPoint, type Transaction, withWitness } from '../bitcoin/transaction.ts';
import type { Funding } from './parameters.ts';
import { fundingScript } from './scripts.ts';

export function fundingOutputScript(keys: Pick<Funding, 'holderKey' | 'counterpartyKey'>): Uint8Array {
  return p2wsh(fundingScript(keys.holderKey, keys.counterpartyKey));
}

/** BOLT 2, "Definition of `channel_id`". */
export function channelIdOf({ txid, vout }: OutPoint): string {
  const id = reverseBytes(fromHex(txid));
  id[30]! ^= vout >> 8;
  id[31]! ^= vout & 0xff;
  return toHex(id);
}

/** What each side signs in a commitment or a closing transaction. */
export function fundingSighash(funding: Funding, tx: Transaction): Uint8Array {
  return segwitSighash(tx, 0, fundingScript(funding.holderKey, funding.counterpartyKey), funding.capacitySat);
}

/** A commitment or a closing transaction, ready to broadcast. */
export function withFundingSignatures(
  { holderKey, counterpartyKey }: Funding,
  tx: Transaction,
  holderSignature: Uint8Array,
  counterpartySignature: Uint8Array,
): Transaction {
  const signatures = [witnessSignature(holderSignature), witnessSignature(counterpartySignature)];
  if (compareBytes(holderKey, counterpartyKey) > 0) signatures.reverse();
  return withWitness(tx, 0, [NO_BYTES, ...signatures, fundingScript(holderKey, counterpartyKey)]);
}
