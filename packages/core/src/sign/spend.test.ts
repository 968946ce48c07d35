import { RegtestChain } from '@leyden/regtest';
import { Transaction as Psbt } from '@scure/btc-signer/transaction.js';
import { expect, test } from 'vitest';
import { p2wpkh } from '../bitcoin/script.ts';
import { decodeTransaction, txidOf, weightOf } from '../bitcoin/transaction.ts';
import { testWorld } from '../testing/world.ts';
import { derivePublicKey } from '../transactions/keys.ts';
import { revocableScript } from '../transactions/scripts.ts';
import { KeysManager } from './keys-manager.ts';
import { spendAsPsbt } from './psbt.ts';
import { signSpend, signSpendableInputs } from './spend.ts';
import { outputScriptOf } from './spendable-output.ts';

/** One confirmed output of each kind, each from a channel of its own, 10,000 sat apiece. */
async function ripeOutputs() {
  const { clock, entropy } = testWorld('spend');
  const chain = new RegtestChain({ clock, height: 110 });
  const keys = new KeysManager({ seed: entropy.bytes(32), network: 'regtest', entropy });
  const spendable = [];
  for (const kind of [
    { type: 'static' },
    { type: 'static-payment', anchors: true },
    { type: 'static-payment', anchors: false },
    { type: 'delayed' },
  ]) {
    const keyId = await keys.newChannelKeyId();
    const { basepoints, fundingKey: commitmentPoint } = await keys.channelSigner(keyId);
    const witnessScript = revocableScript(
      basepoints.revocation,
      5,
      derivePublicKey(basepoints.delayedPayment, commitmentPoint),
    );
    const details =
      kind.type === 'delayed' ? { commitmentPoint, delayBlocks: 5, witnessScript } : { paymentKey: basepoints.payment };
    const output = { ...kind, ...details, keyId, valueSat: 10_000n };
    spendable.push({ ...output, outpoint: chain.faucet(outputScriptOf(output), output.valueSat) });
  }
  chain.mine(5);
  const changeScript = p2wpkh(entropy.bytes(33));
  const pay = (valueSat) => [{ valueSat, script: p2wpkh(new Uint8Array(33)) }];
  return { chain, keys, pay, request: { spendable, changeScript, feeratePerKw: 2000, height: chain.height } };
}

test('outputs of every kind are spent together, at the feerate asked for', async () => {
  const { chain, keys, pay, request } = await ripeOutputs();
  const tx = await signSpend({ ...request, payments: pay(15_000n) }, keys);
  chain.submit(tx);
  expect(tx.outputs).toEqual([...pay(15_000n), { script: request.changeScript, valueSat: 25_000n - chain.feeOf(tx) }]);
  expect(Number(chain.feeOf(tx)) / weightOf(tx)).toBeGreaterThanOrEqual(2);
  expect(Number(chain.feeOf(tx)) / weightOf(tx)).toBeLessThan(2.02);
  expect(tx.locktime).toBe(chain.height);
});

test('the PSBT is the same transaction, with all that a signer needs', async () => {
  const { chain, keys, request } = await ripeOutputs();
  const psbt = Psbt.fromPSBT(spendAsPsbt(request), { allowUnknownInputs: true });
  const inputs = request.spendable.map((_, index) => psbt.getInput(index));
  expect(psbt.toPSBT(0)).toEqual(spendAsPsbt(request));
  expect(inputs.map(({ witnessUtxo }) => ({ script: witnessUtxo.script, valueSat: witnessUtxo.amount }))).toEqual(
    request.spendable.map(({ outpoint }) => chain.outputAt(outpoint)),
  );
  expect(inputs.map(({ witnessScript }) => witnessScript !== undefined)).toEqual([false, true, false, true]);

  const tx = await signSpendableInputs(decodeTransaction(psbt.unsignedTx), request.spendable, keys);
  expect(chain.submit(tx)).toBe(txidOf(await signSpend(request, keys)));
});

test('change that would be dust goes to the fee', async () => {
  const { chain, keys, pay, request } = await ripeOutputs();
  const sweptSat = (await signSpend(request, keys)).outputs[0].valueSat;
  const tx = await signSpend({ ...request, payments: pay(sweptSat) }, keys);
  chain.submit(tx);
  expect(tx.outputs).toEqual(pay(sweptSat));
  await expect(signSpend({ ...request, payments: pay(sweptSat + 1n) }, keys)).rejects.toMatchObject({
    code: 'spend-insufficient',
  });
});

test('duplicates, overspending and nonsense are refused', async () => {
  const { pay, request } = await ripeOutputs();
  const refusalOf = (change) => {
    try {
      return spendAsPsbt({ ...request, ...change });
    } catch (error) {
      return error.code;
    }
  };
  expect(refusalOf({ spendable: [...request.spendable, { ...request.spendable[1] }] })).toBe('spend-duplicate-output');
  expect(refusalOf({ payments: pay(40_000n) })).toBe('spend-insufficient');
  expect(refusalOf({ feeratePerKw: 1_000_000 })).toBe('spend-insufficient');
  for (const change of [
    { spendable: [] },
    { payments: pay(293n) },
    { payments: pay(-5n) },
    { feeratePerKw: 252 },
    { feeratePerKw: NaN },
    { height: -1 },
  ]) {
    expect(refusalOf(change)).toBe('invalid-argument');
  }
});
