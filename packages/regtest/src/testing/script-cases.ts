import type { Transaction } from '@leyden/core';
import { concatBytes, NO_BYTES, toHex } from '@leyden/core/internal/base/bytes';
import { publicKeyOf, sign } from '@leyden/core/internal/base/secp256k1';
import { p2wpkh, p2wpkhScriptCode, p2wsh } from '@leyden/core/internal/bitcoin/script';
import { segwitSighash, witnessSignature } from '@leyden/core/internal/bitcoin/sighash';
import { withWitness } from '@leyden/core/internal/bitcoin/transaction';
import {
  anchoredPaymentScript,
  anchorScript,
  offeredHtlcScript,
  receivedHtlcScript,
  revocableScript,
} from '@leyden/core/internal/transactions/scripts';
import { secp256k1 } from '@noble/curves/secp256k1.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { Script } from '@scure/btc-signer/script.js';
import type { RegtestChain } from '../chain/regtest-chain.ts';
import { confirmedCoin, spend, type SpendOptions } from './coins.ts';
import { ACCEPTED, type OfferCase } from './offer.ts';

const secretOf = (name: number) => new Uint8Array(32).fill(name);
const [ALICE, BOB, REVOKER] = [1, 2, 3] as const;
const keyOf = (name: number) => publicKeyOf(secretOf(name));
const ONE = Uint8Array.of(1);
const PREIMAGE = new Uint8Array(32).fill(7);

type Signer = (name: number, sighashType?: number) => Uint8Array;
type Stack = (by: Signer) => Uint8Array[];

function signer(tx: Transaction, scriptCode: Uint8Array, valueSat: bigint): Signer {
  return (name, type) => witnessSignature(sign(segwitSighash(tx, 0, scriptCode, valueSat, type), secretOf(name)), type);
}

function unlock(script: Uint8Array, stack: Stack, options: SpendOptions & { depth?: number } = {}) {
  return (chain: RegtestChain): Transaction => {
    const coin = confirmedCoin(chain, p2wsh(script));
    chain.mineEmpty((options.depth ?? 1) - 1);
    const tx = spend(coin, options);
    return withWitness(tx, 0, [...stack(signer(tx, script, coin.valueSat)), script]);
  };
}

function unlockKey(stack: Stack) {
  return (chain: RegtestChain): Transaction => {
    const coin = confirmedCoin(chain, p2wpkh(keyOf(ALICE)));
    const tx = spend(coin);
    return withWitness(tx, 0, stack(signer(tx, p2wpkhScriptCode(keyOf(ALICE)), coin.valueSat)));
  };
}

function altered(prepare: (chain: RegtestChain) => Transaction, change: (tx: Transaction) => Transaction) {
  return (chain: RegtestChain) => change(prepare(chain));
}

const mined = (prepare: (chain: RegtestChain) => Transaction) => (chain: RegtestChain) => ({ block: [prepare(chain)] });

function withHighS(signature: Uint8Array): Uint8Array {
  const { r, s } = secp256k1.Signature.fromBytes(signature.subarray(0, -1), 'der');
  return concatBytes(new secp256k1.Signature(r, secp256k1.Point.Fn.neg(s)).toBytes('der'), signature.subarray(-1));
}

const fails = (message: string) => `mempool-script-verify-flag-failed (${message})`;
const failsInBlock = (message: string) => `block-script-verify-flag-failed (${message})`;
const FALSE = 'Script evaluated without error but finished with a false/empty top stack element';
const NULLFAIL = fails('Signature must be zero for failed CHECK(MULTI)SIG operation');
const NULLDUMMY = 'Dummy CHECKMULTISIG argument must be zero';
const LOCKED = fails('Locktime requirement not satisfied');
const MISMATCH = fails('Witness program hash mismatch');
const UNEQUAL = fails('Script failed an OP_EQUALVERIFY operation');

const htlcKeys = { revocation: keyOf(REVOKER), broadcaster: keyOf(ALICE), countersignatory: keyOf(BOB) };
const EXPIRY = 150;
const offered = offeredHtlcScript(htlcKeys, toHex(sha256(PREIMAGE)), true);
const received = receivedHtlcScript(htlcKeys, toHex(sha256(PREIMAGE)), EXPIRY, false);
const toLocal = revocableScript(keyOf(REVOKER), 20, keyOf(ALICE));
const anchor = anchorScript(keyOf(ALICE));
const multisig = Script.encode([2, keyOf(ALICE), keyOf(BOB), 2, 'CHECKMULTISIG']);
const uncompressed = Script.encode([secp256k1.getPublicKey(secretOf(ALICE), false), 'CHECKSIG']);

const byAlice = unlockKey((by) => [by(ALICE), keyOf(ALICE)]);
const highS = unlockKey((by) => [withHighS(by(ALICE)), keyOf(ALICE)]);
const forged = unlockKey((by) => [by(BOB), keyOf(ALICE)]);
const longCondition = unlock(toLocal, (by) => [by(REVOKER), Uint8Array.of(2)]);
const fullDummy = unlock(multisig, (by) => [ONE, by(ALICE), by(BOB)]);
const delayed: Stack = (by) => [by(ALICE), NO_BYTES];
const timedOut: Stack = (by) => [by(BOB), NO_BYTES];
const oneMoreOutput = (tx: Transaction): Transaction => ({
  ...tx,
  outputs: [...tx.outputs, { ...tx.outputs[0]!, valueSat: 500n }],
});
const htlcTimeout = (type: number) =>
  unlock(offered, (by) => [NO_BYTES, by(BOB, type), by(ALICE, type), NO_BYTES], { sequence: 1 });

// oxfmt-ignore
export const SCRIPT_CASES: readonly OfferCase[] = [
  ['a key spend', ACCEPTED, byAlice],
  ['a key spend signed by another key', NULLFAIL, forged],
  ['a block with a key spend signed by another key', failsInBlock(FALSE), mined(forged)],
  ['a key spend that shows another key', UNEQUAL, unlockKey((by) => [by(BOB), keyOf(BOB)])],
  ['a key spend changed after signing', NULLFAIL, altered(byAlice, (tx) => ({ ...tx, locktime: 1 }))],
  ['a key spend with an empty signature', fails(FALSE), unlockKey(() => [NO_BYTES, keyOf(ALICE)])],
  ['a key spend with no witness', MISMATCH, unlockKey(() => [])],
  ['a key spend with a scriptSig', fails('Witness requires empty scriptSig'),
    altered(byAlice, (tx) => ({ ...tx, inputs: [{ ...tx.inputs[0]!, scriptSig: Script.encode([1]) }] }))],
  ['a high S', fails('Non-canonical signature: S value is unnecessarily high'), highS],
  ['a block with a high S', ACCEPTED, mined(highS)],
  ['a signature without its hash type', fails('Non-canonical DER signature'),
    unlockKey((by) => [by(ALICE).subarray(0, -1), keyOf(ALICE)])],
  ['an unknown hash type', fails('Signature hash type missing or not understood'),
    unlockKey((by) => [by(ALICE, 4), keyOf(ALICE)])],
  ['an uncompressed key', fails('Using non-compressed keys in segwit'), unlock(uncompressed, (by) => [by(ALICE)])],
  ['a key that is not on the curve', NULLFAIL,
    unlock(Script.encode([new Uint8Array(33).with(0, 2), 'CHECKSIG']), (by) => [by(ALICE)])],

  ['a funding output with both signatures', ACCEPTED, unlock(multisig, (by) => [NO_BYTES, by(ALICE), by(BOB)])],
  ['a funding output with the signatures swapped', NULLFAIL, unlock(multisig, (by) => [NO_BYTES, by(BOB), by(ALICE)])],
  ['a funding output with one signature twice', NULLFAIL, unlock(multisig, (by) => [NO_BYTES, by(BOB), by(BOB)])],
  ['a funding output without the dummy', fails('Operation not valid with the current stack size'),
    unlock(multisig, (by) => [by(ALICE), by(BOB)])],
  ['a dummy that is not empty', fails(NULLDUMMY), fullDummy],
  ['a block with a dummy that is not empty', failsInBlock(NULLDUMMY), mined(fullDummy)],
  ['an item left on the stack', fails('Stack size must be exactly one after execution'),
    unlock(multisig, (by) => [ONE, NO_BYTES, by(ALICE), by(BOB)])],
  ['the wrong witness script', MISMATCH, (chain) => spend(confirmedCoin(chain, p2wsh(multisig)))],
  ['a script spend with no witness', fails('Witness program was passed an empty witness'),
    altered(unlock(multisig, () => []), (tx) => withWitness(tx, 0, []))],

  ['to_local after its delay', ACCEPTED, unlock(toLocal, delayed, { sequence: 20, depth: 20 })],
  ['to_local a block early', 'non-BIP68-final', unlock(toLocal, delayed, { sequence: 20, depth: 19 })],
  ['to_local with too short a sequence', LOCKED, unlock(toLocal, delayed, { sequence: 19, depth: 20 })],
  ['to_local with the delay switched off', LOCKED, unlock(toLocal, delayed, { sequence: 0x8000_0014, depth: 20 })],
  ['to_local in a version 1 transaction', LOCKED, unlock(toLocal, delayed, { sequence: 20, depth: 20, version: 1 })],
  ['to_local with the revocation key', ACCEPTED, unlock(toLocal, (by) => [by(REVOKER), ONE])],
  ['a condition that is not minimal', fails('OP_IF/NOTIF argument must be minimal'), longCondition],
  ['a block with a condition that is not minimal', ACCEPTED, mined(longCondition)],
  ['to_remote after one block', ACCEPTED, unlock(anchoredPaymentScript(keyOf(BOB)), (by) => [by(BOB)], { sequence: 1 })],
  ['to_remote with no delay', LOCKED, unlock(anchoredPaymentScript(keyOf(BOB)), (by) => [by(BOB)], { sequence: 0 })],
  ['to_remote with no signature', fails('Script failed an OP_CHECKSIGVERIFY operation'),
    unlock(anchoredPaymentScript(keyOf(BOB)), () => [NO_BYTES], { sequence: 1 })],
  ['an anchor by its owner', ACCEPTED, unlock(anchor, (by) => [by(ALICE)])],
  ['an anchor by anyone after 16 blocks', ACCEPTED, unlock(anchor, () => [NO_BYTES], { sequence: 16, depth: 16 })],
  ['an anchor by anyone after 15 blocks', LOCKED, unlock(anchor, () => [NO_BYTES], { sequence: 15, depth: 15 })],
  ['an anchor by anyone with a false signature', NULLFAIL, unlock(anchor, (by) => [by(BOB)], { sequence: 16, depth: 16 })],

  ['an offered HTLC with its preimage', ACCEPTED, unlock(offered, (by) => [by(BOB), PREIMAGE], { sequence: 1 })],
  ['an offered HTLC with another preimage', UNEQUAL, unlock(offered, (by) => [by(BOB), secretOf(8)], { sequence: 1 })],
  ['an offered HTLC with the revocation key', ACCEPTED, unlock(offered, (by) => [by(REVOKER), keyOf(REVOKER)])],
  ['an output added under SIGHASH_SINGLE|ANYONECANPAY', ACCEPTED, altered(htlcTimeout(0x83), oneMoreOutput)],
  ['an output added under SIGHASH_ALL', NULLFAIL, altered(htlcTimeout(0x01), oneMoreOutput)],
  ['a received HTLC with its preimage', ACCEPTED, unlock(received, (by) => [NO_BYTES, by(BOB), by(ALICE), PREIMAGE])],
  ['a received HTLC at its expiry', ACCEPTED, unlock(received, timedOut, { locktime: EXPIRY })],
  ['a received HTLC before its expiry', LOCKED, unlock(received, timedOut, { locktime: EXPIRY - 1 })],
  ['a received HTLC with a time for a height', LOCKED, unlock(received, timedOut, { locktime: 500_000_000 })],
  ['a received HTLC with the locktime switched off', LOCKED,
    unlock(received, timedOut, { locktime: EXPIRY, sequence: 0xffff_ffff })],

  ['a push that is longer than it need be', fails('Data push larger than necessary'), unlock(Uint8Array.of(1, 5), () => [])],
  ['a push that runs off the end', fails('Opcode missing or not understood'), unlock(Uint8Array.of(2, 5), () => [])],
  ['an IF that is never closed', fails('Invalid OP_IF construction'), unlock(Script.encode([1, 'IF', 1]), () => [])],
  ['a negative delay', fails('Negative locktime'), unlock(Script.encode([-1, 'CHECKSEQUENCEVERIFY']), () => [])],
  ['negative zero as the result', fails(FALSE), unlock(Script.encode(['NOP']), () => [Uint8Array.of(0, 0x80)])],
  ['202 operations', fails('Operation limit exceeded'), unlock(Script.encode(Array(202).fill('NOP')), () => [ONE])],
  ['a witness item of 81 bytes', 'bad-witness-nonstandard', unlock(Script.encode(['NOP']), () => [new Uint8Array(81).fill(1)])],
];
