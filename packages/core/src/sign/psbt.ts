import { Transaction as Psbt } from '@scure/btc-signer/transaction.js';
import { fromHex } from '../base/bytes.ts';
import { buildSpend, type SpendRequest } from './spend.ts';
import { outputScriptOf, witnessScriptOf } from './spendable-output.ts';

// In a file of its own, so that a node starts without loading btc-signer.

/** The spend as an unsigned BIP 174 PSBT, for a caller that adds inputs or signs elsewhere. */
export function spendAsPsbt(request: SpendRequest): Uint8Array {
  const tx = buildSpend(request);
  const psbt = new Psbt({ version: 2, lockTime: tx.locktime, allowUnknownInputs: true, allowUnknownOutputs: true });
  for (const [index, output] of request.spendable.entries()) {
    const witnessScript = witnessScriptOf(output);
    psbt.addInput({
      txid: fromHex(output.outpoint.txid),
      index: output.outpoint.vout,
      sequence: tx.inputs[index]!.sequence,
      witnessUtxo: { script: outputScriptOf(output), amount: output.valueSat },
      ...(witnessScript && { witnessScript }),
    });
  }
  for (const { script, valueSat } of tx.outputs) psbt.addOutput({ script, amount: valueSat });
  return psbt.toPSBT(0);
}
