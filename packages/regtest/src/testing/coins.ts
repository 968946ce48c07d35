import { type OutPoint, type Transaction, txidOf, type TxOutput } from '@leyden/core';
import { sum } from '@leyden/core/internal/base/amounts';
import { p2wsh } from '@leyden/core/internal/bitcoin/script';
import { unsignedInput } from '@leyden/core/internal/bitcoin/transaction';
import { ManualClock } from '@leyden/core/internal/testing/world';
import { Script } from '@scure/btc-signer/script.js';
import { RegtestChain } from '../chain/regtest-chain.ts';

export type TestCoin = OutPoint & TxOutput;

/** Anyone can spend it, and it is not the faucet's. */
const OPEN_WITNESS_SCRIPT = Script.encode([2]);
export const OPEN_SCRIPT: Uint8Array = p2wsh(OPEN_WITNESS_SCRIPT);

/** The virtual size of a `spend` of one coin into one output. */
export const SPEND_VSIZE = 96n;

export function newChain(): RegtestChain {
  return new RegtestChain({ clock: new ManualClock() });
}

export function coinOf(tx: Transaction, vout = 0): TestCoin {
  return { txid: txidOf(tx), vout, ...tx.outputs[vout]! };
}

export function confirmedCoin(chain: RegtestChain, script: Uint8Array = OPEN_SCRIPT): TestCoin {
  const funding = chain.fund([{ script, valueSat: 1_000_000n }]);
  chain.mineBlock([funding]);
  return coinOf(funding);
}

export interface SpendOptions {
  readonly feeSat?: bigint;
  readonly sequence?: number;
  readonly locktime?: number;
  readonly version?: number;
  /** Where the rest goes. */
  readonly to?: Uint8Array;
  /** Outputs after the first. */
  readonly also?: readonly TxOutput[];
}

/** Spends coins, with the witness that `OPEN_SCRIPT` needs. */
export function spend(from: TestCoin | readonly TestCoin[], options: SpendOptions = {}): Transaction {
  const { feeSat = 1000n, sequence = 0xffff_fffd, locktime = 0, version = 2, to = OPEN_SCRIPT, also = [] } = options;
  const coins = [from].flat();
  const valueSat = sum(coins, (coin) => coin.valueSat) - sum(also, (output) => output.valueSat) - feeSat;
  const inputs = coins.map((coin) => ({ ...unsignedInput(coin, sequence), witness: [OPEN_WITNESS_SCRIPT] }));
  return { version, inputs, outputs: [{ script: to, valueSat }, ...also], locktime };
}
