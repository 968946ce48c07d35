import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeTransaction, encodeTransaction, type Store, type StoreEntry, type Transaction } from '@leyden/core';
import { fromHex, toHex } from '@leyden/core/internal/base/bytes';
import { RegtestChain } from '@leyden/regtest';

// A fixture is a folder: the stores of a few nodes at one moment, the chain that they were on, and what a test must know.

export const FIXTURES = join(import.meta.dirname, 'fixtures');

/** Play money on a private chain. The words are a test vector of BIP 39. */
export const OWNER = {
  seed: 'legal winner thank year wave sausage worth useful legal winner thank yellow',
  passphrase: 'TREZOR',
  network: 'regtest',
} as const;

const writeTx = (tx: Transaction): string => toHex(encodeTransaction(tx));
const readTx = (hex: string): Transaction => decodeTransaction(fromHex(hex));

export class Snapshot {
  readonly #folder: string;

  constructor(name: string) {
    this.#folder = join(FIXTURES, name);
  }

  /** Fails if the folder exists: a fixture stands for what users have stored, so it is never made again. */
  create(): void {
    mkdirSync(FIXTURES, { recursive: true });
    mkdirSync(this.#folder);
  }

  read(file: string): string {
    return readFileSync(join(this.#folder, file), 'utf8');
  }

  write(file: string, text: string): void {
    writeFileSync(join(this.#folder, file), text);
  }

  readFacts() {
    return JSON.parse(this.read('facts.json'), (_, value) =>
      /^\d+n$/.test(String(value)) ? BigInt(value.slice(0, -1)) : value,
    );
  }

  writeFacts(facts: object): void {
    this.write(
      'facts.json',
      `${JSON.stringify(facts, (_, value) => (typeof value === 'bigint' ? `${value}n` : value), 2)}\n`,
    );
  }

  /** One record a line: its key, a space, and its value in base 64. */
  readStore(node: string): StoreEntry[] {
    return [...this.read(`${node}.store`).matchAll(/^(.+) (\S*)$/gm)].map(([, key, value]) => ({
      key,
      value: Uint8Array.from(Buffer.from(value, 'base64')),
    }));
  }

  async writeStore(node: string, store: Store): Promise<void> {
    const lines = (await store.list('')).map(({ key, value }) => `${key} ${Buffer.from(value).toString('base64')}\n`);
    this.write(`${node}.store`, lines.join(''));
  }

  /** Mines the same blocks again, and then goes on with the clock given. */
  readChain(clock: { now(): number }): RegtestChain {
    const { blocks, mempool, tip } = JSON.parse(this.read('chain.json'));
    let replayedMs: number | undefined;
    const chain = new RegtestChain({ clock: { now: () => replayedMs ?? clock.now() }, height: 0 });
    for (const [time, ...transactions] of blocks) {
      replayedMs = time * 1000;
      chain.mineBlock(transactions.map(readTx));
    }
    replayedMs = undefined;
    if (chain.tip.hash !== tip) throw new Error('The regtest chain no longer mines the blocks of this fixture');
    for (const hex of mempool) chain.submit(readTx(hex));
    return chain;
  }

  writeChain(chain: RegtestChain): void {
    const blocks = Array.from({ length: chain.height }, (_, index) => {
      const { header, transactions } = chain.blockAt(index + 1);
      return [header.time, ...transactions.slice(1).map(writeTx)];
    });
    const mempool = chain.mempool.map(({ tx }) => writeTx(tx));
    this.write('chain.json', `${JSON.stringify({ tip: chain.tip.hash, blocks, mempool })}\n`);
  }
}
