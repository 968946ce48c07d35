import assert from 'node:assert/strict';
import { encodeTransaction, type Transaction } from '@leyden/core';
import { toHex } from '@leyden/core/internal/base/bytes';
import { encodeHeader } from '@leyden/core/internal/bitcoin/header';
import { type Block, RegtestChain } from '@leyden/regtest';
import type { Lab } from '../../lab.ts';
import type { Bitcoind } from '../../programs/bitcoind.ts';

/** The in-process chain keeps the 1 sat/vB that most of the network still asks. */
const RELAY_SETTINGS = ['-minrelaytxfee=0.00001', '-incrementalrelayfee=0.00001'];

export function hexOf(tx: Transaction): string {
  return toHex(encodeTransaction(tx));
}

export function blockHexOf({ header, transactions }: Block): string {
  assert(transactions.length < 0xfd, 'the count of transactions must fit one byte');
  return toHex(encodeHeader(header)) + toHex(Uint8Array.of(transactions.length)) + transactions.map(hexOf).join('');
}

/** An in-process chain, and a bitcoind that is given its very blocks, so that the two can be compared exactly. */
export class Mirror {
  readonly chain: RegtestChain = new RegtestChain({ clock: Date });
  readonly bitcoind: Bitcoind;
  #copied = this.chain.forkPointOf(this.chain.blockAt(0)!);

  private constructor(bitcoind: Bitcoind) {
    this.bitcoind = bitcoind;
  }

  /** The in-process chain starts out the longer, so bitcoind leaves its own. */
  static async start(lab: Lab, args: readonly string[] = []): Promise<Mirror> {
    const mirror = new Mirror(await lab.bitcoind([...RELAY_SETTINGS, ...args]));
    await mirror.copyBlocks();
    return mirror;
  }

  async copyBlocks(): Promise<void> {
    const { chain, bitcoind } = this;
    for (let height = chain.forkPointOf(this.#copied).height + 1; height <= chain.height; height++) {
      const answer = await bitcoind.call<string | null>('submitblock', [blockHexOf(chain.blockAt(height)!)]);
      assert(answer === null || answer === 'inconclusive', `bitcoind refused block ${height}: ${answer}`);
    }
    this.#copied = chain.tip;
    assert.deepEqual(await bitcoind.tip(), chain.tip);
  }

  async copy(): Promise<void> {
    await this.copyBlocks();
    const known = new Set(await this.bitcoind.mempool());
    for (const { txid, tx } of this.chain.mempool) if (!known.has(txid)) await this.bitcoind.broadcast(tx);
  }

  async assertSameMempool(when: string): Promise<void> {
    const ours = this.chain.mempool.map(({ txid }) => txid);
    assert.deepEqual(ours.sort(), (await this.bitcoind.mempool()).sort(), `the mempools differ after ${when}`);
  }
}
