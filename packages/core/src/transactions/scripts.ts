import { ripemd160 } from '@noble/hashes/legacy.js';
import { compareBytes, fromHex } from '../base/bytes.ts';
import { assemble, type ScriptWord } from '../bitcoin/assembler.ts';
import { hash160, p2wpkh, p2wsh } from '../bitcoin/script.ts';

// The witness scripts of BOLT 3, "Commitment Transaction Outputs".

/** The keys that the HTLC outputs of one commitment share. */
export interface HtlcKeys {
  readonly revocation: Uint8Array;
  readonly broadcaster: Uint8Array;
  readonly countersignatory: Uint8Array;
}

const ONE_BLOCK_DELAY: readonly ScriptWord[] = [1, 'CHECKSEQUENCEVERIFY', 'DROP'];

export function fundingScript(oneKey: Uint8Array, otherKey: Uint8Array): Uint8Array {
  return assemble([2, ...[oneKey, otherKey].sort(compareBytes), 2, 'CHECKMULTISIG']);
}

/** The broadcaster's balance, and the output of each HTLC transaction. */
export function revocableScript(revocationKey: Uint8Array, delayBlocks: number, delayedKey: Uint8Array): Uint8Array {
  // oxfmt-ignore
  return assemble([
    'IF', revocationKey,
    'ELSE', delayBlocks, 'CHECKSEQUENCEVERIFY', 'DROP', delayedKey,
    'ENDIF', 'CHECKSIG',
  ]);
}

/** The countersignatory's balance on an anchor channel. */
export function anchoredPaymentScript(paymentKey: Uint8Array): Uint8Array {
  return assemble([paymentKey, 'CHECKSIGVERIFY', 1, 'CHECKSEQUENCEVERIFY']);
}

/** The output script of the countersignatory's balance, which is the same on every commitment. */
export function paymentOutputScript(paymentKey: Uint8Array, anchors: boolean): Uint8Array {
  return anchors ? p2wsh(anchoredPaymentScript(paymentKey)) : p2wpkh(paymentKey);
}

export function anchorScript(fundingKey: Uint8Array): Uint8Array {
  return assemble([fundingKey, 'CHECKSIG', 'IFDUP', 'NOTIF', 16, 'CHECKSEQUENCEVERIFY', 'ENDIF']);
}

function htlcScript(keys: HtlcKeys, anchors: boolean, branches: readonly ScriptWord[]): Uint8Array {
  // oxfmt-ignore
  return assemble([
    'DUP', 'HASH160', hash160(keys.revocation), 'EQUAL',
    'IF', 'CHECKSIG',
    'ELSE', keys.countersignatory, 'SWAP', 'SIZE', 32, 'EQUAL', ...branches, ...(anchors ? ONE_BLOCK_DELAY : []),
    'ENDIF',
  ]);
}

/** An HTLC that the broadcaster offered. */
export function offeredHtlcScript(keys: HtlcKeys, paymentHash: string, anchors: boolean): Uint8Array {
  // oxfmt-ignore
  return htlcScript(keys, anchors, [
    'NOTIF', 'DROP', 2, 'SWAP', keys.broadcaster, 2, 'CHECKMULTISIG',
    'ELSE', 'HASH160', ripemd160(fromHex(paymentHash)), 'EQUALVERIFY', 'CHECKSIG',
    'ENDIF',
  ]);
}

/** An HTLC that was offered to the broadcaster. */
export function receivedHtlcScript(
  keys: HtlcKeys,
  paymentHash: string,
  cltvExpiry: number,
  anchors: boolean,
): Uint8Array {
  // oxfmt-ignore
  return htlcScript(keys, anchors, [
    'IF', 'HASH160', ripemd160(fromHex(paymentHash)), 'EQUALVERIFY', 2, 'SWAP', keys.broadcaster, 2, 'CHECKMULTISIG',
    'ELSE', 'DROP', cltvExpiry, 'CHECKLOCKTIMEVERIFY', 'DROP', 'CHECKSIG',
    'ENDIF',
  ]);
}
