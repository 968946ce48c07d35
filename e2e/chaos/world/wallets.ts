import type { OutPoint, TxOutput } from '@leyden/core';
import { toHex } from '@leyden/core/internal/base/bytes';
import type { KnownTransaction } from '@leyden/regtest';
import { BRANCHES, Keychain } from '../../../packages/light-node/src/onchain/keychain.ts';
import { type Host, seedOf } from './host.ts';

// Whose a coin is, by the seeds alone.

/** More addresses than a run hands out. */
const ADDRESSES = 100;

const wallets = new Map<string, { readonly first: Uint8Array; readonly all: ReadonlySet<string> }>();

function walletOf({ name }: Host): NonNullable<ReturnType<typeof wallets.get>> {
  if (!wallets.has(name)) {
    const keychain = new Keychain(seedOf(name), 'regtest');
    const scripts = BRANCHES.flatMap((branch) => keychain.scripts(branch, ADDRESSES));
    wallets.set(name, { first: scripts[0]!, all: new Set(scripts.map(toHex)) });
  }
  return wallets.get(name)!;
}

export function firstScriptOf(host: Host): Uint8Array {
  return walletOf(host).first;
}

export function owns(host: Host, output: TxOutput | undefined): boolean {
  return output !== undefined && walletOf(host).all.has(toHex(output.script));
}

export function outputsOf({ txid, tx }: Pick<KnownTransaction, 'txid' | 'tx'>): (OutPoint & TxOutput)[] {
  return tx.outputs.map((output, vout) => ({ ...output, txid, vout }));
}
