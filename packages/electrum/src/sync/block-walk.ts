import { LeydenError, type Transaction } from '@leyden/core';
import type { HashedHeader } from '@leyden/core/internal/bitcoin/difficulty';
import { merkleRootOf } from '@leyden/core/internal/bitcoin/merkle';
import type { ElectrumClient } from '../client/client.ts';
import { allOf, fetchTransaction } from '../client/queries.ts';
import { badReply, readBranch, readHash } from '../client/replies.ts';

const ID_FROM_POS = 'blockchain.transaction.id_from_pos';
/** A block has room for fewer than 2^15 transactions. */
const MAX_DEPTH = 15;

/**
 * No request says how many transactions a block has, and ElectrumX throttles a client that asks for one too many. But a
 * merkle branch shows at each level whether anything lies to the right, since a last node is paired with itself.
 */
async function countTransactions(client: ElectrumClient, height: number): Promise<number> {
  for (let last = 0, levels = MAX_DEPTH; ;) {
    const { txid, branch } = readBranch(await client.request(ID_FROM_POS, [height, last, true]));
    if (branch.length > MAX_DEPTH) throw badReply('a merkle branch that is too long');
    let [hash, highest] = [txid, -1];
    for (const [level, sibling] of branch.slice(0, levels).entries()) {
      if (sibling !== hash) highest = level;
      hash = merkleRootOf([hash, sibling]);
    }
    if (highest < 0) return last + 1;
    last += 2 ** highest;
    levels = highest;
  }
}

/** Reads one block, some transactions at a time. Their ids must give its merkle root, so none can be kept from us. */
export class BlockWalk {
  readonly block: HashedHeader;
  readonly #txids: string[] = [];
  #count: number | undefined;

  constructor(block: HashedHeader) {
    this.block = block;
  }

  get isDone(): boolean {
    return this.#txids.length === this.#count;
  }

  /** Reads on for as long as `mayFetch` allows one more. If it throws, it has not moved. */
  async advance(
    client: ElectrumClient,
    mayFetch: () => boolean,
    examine: (txid: string, tx: Transaction) => Promise<unknown>,
  ): Promise<void> {
    const { height, header } = this.block;
    const count = (this.#count ??= await countTransactions(client, height));
    const positions: number[] = [];
    for (let next = this.#txids.length; next < count && mayFetch(); next++) positions.push(next);
    const txids = await allOf(
      positions.map(async (position) => {
        const txid = readHash(await client.request(ID_FROM_POS, [height, position]));
        await examine(txid, await fetchTransaction(client, txid));
        return txid;
      }),
    );
    if (this.#txids.push(...txids) < count || merkleRootOf(this.#txids) === header.merkleRoot) return;
    this.#txids.length = 0;
    this.#count = undefined;
    throw new LeydenError('electrum-bad-proof', `The server did not list the transactions of block ${height}.`);
  }
}
