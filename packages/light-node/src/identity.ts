import { type Entropy, KeysManager } from '@leyden/core';
import { checkArgument } from '@leyden/core/internal/base/errors';
import { NETWORKS } from '@leyden/core/internal/bitcoin/network';
import type { LightningSigner, LightNodeOptions } from './options.ts';
import { BackupFiles } from './recovery/backup-file.ts';
import { seedBytes } from './seed.ts';

export type BackupOwner = Pick<LightNodeOptions, 'seed' | 'passphrase' | 'network' | 'signer'>;

/** The secrets of one node. */
export interface Identity {
  /** Of the on-chain wallet. */
  readonly seed: Uint8Array;
  readonly signers: LightningSigner;
  readonly files: BackupFiles;
}

export async function identityOf(owner: BackupOwner, entropy: Entropy): Promise<Identity> {
  const { network, passphrase } = owner;
  checkArgument(NETWORKS.includes(network), `The network must be one of ${NETWORKS.join(', ')}.`);
  const seed = seedBytes(owner.seed, passphrase);
  const signers = owner.signer ?? new KeysManager({ seed, network, entropy });
  const files = await BackupFiles.of(signers.nodeSigner, network, passphrase ? seedBytes(owner.seed, undefined) : seed);
  return { seed, signers, files };
}
