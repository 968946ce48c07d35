import type { Transaction, TxOutput } from '@leyden/core';
import { equalBytes } from '@leyden/core/internal/base/bytes';
import { p2wsh, witnessVersion } from '@leyden/core/internal/bitcoin/script';
import { Script } from '@scure/btc-signer/script.js';
import { runScript } from './interpreter.ts';
import { demand, type Rules, ScriptFailure } from './script-failure.ts';

const MISMATCH = 'Witness program hash mismatch';

/** The kinds of output whose spends can be checked here. */
export function spendableKindOf(script: Uint8Array): 'p2wpkh' | 'p2wsh' | undefined {
  if (witnessVersion(script) !== 0) return undefined;
  return script.length === 22 ? 'p2wpkh' : 'p2wsh';
}

/** BIP 141. */
function verifyWitness(tx: Transaction, index: number, { script, valueSat }: TxOutput, rules: Rules): void {
  const { scriptSig, witness } = tx.inputs[index]!;
  const spend = { tx, index, valueSat, rules };
  const kind = spendableKindOf(script);
  demand(kind !== undefined, 'Only P2WPKH and P2WSH outputs can be spent on this chain');
  demand(scriptSig.length === 0, 'Witness requires empty scriptSig');
  if (kind === 'p2wpkh') {
    demand(witness.length === 2, MISMATCH);
    return runScript(Script.encode(['DUP', 'HASH160', script.subarray(2), 'EQUALVERIFY', 'CHECKSIG']), witness, spend);
  }
  const witnessScript = witness.at(-1);
  demand(witnessScript !== undefined, 'Witness program was passed an empty witness');
  demand(equalBytes(p2wsh(witnessScript), script), MISMATCH);
  runScript(witnessScript, witness.slice(0, -1), spend);
}

/** Why an input may not spend its output, in Bitcoin Core's words, or `undefined` if it may. */
export function scriptFailureOf(tx: Transaction, index: number, spent: TxOutput, rules: Rules): string | undefined {
  try {
    verifyWitness(tx, index, spent, rules);
    return undefined;
  } catch (error) {
    if (error instanceof ScriptFailure) return error.message;
    throw error;
  }
}
