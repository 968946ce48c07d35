import type { Network, Transaction, TxOutput } from '@leyden/core';
import { toHex } from '@leyden/core/internal/base/bytes';
import { sign } from '@leyden/core/internal/base/secp256k1';
import { ExtendedKey } from '@leyden/core/internal/bitcoin/bip32';
import { p2wpkh, p2wpkhScriptCode } from '@leyden/core/internal/bitcoin/script';
import { segwitSighash, witnessSignature } from '@leyden/core/internal/bitcoin/sighash';

export type Branch = 'receive' | 'change';
export const BRANCHES: readonly Branch[] = ['receive', 'change'];

export interface KeyPath {
  readonly branch: Branch;
  readonly index: number;
}

/** The keys of the first BIP 84 account, `m/84'/coin'/0'`. */
export class Keychain {
  readonly #account: ExtendedKey;
  readonly #roots: Partial<Record<Branch, ExtendedKey>> = {};
  readonly #scripts: Readonly<Record<Branch, Uint8Array[]>> = { receive: [], change: [] };
  readonly #paths = new Map<string, KeyPath>();

  constructor(seed: Uint8Array, network: Network) {
    this.#account = ExtendedKey.fromSeed(seed).hardened(84, network === 'bitcoin' ? 0 : 1, 0);
  }

  /** The first `count` scripts of a branch. */
  scripts(branch: Branch, count: number): Uint8Array[] {
    const scripts = this.#scripts[branch];
    for (let index = scripts.length; index < count; index++) {
      const script = p2wpkh(this.#keyAt({ branch, index }).publicKey);
      scripts.push(script);
      this.#paths.set(toHex(script), { branch, index });
    }
    return scripts.slice(0, count);
  }

  scriptAt({ branch, index }: KeyPath): Uint8Array {
    return this.#scripts[branch][index] ?? this.scripts(branch, index + 1)[index]!;
  }

  /** Knows only the scripts that have been asked for. */
  pathOf(script: Uint8Array): KeyPath | undefined {
    return this.#paths.get(toHex(script));
  }

  /** The witness with which an input spends one of our outputs. */
  witnessFor(tx: Transaction, inputIndex: number, spent: TxOutput): Uint8Array[] {
    const { secretKey, publicKey } = this.#keyAt(this.pathOf(spent.script)!);
    const digest = segwitSighash(tx, inputIndex, p2wpkhScriptCode(publicKey), spent.valueSat);
    return [witnessSignature(sign(digest, secretKey)), publicKey];
  }

  #keyAt({ branch, index }: KeyPath): ExtendedKey {
    return (this.#roots[branch] ??= this.#account.child(branch === 'receive' ? 0 : 1)).child(index);
  }
}
