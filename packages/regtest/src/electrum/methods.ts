import { type ConfirmationTarget, encodeTransaction } from '@leyden/core';
import { toHex } from '@leyden/core/internal/base/bytes';
import { blockHashOf } from '@leyden/core/internal/bitcoin/header';
import { merkleRootOf } from '@leyden/core/internal/bitcoin/merkle';
import { MIN_RELAY_FEERATE_PER_KW } from '../chain/policy.ts';
import { broadcastOne, broadcastPackage } from './broadcast.ts';
import type { ChainView } from './chain-view.ts';
import {
  badRequestUnless,
  booleanParam,
  DAEMON_ERROR,
  grouped,
  naturalParam,
  RpcError,
  scriptHashParam,
  txidParam,
} from './rpc.ts';
import type { Subscriptions } from './subscriptions.ts';
import { compareVersions, newestProtocol, OLDEST_PROTOCOL, SERVER_NAME } from './versions.ts';

interface Context {
  readonly view: ChainView;
  readonly protocol: string;
  readonly subscriptions: Subscriptions;
}

interface Method {
  /** Names that end in `?` are optional. */
  readonly params?: readonly string[];
  readonly since?: string;
  readonly removedIn?: string;
  readonly run: (context: Context, ...args: unknown[]) => unknown;
}

const MAX_HEADERS = 2016;
const NO_ESTIMATE = -1;
const ESTIMATE_MODES = ['CONSERVATIVE', 'ECONOMICAL'];
const NO_SUCH_TRANSACTION =
  "daemon error: DaemonError({'code': -5, 'message': 'No such mempool or blockchain transaction. Use gettransaction for wallet transactions.'})";

function btcPerKvb(feeratePerKw: number): number {
  return Math.ceil(4 * feeratePerKw) / 1e8;
}

function targetWithin(blocks: number): ConfirmationTarget {
  if (blocks <= 2) return 'urgent';
  if (blocks <= 12) return 'normal';
  return blocks <= 144 ? 'economy' : 'minimum';
}

function checkpointProof(view: ChainView, height: number, checkpoint: number): object {
  badRequestUnless(
    height <= checkpoint && checkpoint <= view.height,
    `require header height ${grouped(height)} <= cp_height ${grouped(checkpoint)} <= chain height ${grouped(view.height)}`,
  );
  const hashes = Array.from({ length: checkpoint + 1 }, (_, at) => view.blockAt(at)!.hash);
  return { branch: view.branchOf(hashes, height), root: merkleRootOf(hashes) };
}

function txidsAt(view: ChainView, height: number): readonly string[] {
  const block = view.blockAt(height);
  badRequestUnless(
    block !== undefined,
    `db error: DBError('block ${grouped(height)} not on disk (>${grouped(view.height)})')`,
  );
  return block.txids;
}

function refuseVerbose(verbose: unknown): void {
  badRequestUnless(!booleanParam(verbose, 'verbose'), 'verbose results are not supported');
}

function byScriptHash(answer: (context: Context, scriptHash: string) => unknown): Method {
  return { params: ['scripthash'], run: (context, scriptHash) => answer(context, scriptHashParam(scriptHash)) };
}

const METHODS: Readonly<Record<string, Method>> = {
  'blockchain.block.header': {
    params: ['height', 'cp_height?'],
    run({ view }, heightParam, checkpointParam = 0) {
      const [height, checkpoint] = [naturalParam(heightParam), naturalParam(checkpointParam)];
      badRequestUnless(height <= view.height, `height ${grouped(height)} out of range`);
      const header = view.headerHexAt(height);
      return checkpoint === 0 ? header : { header, ...checkpointProof(view, height, checkpoint) };
    },
  },
  'blockchain.block.headers': {
    params: ['start_height', 'count', 'cp_height?'],
    run({ view, protocol }, startParam, countParam, checkpointParam = 0) {
      const start = naturalParam(startParam);
      const count = Math.max(0, Math.min(naturalParam(countParam), MAX_HEADERS, view.height + 1 - start));
      const checkpoint = naturalParam(checkpointParam);
      const headers = Array.from({ length: count }, (_, offset) => view.headerHexAt(start + offset));
      return {
        ...(compareVersions(protocol, '1.6') >= 0 ? { headers } : { hex: headers.join('') }),
        count,
        max: MAX_HEADERS,
        ...(count > 0 && checkpoint > 0 && checkpointProof(view, start + count - 1, checkpoint)),
      };
    },
  },
  'blockchain.headers.subscribe': { run: ({ view, subscriptions }) => subscriptions.subscribeToTip(view) },

  'blockchain.scripthash.get_balance': byScriptHash(({ view }, hash) => view.balanceOf(hash)),
  'blockchain.scripthash.get_history': byScriptHash(({ view }, hash) => view.historyOf(hash)),
  'blockchain.scripthash.get_mempool': byScriptHash(({ view }, hash) => view.mempoolOf(hash)),
  'blockchain.scripthash.listunspent': byScriptHash(({ view }, hash) => view.unspentOf(hash, 'with-mempool')),
  'blockchain.scripthash.subscribe': byScriptHash(({ view, subscriptions }, hash) =>
    subscriptions.subscribe(hash, view),
  ),
  'blockchain.scripthash.unsubscribe': {
    ...byScriptHash(({ subscriptions }, hash) => subscriptions.unsubscribe(hash)),
    since: '1.4.2',
  },

  'blockchain.transaction.broadcast': { params: ['raw_tx'], run: ({ view }, raw) => broadcastOne(view.chain, raw) },
  'blockchain.transaction.broadcast_package': {
    params: ['raw_txs', 'verbose?'],
    since: '1.6',
    run({ view }, raws, verbose = false) {
      refuseVerbose(verbose);
      return broadcastPackage(view.chain, raws);
    },
  },
  'blockchain.transaction.get': {
    params: ['tx_hash', 'verbose?'],
    run({ view }, txid, verbose = false) {
      const tx = view.transaction(txidParam(txid));
      refuseVerbose(verbose);
      if (!tx) throw new RpcError(DAEMON_ERROR, NO_SUCH_TRANSACTION);
      return toHex(encodeTransaction(tx));
    },
  },
  'blockchain.transaction.get_merkle': {
    params: ['tx_hash', 'height'],
    run({ view }, hashParam, heightParam) {
      const [txid, height] = [txidParam(hashParam), naturalParam(heightParam)];
      const txids = txidsAt(view, height);
      const pos = txids.indexOf(txid);
      badRequestUnless(pos >= 0, `tx ${txid} not in block at height ${grouped(height)}`);
      return { block_height: height, merkle: view.branchOf(txids, pos), pos };
    },
  },
  'blockchain.transaction.id_from_pos': {
    params: ['height', 'tx_pos', 'merkle?'],
    run({ view }, heightParam, posParam, merkle = false) {
      const [pos, height, withProof] = [
        naturalParam(posParam),
        naturalParam(heightParam),
        booleanParam(merkle, 'merkle'),
      ];
      const txids = txidsAt(view, height);
      badRequestUnless(pos < txids.length, `no tx at position ${grouped(pos)} in block at height ${grouped(height)}`);
      return withProof ? { tx_hash: txids[pos], merkle: view.branchOf(txids, pos) } : txids[pos];
    },
  },

  'blockchain.estimatefee': {
    params: ['number', 'mode?'],
    run({ view: { chain, faults } }, blocks, modeParam) {
      const target = targetWithin(naturalParam(blocks));
      const mode = typeof modeParam === 'string' ? modeParam.toUpperCase() : undefined;
      badRequestUnless(mode === undefined || ESTIMATE_MODES.includes(mode), `unknown estimatefee mode: ${mode}`);
      if (faults.noFeeEstimate) return NO_ESTIMATE;
      if (faults.feeEstimates) return btcPerKvb(faults.feeEstimates[target]);
      return chain.feeEstimates ? btcPerKvb(chain.feeratePerKw(target)) : NO_ESTIMATE;
    },
  },
  'blockchain.relayfee': { removedIn: '1.6', run: () => btcPerKvb(MIN_RELAY_FEERATE_PER_KW) },
  'mempool.get_info': {
    since: '1.6',
    run: ({ view }) => ({
      mempoolminfee: btcPerKvb(view.chain.relayFloorPerKw),
      minrelaytxfee: btcPerKvb(MIN_RELAY_FEERATE_PER_KW),
      incrementalrelayfee: btcPerKvb(MIN_RELAY_FEERATE_PER_KW),
    }),
  },
  'mempool.get_fee_histogram': {
    run({ view }) {
      const vsizeByRate = new Map<number, number>();
      for (const { feeSat, vsize } of view.chain.mempool) {
        const satPerVbyte = Math.floor((10 * Number(feeSat)) / vsize) / 10;
        vsizeByRate.set(satPerVbyte, (vsizeByRate.get(satPerVbyte) ?? 0) + vsize);
      }
      return [...vsizeByRate].sort(([a], [b]) => b - a);
    },
  },

  'server.banner': { run: () => `You are connected to a ${SERVER_NAME} server.` },
  'server.donation_address': { run: () => '' },
  'server.features': {
    run: ({ view }) => ({
      hosts: {},
      pruning: null,
      server_version: SERVER_NAME,
      protocol_min: OLDEST_PROTOCOL,
      protocol_max: newestProtocol(view.faults),
      genesis_hash: blockHashOf(view.headerAt(0)),
      hash_function: 'sha256',
      services: [],
    }),
  },
  'server.peers.subscribe': { run: () => [] },
  'server.ping': { run: () => null },
};

/** The method of this name, if this version of the protocol has one. `server.version` is the session's own. */
export function methodNamed(name: string, protocol: string): Method | undefined {
  const method = Object.hasOwn(METHODS, name) ? METHODS[name] : undefined;
  if (method?.since && compareVersions(protocol, method.since) < 0) return undefined;
  return method?.removedIn && compareVersions(protocol, method.removedIn) >= 0 ? undefined : method;
}
