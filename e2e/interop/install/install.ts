import type { Executable } from './cache.ts';
import { installBitcoind, installElectrum } from './debian.ts';
import { installElectrumX } from './electrumx.ts';
import { installLdkNode } from './ldk-node.ts';
import { installLnd } from './lnd.ts';

export type Program = 'bitcoind' | 'electrumx' | 'lnd' | 'ldk-node' | 'electrum';

const INSTALLERS: Record<Program, () => Promise<Executable>> = {
  bitcoind: installBitcoind,
  electrumx: installElectrumX,
  lnd: installLnd,
  'ldk-node': installLdkNode,
  electrum: installElectrum,
};

const outcomes = new Map<Program, Promise<Executable>>();

/** Tries once in a run: if the install fails, every scenario that needs the program fails with the same reason. */
export function install(program: Program): Promise<Executable> {
  if (!outcomes.has(program)) outcomes.set(program, INSTALLERS[program]());
  return outcomes.get(program)!;
}

export function isProgram(name: string): name is Program {
  return Object.hasOwn(INSTALLERS, name);
}
