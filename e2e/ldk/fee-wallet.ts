import { decodeTransaction, encodeTransaction, type OutPoint as Coin } from '@leyden/core';
import { concatBytes, fromHex, reverseBytes, toHex } from '@leyden/core/internal/base/bytes';
import { p2wsh } from '@leyden/core/internal/bitcoin/script';
import { scriptCodec } from '@leyden/core/internal/bitcoin/transaction';
import { Reader } from '@leyden/core/internal/wire/cursor';
import type { RegtestChain } from '@leyden/regtest';
import * as ldk from 'lightningdevkit';

const [OP_DROP, OP_TRUE] = [0x75, 0x51];
const COINS = 4;
const COIN_SAT = 1_000_000n;
/** The magic bytes, then the key under which the unsigned transaction comes first. */
const PSBT_PREFIX_LENGTH = 7;

/**
 * Coins with which LDK bumps anchor commitments and funds HTLC transactions. They are under a script that needs no
 * signature, and that `tag` sets apart from any other. Mines the block that confirms them.
 */
export function fundFeeWallet(chain: RegtestChain, tag: Uint8Array): ldk.WalletSource {
  const witnessScript = concatBytes(Uint8Array.of(tag.length), tag, Uint8Array.of(OP_DROP, OP_TRUE));
  const script = p2wsh(witnessScript);
  const satisfactionWeight = BigInt(4 + 2 + witnessScript.length);
  const isOurs = (coin: Coin) => toHex(chain.outputAt(coin)?.script ?? new Uint8Array()) === toHex(script);
  chain.fund(Array.from({ length: COINS }, () => ({ script, valueSat: COIN_SAT })));
  chain.mine();

  return ldk.WalletSource.new_impl({
    list_confirmed_utxos: () =>
      ldk.Result_CVec_UtxoZNoneZ.constructor_ok(
        chain
          .historyOf(script)
          .flatMap(({ txid, tx }) => tx.outputs.map(({ valueSat }, vout) => ({ txid, vout, valueSat })))
          .filter((coin) => isOurs(coin) && !chain.spenderOf(coin)?.block)
          .map(({ txid, vout, valueSat }) =>
            ldk.Utxo.constructor_new(
              ldk.OutPoint.constructor_new(reverseBytes(fromHex(txid)), vout),
              ldk.TxOut.constructor_new(valueSat, script),
              satisfactionWeight,
            ),
          ),
      ),
    get_change_script: () => ldk.Result_CVec_u8ZNoneZ.constructor_ok(script),
    sign_psbt(psbt) {
      const tx = decodeTransaction(scriptCodec.read(new Reader(psbt.subarray(PSBT_PREFIX_LENGTH))));
      const inputs = tx.inputs.map((input) => (isOurs(input) ? { ...input, witness: [witnessScript] } : input));
      return ldk.Result_TransactionNoneZ.constructor_ok(encodeTransaction({ ...tx, inputs }));
    },
  });
}
