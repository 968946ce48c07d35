import {
  type Broadcaster,
  type Confirm,
  type ConfirmationTarget,
  type FeeEstimator,
  type Filter,
  type Journal,
  LeydenError,
  type Network,
  type OutPoint,
  type Transaction,
  txidOf,
  type World,
} from '@leyden/core';
import { checkArgument, messageOf } from '@leyden/core/internal/base/errors';
import { type Checkpoint, checkpointsOf } from '@leyden/core/internal/bitcoin/checkpoints';
import { DIFFICULTY_RULES } from '@leyden/core/internal/bitcoin/difficulty';
import { chainHashOf, NETWORKS } from '@leyden/core/internal/bitcoin/network';
import { Alarm } from './alarm.ts';
import { broadcastThrough } from './broadcast.ts';
import { ElectrumClient } from './client/client.ts';
import { type ElectrumEndpoint, electrumEndpoint, type EndpointOptions } from './client/endpoint.ts';
import { fetchHeader } from './client/queries.ts';
import { readHash, readTip } from './client/replies.ts';
import { FeeCache } from './fees.ts';
import { findFunding } from './funding-lookup.ts';
import { Refusals } from './refusals.ts';
import { ServerPool } from './server-pool.ts';
import { Follower } from './sync/followers.ts';
import { HeaderChain, wrongChain } from './sync/header-chain.ts';
import { type DatedBlock, datedBlockOf, type ScriptWatcher } from './sync/script-watcher.ts';
import { type RoundOutcome, type SyncProgress, Synchronizer } from './sync/synchronizer.ts';

/** Three hours with no block is all but unheard of, and is half the margin for claiming an HTLC on chain. */
export const STALE_AFTER_MS: number = 3 * 3_600_000;
/** With no news, the tip and the fees are asked for this often. */
export const REFRESH_MS: number = 5 * 60_000;
const TARGET_RETRY_MS = 5000;
const MISLEADING = new Set(['electrum-bad-proof', 'electrum-bad-reply', 'electrum-wrong-chain']);

export interface ElectrumChainOptions extends EndpointOptions {
  readonly network: Network;
  /** In order of preference. One is used at a time. Text is read by `electrumEndpoint`. */
  readonly servers: readonly (string | ElectrumEndpoint)[];
  /** Keeps the verified headers and the last fee estimates. */
  readonly journal: Journal;
  readonly world: Pick<World, 'clock' | 'logger'>;
  /** Replaces the built-in checkpoints, as a private signet must. */
  readonly checkpoints?: readonly Checkpoint[];
}

export interface ChainStatus {
  /**
   * - `offline`: no server is in use; one is being tried, or soon will be.
   * - `syncing`: connected, and not yet caught up. Later blocks do not bring this state back.
   * - `synced`: caught up with a chain that is current.
   * - `stale`: caught up with the server, but that may not be all there is to know. `problem` says why.
   */
  readonly state: 'offline' | 'syncing' | 'synced' | 'stale';
  /** The name of the server in use. */
  readonly server?: string;
  /** The best verified block. While syncing, targets may not have heard of it yet. */
  readonly tip?: DatedBlock;
  readonly progress?: SyncProgress;
  /** The last thing that went wrong, until a sync goes well. */
  readonly problem?: { readonly code: string; readonly message: string };
}

interface Waiter {
  resolve(status: ChainStatus): void;
  reject(reason: unknown): void;
}

/**
 * The chain as Electrum servers tell it, with headers and confirmations verified. It connects and reconnects in the
 * background, so nothing waits on a server that is down.
 *
 * @example
 * const chain = await ElectrumChain.open({ network: 'signet', servers: ['wss://example.com:50004'], journal, world });
 * chain.addTarget(monitor); // With `chain` as the monitor's filter, broadcaster and fee estimator.
 * chain.start();
 * await chain.sync();
 */
export class ElectrumChain implements Filter, FeeEstimator, Broadcaster {
  readonly #options: ElectrumChainOptions;
  readonly #headers: HeaderChain;
  readonly #fees: FeeCache;
  readonly #pool: ServerPool;
  readonly #refusals: Refusals;
  readonly #synchronizer: Synchronizer;
  /** Rings for work while connected, and for an early retry while not. */
  readonly #work: Alarm;
  readonly #retry: Alarm;
  readonly #stopping = new AbortController();
  readonly #listeners = new Set<(status: ChainStatus) => void>();
  readonly #waiters = new Set<Waiter>();
  #status: Omit<ChainStatus, 'tip'> = { state: 'offline' };
  #published = '';
  /** The attempt to connect that is under way, or the session that it led to. */
  #session: Promise<ElectrumClient> | undefined;
  #running: Promise<void> | undefined;
  #feesAskedAt = { hash: '', ms: -Infinity };
  #relaysPackages = true;

  private constructor(options: ElectrumChainOptions, pool: ServerPool, headers: HeaderChain, fees: FeeCache) {
    this.#options = options;
    this.#pool = pool;
    this.#headers = headers;
    this.#fees = fees;
    this.#refusals = new Refusals(options.world.clock);
    this.#synchronizer = new Synchronizer(headers, options.world.clock);
    this.#work = new Alarm(options.world.clock);
    this.#retry = new Alarm(options.world.clock);
  }

  /** Reads the store, and does not touch the network. */
  static async open(options: ElectrumChainOptions): Promise<ElectrumChain> {
    const { network, servers, journal, world } = options;
    checkArgument(NETWORKS.includes(network), `The network must be one of ${NETWORKS.join(', ')}.`);
    checkArgument(servers.length > 0, 'At least one Electrum server is needed.');
    const endpoints = servers.map((each) => (typeof each === 'string' ? electrumEndpoint(each, options) : each));
    const checkpoints = [{ height: 0, hash: chainHashOf(network) }, ...(options.checkpoints ?? checkpointsOf(network))];
    const headers = await HeaderChain.open({
      journal,
      clock: world.clock,
      rules: DIFFICULTY_RULES[network],
      checkpoints: checkpoints.sort((a, b) => a.height - b.height),
      // A regtest chain is rolled back and started afresh at will, and its only server is the authority on it.
      followsLessWork: network === 'regtest' && servers.length === 1,
    });
    return new ElectrumChain(options, new ServerPool(endpoints, world.clock), headers, await FeeCache.open(journal));
  }

  /** Starts connecting. Harmless when repeated. */
  start(): void {
    this.#running ??= this.#run();
  }

  /** Hangs up for good. Once this resolves, no target is called again. */
  async stop(): Promise<void> {
    this.#hangUp(new LeydenError('stopped', 'The chain source has been stopped.'));
    await this.#running;
  }

  /** Keeps a `Confirm` up to date. Targets hear each piece of news in the order added. Returns a function that ends it. */
  addTarget(target: Confirm): () => void {
    const follower = new Follower(target);
    this.#synchronizer.followers.add(follower);
    this.#work.ring();
    return () => void this.#synchronizer.followers.delete(follower);
  }

  /** Keeps a wallet up to date. Returns a function that ends it. */
  addWatcher(watcher: ScriptWatcher): () => void {
    this.#synchronizer.watchers.add(watcher);
    this.#work.ring();
    return () => void this.#synchronizer.watchers.delete(watcher);
  }

  /** Has the watchers asked for their scripts again, and updated. */
  refreshWatchers(): void {
    this.#work.ring();
  }

  watchTransaction(txid: string, script: Uint8Array): void {
    if (this.#synchronizer.interests.addTransaction(txid, script)) this.#work.ring();
  }

  watchOutput(outpoint: OutPoint, script: Uint8Array): void {
    if (this.#synchronizer.interests.addOutput(outpoint, script)) this.#work.ring();
  }

  feeratePerKw(target: ConfirmationTarget): number {
    return this.#fees.feeratePerKw(target);
  }

  /** Rejects with `broadcast-rejected` if the network refuses. After any other error, it may or may not have been sent. */
  async broadcast(transactions: readonly Transaction[]): Promise<void> {
    // Even one that is refused may be in the chain already, under a script whose history the server declines.
    for (const tx of transactions) this.#synchronizer.search.expect(tx);
    const client = await this.#client();
    const key = [this.#status.server, this.#headers.tip?.hash, ...transactions.map(txidOf)].join();
    await this.#refusals.attempt(key, () => broadcastThrough(client, transactions));
  }

  /** Whether the server in use, or the last one, takes a parent and its child together. */
  relaysPackages(): boolean {
    return this.#relaysPackages;
  }

  /** For checking gossip: the value of the output at that place, if it has this script and is unspent. It is not proved. */
  async findFunding(shortChannelId: bigint, script: Uint8Array): Promise<bigint | undefined> {
    return findFunding(await this.#client(), shortChannelId, script);
  }

  get status(): ChainStatus {
    const tip = this.#headers.tip && datedBlockOf(this.#headers.tip);
    // Judged on reading, since a tab that was frozen wakes with its timers late.
    const aged = this.#status.state === 'synced' ? this.#staleness() : undefined;
    return { ...this.#status, tip, ...(aged && { state: 'stale', problem: problemOf(aged) }) };
  }

  /** Calls the listener whenever the status changes. Returns a function that removes it. */
  onStatus(listener: (status: ChainStatus) => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  /**
   * Resolves when every target and watcher has what a server knew at the time of the call. While no server can be
   * reached it goes on waiting, so pass a signal. It also starts the source, and cuts short a wait to reconnect.
   */
  async sync({ signal }: { readonly signal?: AbortSignal } = {}): Promise<ChainStatus> {
    signal?.throwIfAborted();
    this.#stopping.signal.throwIfAborted();
    let waiter!: Waiter;
    const caughtUp = new Promise<ChainStatus>((resolve, reject) => (waiter = { resolve, reject }));
    const abort = (): void => waiter.reject(signal?.reason);
    signal?.addEventListener('abort', abort);
    this.#waiters.add(waiter);
    this.start();
    this.#work.ring();
    this.#retry.ring();
    try {
      return await caughtUp;
    } finally {
      this.#waiters.delete(waiter);
      signal?.removeEventListener('abort', abort);
    }
  }

  async #client(): Promise<ElectrumClient> {
    this.#stopping.signal.throwIfAborted();
    const client = await this.#session?.catch(() => undefined);
    if (client?.isOpen) return client;
    throw new LeydenError('electrum-offline', 'No Electrum server is connected.');
  }

  async #run(): Promise<void> {
    const { signal } = this.#stopping;
    const { journal, world } = this.#options;
    const stopListening = journal.onHalt((reason) => this.#hangUp(reason));
    while (!signal.aborted) {
      const endpoint = this.#pool.take();
      const failure = await this.#use(endpoint).catch((cause) => asLeydenError(cause));
      this.#session = undefined;
      if (!journal.running) this.#hangUp(failure);
      for (const follower of this.#synchronizer.followers) follower.setSynced(false);
      this.#publish({ state: 'offline', problem: signal.aborted ? undefined : problemOf(failure) });
      if (signal.aborted) break;

      world.logger.log('warn', 'Left an Electrum server', { server: endpoint.name, ...problemOf(failure) });
      if (failure.code === 'electrum-history-too-long') this.#pool.askAnother(endpoint);
      else this.#pool.failed(endpoint, MISLEADING.has(failure.code));
      if (this.#pool.waitMs > 0) await this.#retry.wait(this.#pool.waitMs);
    }
    stopListening();
  }

  /** Follows one server for as long as it serves, and then throws the reason for leaving it. */
  async #use(endpoint: ElectrumEndpoint): Promise<never> {
    this.#retry.reset();
    const client = await (this.#session = this.#connect(endpoint));
    try {
      void client.closed.then(() => this.#work.ring());
      this.#feesAskedAt = { hash: '', ms: -Infinity };
      this.#relaysPackages = client.protocol.startsWith('1.6');
      this.#publish({ state: 'syncing', server: endpoint.name, problem: this.#status.problem });
      for (let isNews = false; ;) {
        if (!isNews || this.#waiters.size > 0) this.#synchronizer.tips.forget();
        this.#work.reset();
        const { targetFailure, hasMore } = await this.#catchUp(client, endpoint);
        if (hasMore) this.#work.ring();
        isNews = await this.#work.wait(targetFailure ? TARGET_RETRY_MS : REFRESH_MS);
        if (!client.isOpen) throw await client.closed;
      }
    } finally {
      client.close();
    }
  }

  async #connect(endpoint: ElectrumEndpoint): Promise<ElectrumClient> {
    const { signal } = this.#stopping;
    const client = await ElectrumClient.connect(endpoint, {
      clock: this.#options.world.clock,
      signal,
      onNotification: (method, [subject]) => this.#notified(method, subject),
    });
    const close = (): void => client.close();
    signal.addEventListener('abort', close);
    void client.closed.then(() => signal.removeEventListener('abort', close));
    try {
      signal.throwIfAborted();
      if ((await fetchHeader(client, 0)).hash !== chainHashOf(this.#options.network)) throw wrongChain();
      return client;
    } catch (error) {
      client.close();
      throw error;
    }
  }

  #notified(method: string, subject: unknown): void {
    const { tips, histories } = this.#synchronizer;
    if (method === 'blockchain.headers.subscribe') tips.heard(readTip(subject));
    else if (method !== 'blockchain.scripthash.subscribe' || !histories.suspect(readHash(subject))) return;
    this.#work.ring();
  }

  async #catchUp(client: ElectrumClient, endpoint: ElectrumEndpoint): Promise<RoundOutcome> {
    const waiters = [...this.#waiters];
    const thorough = waiters.length > 0;
    const hasSecondOpinion = this.#pool.hasSecondOpinion(endpoint);
    const earlyFees = this.#refreshFees(client, thorough);
    const outcome = await this.#synchronizer.round(client, {
      thorough,
      hasSecondOpinion,
      onProgress: (progress) => {
        if (this.#status.state === 'syncing') this.#publish({ ...this.#status, progress });
      },
    });
    const fees = Promise.all([earlyFees, this.#refreshFees(client, false)]);

    const { targetFailure, gap } = outcome;
    const doubt = this.#staleness() ?? (gap === 'unguarded' ? historyTooLong() : undefined);
    if ((doubt || gap) && hasSecondOpinion) throw doubt ?? historyTooLong();
    if (!doubt) this.#pool.succeeded(endpoint);
    if (targetFailure) this.#options.world.logger.log('error', 'A chain target failed', problemOf(targetFailure));
    // Anyone can flood a script. That is reported, but it is no reason to stop using the channels that can be seen.
    const problem = targetFailure ?? doubt ?? (gap && historyTooLong());
    this.#retry.reset();
    this.#publish({
      state: targetFailure || doubt ? 'stale' : 'synced',
      server: endpoint.name,
      problem: problem && problemOf(problem),
    });

    for (const waiter of waiters) {
      this.#waiters.delete(waiter);
      if (targetFailure) waiter.reject(targetFailure);
      else void fees.then(() => waiter.resolve(this.status));
    }
    return outcome;
  }

  /** Never rejects, and no round waits for it. */
  async #refreshFees(client: ElectrumClient, evenIfFresh: boolean): Promise<void> {
    const asked = { hash: this.#headers.tip?.hash ?? '', ms: this.#options.world.clock.now() };
    const isFresh = asked.hash === this.#feesAskedAt.hash && asked.ms - this.#feesAskedAt.ms < REFRESH_MS;
    if (isFresh && !evenIfFresh) return;
    this.#feesAskedAt = asked;
    // It can fail only with the journal, which reports that itself.
    await this.#fees.refresh(client).catch(() => {});
  }

  #staleness(): LeydenError | undefined {
    const { network, world } = this.#options;
    const ageMs = world.clock.now() - this.#headers.tip!.header.time * 1000;
    if (network === 'regtest' || ageMs <= STALE_AFTER_MS) return undefined;
    const message = "The newest block is over three hours old. The server is behind, or this device's clock is ahead.";
    return new LeydenError('electrum-stale', message);
  }

  #publish(next: Omit<ChainStatus, 'tip'>): void {
    this.#status = next;
    const { status } = this;
    const summary = JSON.stringify(status);
    if (summary === this.#published) return;
    this.#published = summary;
    for (const listener of this.#listeners) {
      try {
        listener(status);
      } catch (error) {
        this.#options.world.logger.log('error', 'A chain status listener failed', { error: messageOf(error) });
      }
    }
  }

  #hangUp(reason: LeydenError): void {
    this.#stopping.abort(reason);
    this.#retry.ring();
    for (const waiter of this.#waiters) waiter.reject(reason);
  }
}

function problemOf({ code, message }: LeydenError): { code: string; message: string } {
  return { code, message };
}

function asLeydenError(cause: unknown): LeydenError {
  return cause instanceof LeydenError ? cause : new LeydenError('connect-failed', messageOf(cause), { cause });
}

function historyTooLong(): LeydenError {
  const message = 'An address has more transactions than the server will list. Add a server with a higher limit.';
  return new LeydenError('electrum-history-too-long', message);
}
