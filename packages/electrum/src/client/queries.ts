import type { Transaction } from '@leyden/core';
import { reverseBytes, toHex } from '@leyden/core/internal/base/bytes';
import type { HashedHeader } from '@leyden/core/internal/bitcoin/difficulty';
import type { MerkleProof } from '@leyden/core/internal/bitcoin/merkle';
import { sha256 } from '@noble/hashes/sha2.js';
import type { ElectrumClient } from './client.ts';
import { badReply, readHeader, readHeaders, readProof, readTip, readTransaction } from './replies.ts';

export const MAX_HEADERS_PER_REQUEST = 2016;
/** A sync begins by asking for the tip, so this is how soon a phone that wakes finds out that its socket is dead. */
export const TIP_TIMEOUT_MS = 15_000;

/** The name by which a server indexes a script. */
export function scriptHashOf(script: Uint8Array): string {
  return toHex(reverseBytes(sha256(script)));
}

/** Also subscribes to later tips. */
export async function fetchTip(client: ElectrumClient): Promise<HashedHeader> {
  return readTip(await client.request('blockchain.headers.subscribe', [], { timeoutMs: TIP_TIMEOUT_MS }));
}

export async function fetchHeader(client: ElectrumClient, height: number): Promise<HashedHeader> {
  return readHeader(await client.request('blockchain.block.header', [height]), height);
}

/** Both ends are included. A server may send fewer at a time than it was asked for. */
export async function fetchHeaders(client: ElectrumClient, first: number, last: number): Promise<HashedHeader[]> {
  const headers: HashedHeader[] = [];
  for (let next = first; next <= last; next = first + headers.length) {
    const count = last - next + 1;
    const more = readHeaders(await client.request('blockchain.block.headers', [next, count]), next, count);
    if (more.length === 0) throw badReply(`no header for block ${next}`);
    headers.push(...more);
  }
  return headers;
}

export async function fetchTransaction(client: ElectrumClient, txid: string): Promise<Transaction> {
  return readTransaction(await client.request('blockchain.transaction.get', [txid]), txid);
}

export async function fetchProof(client: ElectrumClient, txid: string, height: number): Promise<MerkleProof> {
  return readProof(await client.request('blockchain.transaction.get_merkle', [txid, height]));
}

/** Like `Promise.all`, but a failure is thrown only when every task has ended, so that none outlives its caller. */
export async function allOf<T>(tasks: Iterable<Promise<T>>): Promise<T[]> {
  return (await Promise.allSettled(tasks)).map((outcome) => {
    if (outcome.status === 'rejected') throw outcome.reason;
    return outcome.value;
  });
}
