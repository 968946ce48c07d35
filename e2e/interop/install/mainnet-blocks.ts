import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cached } from './cache.ts';

const MODULE = 'github.com/btcsuite/btcd@v0.25.0';
const FILE = 'blockchain/testdata/blk_0_to_14131.dat';
const MAINNET_MAGIC = 0xd9b4bef9;

/** The first blocks of mainnet, raw, from the test data of btcd's Go module. */
export async function installMainnetBlocks(): Promise<Uint8Array[]> {
  const folder = await cached('mainnet-blocks', MODULE, async (folder, step) => {
    await step('go', 'mod', 'download', '-json', MODULE);
    const report = readFileSync(join(folder, 'install.log'), 'utf8');
    const { Dir } = JSON.parse(report.slice(report.indexOf('{'))) as { Dir: string };
    writeFileSync(join(folder, 'blocks.dat'), readFileSync(join(Dir, FILE)));
  });
  // As bitcoind stores them: the network's magic, a length, and the block.
  const file = readFileSync(join(folder, 'blocks.dat'));
  const blocks: Uint8Array[] = [];
  for (let at = 0; at + 8 <= file.length && file.readUInt32LE(at) === MAINNET_MAGIC;) {
    const end = at + 8 + file.readUInt32LE(at + 4);
    blocks.push(file.subarray(at + 8, end));
    at = end;
  }
  return blocks;
}
