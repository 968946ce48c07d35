import type { RegtestChain } from '@leyden/regtest';
import { sum } from '../../base/amounts.ts';
import { equalBytes } from '../../base/bytes.ts';
import { publicKeyOf, randomSecretKey, sign } from '../../base/secp256k1.ts';
import { p2wpkh, p2wpkhScriptCode } from '../../bitcoin/script.ts';
import { segwitSighash, witnessSignature } from '../../bitcoin/sighash.ts';
import type { Transaction } from '../../bitcoin/transaction.ts';
import { seededEntropy } from '../../testing/world.ts';
import type { FeeCoin, FeeWallet } from '../bump.ts';

/** A wallet of one key that reads its coins straight from the chain. */
export class TestWallet implements FeeWallet {
  readonly script: Uint8Array;
  /** What the faucet has given it. */
  givenSat = 0n;
  readonly #chain: RegtestChain;
  readonly #key: Uint8Array;
  readonly #publicKey: Uint8Array;

  constructor(chain: RegtestChain, name: string) {
    this.#chain = chain;
    this.#key = randomSecretKey(seededEntropy(`${name}'s wallet`));
    this.#publicKey = publicKeyOf(this.#key);
    this.script = p2wpkh(this.#publicKey);
  }

  get coins(): FeeCoin[] {
    return this.#chain.historyOf(this.script).flatMap(({ txid, tx }) =>
      tx.outputs.flatMap((output, vout) => {
        const spender = this.#chain.spenderOf({ txid, vout });
        if (!equalBytes(output.script, this.script) || spender?.block) return [];
        return [{ ...output, outpoint: { txid, vout }, witnessWeight: 108, pendingSpend: spender !== undefined }];
      }),
    );
  }

  /** Confirmed, beyond what it was given. */
  get gainedSat(): bigint {
    return sum(this.coins, (coin) => coin.valueSat) - this.givenSat;
  }

  give(...valuesSat: bigint[]): void {
    if (valuesSat.length > 0) this.#chain.fund(valuesSat.map((valueSat) => ({ valueSat, script: this.script })));
    this.givenSat += sum(valuesSat, (valueSat) => valueSat);
  }

  async listFeeCoins(): Promise<FeeCoin[]> {
    return this.coins;
  }

  listAllFeeCoins?: () => readonly FeeCoin[] = () => this.coins;

  async newScript(): Promise<Uint8Array> {
    return this.script;
  }

  async signInputs(tx: Transaction): Promise<Transaction> {
    const inputs = tx.inputs.map((input, index) => {
      const spent = this.#chain.outputAt(input);
      if (!spent || !equalBytes(spent.script, this.script)) return input;
      const digest = segwitSighash(tx, index, p2wpkhScriptCode(this.#publicKey), spent.valueSat);
      return { ...input, witness: [witnessSignature(sign(digest, this.#key)), this.#publicKey] };
    });
    return { ...tx, inputs };
  }
}
