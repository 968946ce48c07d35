import { encodeTransaction, LeydenError, type Transaction, txidOf } from '@leyden/core';
import { toHex } from '@leyden/core/internal/base/bytes';
import { type ElectrumClient, RefusalError } from './client/client.ts';
import { fetchTransaction } from './client/queries.ts';
import { badReply, readHash, readPackageRefusal } from './client/replies.ts';

/** How bitcoind's releases say that a transaction is already in the mempool or the chain. */
const ALREADY_KNOWN = /txn-already-(known|in-mempool)|txn-same-nonwitness-data|already in (block ?chain|utxo set)/i;
/** A confirmed transaction whose outputs are all spent looks to bitcoind like one that has no inputs to spend. */
const MISSING_INPUTS = /missing[- ]?inputs|missingorspent/i;
/** The server would not do the work, which says nothing about the transaction. */
const OVERLOADED = /server busy|excessive resource usage|daemon error/i;

const hexOf = (tx: Transaction): string => toHex(encodeTransaction(tx));

/** Sends one transaction, or parents and then their child. Throws `broadcast-rejected` if the network refuses one. */
export async function broadcastThrough(client: ElectrumClient, transactions: readonly Transaction[]): Promise<void> {
  let packageRefusal: string | undefined;
  if (transactions.length > 1 && client.protocol.startsWith('1.6')) {
    packageRefusal = await offerPackage(client, transactions);
    if (packageRefusal === undefined) return;
  }
  // A package also fails if its parent is confirmed, or if the server's bitcoind is too old for packages.
  for (const tx of transactions) {
    const refusal = await offer(client, tx);
    if (refusal === undefined) continue;
    const reason = packageRefusal === undefined ? refusal : `${refusal} (as a package: ${packageRefusal})`;
    throw new LeydenError('broadcast-rejected', `The network refused transaction ${txidOf(tx)}: ${reason}`);
  }
}

async function offerPackage(client: ElectrumClient, transactions: readonly Transaction[]): Promise<string | undefined> {
  try {
    return readPackageRefusal(
      await client.request('blockchain.transaction.broadcast_package', [transactions.map(hexOf)]),
    );
  } catch (error) {
    if (error instanceof RefusalError) return withoutEcho(error.reason);
    throw error;
  }
}

/** Resolves with the reason for a refusal. */
async function offer(client: ElectrumClient, tx: Transaction): Promise<string | undefined> {
  const txid = txidOf(tx);
  try {
    if (readHash(await client.request('blockchain.transaction.broadcast', [hexOf(tx)])) === txid) return undefined;
    throw badReply('the wrong txid for a broadcast');
  } catch (error) {
    if (!(error instanceof RefusalError) || OVERLOADED.test(error.reason)) throw error;
    if (ALREADY_KNOWN.test(error.reason)) return undefined;
    return MISSING_INPUTS.test(error.reason) && (await isKnown(client, txid)) ? undefined : withoutEcho(error.reason);
  }
}

async function isKnown(client: ElectrumClient, txid: string): Promise<boolean> {
  try {
    await fetchTransaction(client, txid);
    return true;
  } catch (error) {
    if (error instanceof RefusalError) return false;
    throw error;
  }
}

/** ElectrumX wraps bitcoind's reason in a sentence of its own and a copy of the transaction. */
function withoutEcho(reason: string): string {
  return reason.replace(/^the .{0,20} was rejected by network rules\. /, '').replace(/ ?\[[\da-f]{20,}.*$/, '');
}
