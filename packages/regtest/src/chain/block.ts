import {
  type BlockHeader,
  type BlockId,
  decodeTransaction,
  encodeTransaction,
  type Transaction,
  txidOf,
} from '@leyden/core';
import { concatBytes, fromHex, NO_BYTES, reverseBytes, toHex } from '@leyden/core/internal/base/bytes';
import { blockHashOf, hasProofOfWork } from '@leyden/core/internal/bitcoin/header';
import { merkleRootOf } from '@leyden/core/internal/bitcoin/merkle';
import { hash256 } from '@leyden/core/internal/bitcoin/transaction';
import { Script } from '@scure/btc-signer/script.js';
import { SEQUENCE_FINAL } from '../script/locks.ts';

export interface Block extends BlockId {
  readonly header: BlockHeader;
  /** The coinbase comes first. */
  readonly transactions: readonly Transaction[];
  readonly txids: readonly string[];
}

export interface BlockTemplate {
  readonly parent: BlockId;
  readonly time: number;
  readonly transactions: readonly Transaction[];
  readonly feesSat: bigint;
  readonly rewardScript: Uint8Array;
  /** Sets this block apart from any other that is mined on the same parent. */
  readonly extraNonce: number;
}

const ZERO_HASH = '00'.repeat(32);
const REGTEST_BITS = 0x207fffff;
const VERSION_BITS = 0x2000_0000;
const HALVING_INTERVAL = 150;
const WITNESS_RESERVED_VALUE = new Uint8Array(32);
const WITNESS_COMMITMENT_PREFIX = fromHex('6a24aa21a9ed');

const GENESIS_COINBASE =
  '01000000010000000000000000000000000000000000000000000000000000000000000000ffffffff4d04ffff001d0104455468652054696d65732030332f4a616e2f32303039204368616e63656c6c6f72206f6e206272696e6b206f66207365636f6e64206261696c6f757420666f722062616e6b73ffffffff0100f2052a01000000434104678afdb0fe5548271967f1a67130b7105cd6a828e03909a67962e0ea1f61deb649f6bc3f4cef38c4f35504e51ec112de5c384df7ba0b8d578a4c702b6bf11d5fac00000000';

export function genesisBlock(): Block {
  const coinbase = decodeTransaction(fromHex(GENESIS_COINBASE));
  const txid = txidOf(coinbase);
  const header = {
    version: 1,
    previousHash: ZERO_HASH,
    merkleRoot: txid,
    time: 1296688602,
    bits: REGTEST_BITS,
    nonce: 2,
  };
  return { hash: blockHashOf(header), height: 0, header, transactions: [coinbase], txids: [txid] };
}

function wtxidOf(tx: Transaction): string {
  return toHex(reverseBytes(hash256(encodeTransaction(tx))));
}

/** BIP 141. */
function witnessCommitment(transactions: readonly Transaction[]): Uint8Array {
  const root = reverseBytes(fromHex(merkleRootOf([ZERO_HASH, ...transactions.map(wtxidOf)])));
  return concatBytes(WITNESS_COMMITMENT_PREFIX, hash256(concatBytes(root, WITNESS_RESERVED_VALUE)));
}

function coinbaseOf({ parent, transactions, feesSat, rewardScript, extraNonce }: BlockTemplate): Transaction {
  const height = parent.height + 1;
  const subsidySat = 5_000_000_000n >> BigInt(Math.floor(height / HALVING_INTERVAL));
  const commitments = transactions.length > 0 ? [{ valueSat: 0n, script: witnessCommitment(transactions) }] : [];
  const input = {
    txid: ZERO_HASH,
    vout: 0xffff_ffff,
    // BIP 34: the height comes first.
    scriptSig: Script.encode([height, extraNonce, NO_BYTES]),
    sequence: SEQUENCE_FINAL,
    witness: commitments.map(() => WITNESS_RESERVED_VALUE),
  };
  const reward = { valueSat: subsidySat + feesSat, script: rewardScript };
  return { version: 2, inputs: [input], outputs: [reward, ...commitments], locktime: 0 };
}

/** Makes a block that bitcoind would accept, provided that it would accept the transactions. */
export function solveBlock(template: BlockTemplate): Block {
  const { parent, time } = template;
  const transactions = [coinbaseOf(template), ...template.transactions];
  const txids = transactions.map(txidOf);
  const merkleRoot = merkleRootOf(txids);
  for (let nonce = 0; ; nonce++) {
    const header = { version: VERSION_BITS, previousHash: parent.hash, merkleRoot, time, bits: REGTEST_BITS, nonce };
    const hash = blockHashOf(header);
    if (hasProofOfWork(header, hash)) return { hash, height: parent.height + 1, header, transactions, txids };
  }
}
