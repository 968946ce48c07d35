import { type Broadcaster, type Journal, LeydenError, txidOf, type World } from '@leyden/core';
import { messageOf } from '@leyden/core/internal/base/errors';
import { SerialQueue } from '@leyden/core/internal/base/serial-queue';
import { buildSpend, signOwnInputs } from './build.ts';
import { undoneBy } from './cancellation.ts';
import type { Draft } from './drafts.ts';
import type { Keychain } from './keychain.ts';
import type { WalletRecord } from './records.ts';
import type { WalletChannels } from './rescue.ts';
import type { WalletState } from './state.ts';

interface OutboxParts {
  readonly journal: Journal;
  readonly world: World;
  readonly chain: Broadcaster;
  readonly channels: WalletChannels;
  readonly keychain: Keychain;
  readonly state: WalletState;
}

/** Signs and stores the wallet's own transactions, and offers them to the network until they confirm. */
export class Outbox {
  readonly #parts: OutboxParts;
  readonly #rebroadcasts = new SerialQueue();

  constructor(parts: OutboxParts) {
    this.#parts = parts;
  }

  /** Nothing is awaited between drafting and this step, so two spends never choose the same coin. */
  async commit(draft: Draft, origin: 'payment' | 'funding'): Promise<WalletRecord> {
    const { plan, script, sendsAll, replaced, speedsUp, cancels } = draft;
    const { journal, world, keychain, state } = this.#parts;
    const { addresses, ledger, tip } = state;
    const earlierChange =
      replaced && ledger.coinsOf(replaced).find(({ outpoint }) => outpoint.vout !== replaced.paidVout);
    const freshPath = addresses.next('change', ledger.usageOf('change'));
    const change = earlierChange?.script ?? keychain.scriptAt(freshPath);
    const { tx: unsigned, paidVout } = buildSpend(plan, { paid: script ?? change, change }, tip, world);
    const tx = signOwnInputs(unsigned, keychain, (_, index) => plan.coins[index]);
    const made = { origin, paidVout: script && paidVout, sendsAll, replaces: replaced?.txid, speedsUp, cancels };
    const record = { txid: txidOf(tx), tx, inMempool: false, recordedAtMs: world.clock.now(), ...made };
    await journal.run((step) => {
      if ((plan.changeSat > 0n || !script) && !earlierChange) addresses.take(step, freshPath);
      for (const { source } of plan.coins) state.adopt(step, source);
      state.put(step, record);
    });
    return record;
  }

  /** Stores and broadcasts. If the network refuses the transaction, it is forgotten and this throws the refusal. */
  async send(draft: Draft): Promise<WalletRecord> {
    const { journal, state } = this.#parts;
    const record = await this.commit(draft, 'payment');
    const refusal = await this.#offer(record);
    if (refusal) await journal.run((step) => state.discard(step, record.txid));
    const stored = state.records.get(record.txid);
    if (!stored) throw refusal;
    return stored;
  }

  /** Offers whatever the server's mempool lacks. */
  rebroadcast(): void {
    // One pass at most waits behind the one that is running. Only a halted journal fails it, and that is reported there.
    if (this.#rebroadcasts.length < 2) this.#rebroadcasts.run(() => this.#offerAll()).catch(() => {});
  }

  async #offerAll(): Promise<void> {
    const { state } = this.#parts;
    const rescues = [...state.records.values()].filter(
      ({ speedsUp, cancels, block }) => (speedsUp ?? cancels) && !block,
    );
    for (const txid of new Set([...state.ledger.ownPending(), ...rescues].map((each) => each.txid))) {
      // Looked up afresh, as it may have been seen or replaced while its parent was being offered.
      const record = state.records.get(txid);
      if (record?.origin === 'payment' && !record.block && !record.inMempool && this.#isWanted(record))
        await this.#offer(record);
    }
  }

  #isWanted(record: WalletRecord): boolean {
    const { channels, state } = this.#parts;
    const { ledger } = state;
    if (ledger.stands(record.txid)) return true;
    if (ledger.versionsOf(record).at(-1) !== record || ledger.isDefeated(record)) return false;
    const rivals = ledger.rivalsOf(record);
    // A cancellation is meant to displace its funding, but nothing else that has taken its coins or its change since.
    if (record.cancels)
      return rivals.every(({ txid }) => txid === record.cancels) && undoneBy(record, ledger) !== undefined;
    // A close that has left the mempool can come back with its child.
    return rivals.length === 0 && record.speedsUp !== undefined && channels.pendingClose(record.speedsUp) !== undefined;
  }

  /** The parents that the server lacks, which only a package with this transaction may get into its mempool. */
  #unsentParentsOf({ tx, speedsUp, cancels }: WalletRecord): WalletRecord[] {
    const { channels, state } = this.#parts;
    if (!speedsUp && !cancels) return [];
    const parents = new Set(state.ledger.coinsSpentBy(tx).map(({ source }) => source));
    return [...parents].filter(
      ({ txid, origin, block, inMempool }) =>
        !block && !inMempool && (origin !== 'funding' || channels.fundingState(txid) === 'sent'),
    );
  }

  /** Resolves with the network's refusal, if there was one. Silence is not a refusal: the transaction may have gone out. */
  async #offer(record: WalletRecord): Promise<LeydenError | undefined> {
    const { chain, journal, world, state } = this.#parts;
    const offered = [...this.#unsentParentsOf(record), record];
    try {
      await chain.broadcast(offered.map(({ tx }) => tx));
    } catch (error) {
      world.logger.log('warn', 'An on-chain payment was not broadcast', { txid: record.txid, error: messageOf(error) });
      return error instanceof LeydenError && error.code === 'broadcast-rejected' ? error : undefined;
    }
    await journal.run((step) => offered.forEach(({ txid }) => state.markSent(step, txid)));
    return undefined;
  }
}
