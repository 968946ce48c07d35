import { sum } from '../base/amounts.ts';
import { fromHex, toHex } from '../base/bytes.ts';
import { checkArgument, LeydenError } from '../base/errors.ts';
import { dustThresholdSat } from '../bitcoin/script.ts';
import { LOCKTIME_THRESHOLD, outPointKey, type Transaction, type TxOutput } from '../bitcoin/transaction.ts';
import { feeToReach, FEERATE_FLOOR_PER_KW } from '../chain/fees.ts';
import type { SignerProvider } from './channel-signer.ts';
import { type SpendableOutput, unlockingOf } from './spendable-output.ts';
import { inputFor, signedWeight, unlock } from './unlocking.ts';

export interface SpendRequest {
  readonly spendable: readonly SpendableOutput[];
  /** Paid exactly, in this order. */
  readonly payments?: readonly TxOutput[];
  /** Gets what the payments and the fee leave, unless that is dust. */
  readonly changeScript: Uint8Array;
  readonly feeratePerKw: number;
  /** The height of the best block. It becomes the locktime, which discourages fee sniping. */
  readonly height: number;
}

export function buildSpend({
  spendable,
  payments = [],
  changeScript,
  feeratePerKw,
  height,
}: SpendRequest): Transaction {
  checkArgument(spendable.length > 0, 'A spend needs at least one spendable output.');
  checkArgument(
    Number.isInteger(feeratePerKw) && feeratePerKw >= FEERATE_FLOOR_PER_KW,
    `A feerate is a whole number of at least ${FEERATE_FLOOR_PER_KW} sat/kw.`,
  );
  checkArgument(Number.isInteger(height) && height >= 0 && height < LOCKTIME_THRESHOLD, `${height} is not a height.`);
  for (const { valueSat, script } of payments) {
    checkArgument(valueSat >= dustThresholdSat(script), `A payment of ${valueSat} sat is too small to relay.`);
  }
  const seen = new Set<string>();
  for (const key of spendable.map(({ outpoint }) => outPointKey(outpoint))) {
    if (seen.has(key)) throw new LeydenError('spend-duplicate-output', `The output ${key} is given twice.`);
    seen.add(key);
  }

  const unlockings = spendable.map(unlockingOf);
  const availableSat = sum(spendable, (output) => output.valueSat);
  const leftWith = (outputs: readonly TxOutput[]): bigint =>
    availableSat -
    sum(outputs, (output) => output.valueSat) -
    feeToReach(feeratePerKw, signedWeight(unlockings, outputs));
  const changeSat = leftWith([...payments, { valueSat: 0n, script: changeScript }]);
  const hasChange = changeSat >= dustThresholdSat(changeScript);
  if (!hasChange && (payments.length === 0 || leftWith(payments) < 0n)) {
    throw new LeydenError(
      'spend-insufficient',
      `The outputs hold ${availableSat} sat, too little for the payments and the fee.`,
    );
  }
  const outputs = hasChange ? [...payments, { valueSat: changeSat, script: changeScript }] : payments;
  return { version: 2, inputs: unlockings.map(inputFor), outputs, locktime: height };
}

/** Signs the inputs of a transaction that spend these outputs, and leaves its other inputs as they are. */
export async function signSpendableInputs(
  tx: Transaction,
  spendable: readonly SpendableOutput[],
  signers: SignerProvider,
): Promise<Transaction> {
  for (const keyId of new Set(spendable.map((output) => toHex(output.keyId)))) {
    const outputs = spendable.filter((output) => toHex(output.keyId) === keyId);
    tx = await unlock(tx, outputs.map(unlockingOf), await signers.channelSigner(fromHex(keyId)));
  }
  return tx;
}

/**
 * The spend, signed and ready to broadcast.
 *
 * @example
 * const tx = await signSpend({ spendable: event.outputs, changeScript, feeratePerKw: 1000, height }, keys);
 */
export async function signSpend(request: SpendRequest, signers: SignerProvider): Promise<Transaction> {
  return signSpendableInputs(buildSpend(request), request.spendable, signers);
}
