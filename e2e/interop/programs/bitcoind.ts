import {
  decodeTransaction,
  encodeTransaction,
  type OutPoint,
  type SocketAddress,
  type Transaction,
} from '@leyden/core';
import { fromHex, toHex } from '@leyden/core/internal/base/bytes';
import { formatSocketAddress } from '@leyden/core/internal/base/socket-address';
import { install } from '../install/install.ts';
import type { Workplace } from '../workplace.ts';
import { Daemon } from './daemon.ts';
import { FeeMarket } from './fee-market.ts';
import { callRpc, RPC_PASSWORD, RPC_USER } from './json-rpc.ts';
import { freeAddress } from './ports.ts';

const OFF_THE_NETWORK = ['listen', 'connect', 'dnsseed', 'natpmp', 'discover', 'listenonion', 'networkactive'];
const COINBASE_MATURITY = 100;
/** An anyone-can-spend script that no wallet follows, so that mining adds nothing to any history. */
const MINER = 'raw(51)';

interface Addresses {
  readonly rpc: SocketAddress;
  readonly zmqBlocks: SocketAddress;
  readonly zmqTransactions: SocketAddress;
}

/** bitcoind on a new regtest chain, with a wallet of mature coins. */
export class Bitcoind {
  readonly addresses: Addresses;
  readonly fees: FeeMarket;
  readonly #place: Workplace;
  #daemon: Daemon | undefined;

  private constructor(place: Workplace, addresses: Addresses, fees: FeeMarket) {
    this.#place = place;
    this.addresses = addresses;
    this.fees = fees;
  }

  static async start(place: Workplace, args: readonly string[] = []): Promise<Bitcoind> {
    const addresses = {
      rpc: await freeAddress(),
      zmqBlocks: await freeAddress(),
      zmqTransactions: await freeAddress(),
    };
    const bitcoind = new Bitcoind(place, addresses, await FeeMarket.start(addresses.rpc));
    place.defer(async () => {
      bitcoind.fees.stop();
      await bitcoind.#daemon?.kill();
    });
    await bitcoind.restart(args);
    await bitcoind.call('createwallet', { wallet_name: 'faucet', load_on_startup: true });
    await bitcoind.call('generatetoaddress', [10, await bitcoind.newAddress()]);
    await bitcoind.mine(COINBASE_MATURITY);
    return bitcoind;
  }

  /** Starts again on the same chain and ports, with these arguments added, such as `-minrelaytxfee=0.0001`. */
  async restart(args: readonly string[] = []): Promise<void> {
    await this.#daemon?.stop();
    const { rpc, zmqBlocks, zmqTransactions } = this.addresses;
    this.#daemon = new Daemon({
      name: 'bitcoind',
      executable: await install('bitcoind'),
      logPath: this.#place.logPath,
      args: [
        '-regtest',
        `-datadir=${this.#place.folder}`,
        ...OFF_THE_NETWORK.map((option) => `-${option}=0`),
        // Knots relays less than Core does unless told otherwise. Core has no such option.
        ...(process.env.LEYDEN_BITCOIND ? [] : ['-corepolicy']),
        '-txindex',
        '-fallbackfee=0.00002',
        '-unsafesqlitesync',
        '-nodebuglogfile',
        '-debug=mempool',
        '-debug=mempoolrej',
        `-rpcbind=${rpc.host}`,
        `-rpcallowip=${rpc.host}`,
        `-rpcport=${rpc.port}`,
        `-rpcuser=${RPC_USER}`,
        `-rpcpassword=${RPC_PASSWORD}`,
        '-rpcservertimeout=3600',
        `-zmqpubrawblock=tcp://${formatSocketAddress(zmqBlocks)}`,
        `-zmqpubrawtx=tcp://${formatSocketAddress(zmqTransactions)}`,
        ...args,
      ],
    });
    const { subversion } = await this.#daemon.ready(() => this.call<{ subversion: string }>('getnetworkinfo'));
    this.#place.reportVersion(subversion.replaceAll('/', ' ').trim());
  }

  /** Any RPC, with parameters by position or by name. */
  call<T>(method: string, params: object = []): Promise<T> {
    return callRpc(this.addresses.rpc, method, params);
  }

  async tip(): Promise<{ height: number; hash: string }> {
    const info = await this.call<{ blocks: number; bestblockhash: string }>('getblockchaininfo');
    return { height: info.blocks, hash: info.bestblockhash };
  }

  newAddress(): Promise<string> {
    return this.call('getnewaddress', ['', 'bech32']);
  }

  /** Pays an address from the faucet, and gives the txid. */
  send(address: string, amountSat: bigint): Promise<string> {
    return this.call('sendtoaddress', [address, (Number(amountSat) / 1e8).toFixed(8)]);
  }

  broadcast(tx: Transaction): Promise<string> {
    return this.call('sendrawtransaction', [toHex(encodeTransaction(tx)), 0]);
  }

  /** Mines what the mempool holds, and gives the hashes of the blocks. */
  mine(blocks = 1): Promise<string[]> {
    return this.call('generatetodescriptor', [blocks, MINER]);
  }

  /** Mines one block with exactly these: txids from the mempool, or whole transactions. */
  async mineBlock(transactions: readonly (string | Transaction)[] = []): Promise<string> {
    const entries = transactions.map((tx) => (typeof tx === 'string' ? tx : toHex(encodeTransaction(tx))));
    // A new address keeps the block from being identical to one that was invalidated.
    return (await this.call<{ hash: string }>('generateblock', [await this.newAddress(), entries])).hash;
  }

  /** Replaces the last `depth` blocks with `depth + 1` empty ones. Their transactions return to the mempool. */
  async reorganize(depth: number): Promise<void> {
    const { height } = await this.tip();
    await this.call('invalidateblock', [await this.call<string>('getblockhash', [height - depth + 1])]);
    for (let block = 0; block <= depth; block++) await this.mineBlock();
  }

  mempool(): Promise<string[]> {
    return this.call('getrawmempool');
  }

  /** A transaction in the chain or, with 0 confirmations, in the mempool. Rejects if it is in neither. */
  async find(txid: string): Promise<{ tx: Transaction; confirmations: number }> {
    const { hex, confirmations = 0 } = await this.call<{ hex: string; confirmations?: number }>('getrawtransaction', [
      txid,
      1,
    ]);
    return { tx: decodeTransaction(fromHex(hex)), confirmations };
  }

  /** The txid of the transaction in the mempool that spends an output. */
  async pendingSpenderOf({ txid, vout }: OutPoint): Promise<string | undefined> {
    const [spend] = await this.call<{ spendingtxid?: string }[]>('gettxspendingprevout', [[{ txid, vout }]]);
    return spend?.spendingtxid;
  }
}
