import { decodeTransaction, type Transaction } from '@leyden/core';
import { fromHex } from '@leyden/core/internal/base/bytes';
import { DecodeError } from '@leyden/core/internal/wire/cursor';
import { ALREADY_CONFIRMED } from '../chain/mempool.ts';
import type { RegtestChain } from '../chain/regtest-chain.ts';
import { Rejection } from '../chain/rejection.ts';
import { BAD_REQUEST, badRequestUnless, hexParam, RpcError, shown } from './rpc.ts';

interface PackageResult {
  readonly success: boolean;
  readonly errors?: readonly { readonly txid: string; readonly error: string }[];
}

function decoded(hex: string): Transaction {
  return decodeTransaction(fromHex(hex));
}

/** What bitcoind tells the server. */
function reasonFor(error: unknown): string {
  if (error instanceof DecodeError) return 'TX decode failed. Make sure the tx has at least one input.';
  if (!(error instanceof Rejection)) throw error;
  return error.reason === ALREADY_CONFIRMED ? 'Transaction outputs already in utxo set' : error.message;
}

export function broadcastOne(chain: RegtestChain, raw: unknown): string {
  const hex = hexParam(raw);
  try {
    return chain.submit(decoded(hex));
  } catch (error) {
    throw new RpcError(BAD_REQUEST, `the transaction was rejected by network rules.\n\n${reasonFor(error)}\n[${hex}]`);
  }
}

export function broadcastPackage(chain: RegtestChain, raws: unknown): PackageResult {
  badRequestUnless(Array.isArray(raws), `${shown(raws)} should be a list`);
  const hexes = raws.map(hexParam);
  try {
    const errors = [...chain.submitPackage(hexes.map(decoded))].map(([txid, { message }]) => ({
      txid,
      error: message,
    }));
    return errors.length === 0 ? { success: true } : { success: false, errors };
  } catch (error) {
    throw new RpcError(BAD_REQUEST, `the tx package was rejected by network rules.\n\n${reasonFor(error)}.`);
  }
}
