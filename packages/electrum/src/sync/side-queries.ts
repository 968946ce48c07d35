import type { Clock, OutPoint } from '@leyden/core';
import { Allowance } from '@leyden/core/internal/base/allowance';
import { type ElectrumClient, RefusalError } from '../client/client.ts';
import { type HistoryEntry, isRecord, readHistory, readUnspent, type UnspentOutput } from '../client/replies.ts';

/** The transactions that a search may fetch in ten minutes: more than a block holds. */
export const SEARCH_BUDGET = 10_000;
/** ElectrumX charges a session about 1 for each, and throttles it from 1,000. */
export const ELECTRUMX_SEARCH_BUDGET = 800;
const BUDGET_SECONDS = 600;

/** What one session can still be asked about a script whose history it declines. A refusal is costly, so it is not asked for twice. */
export class SideQueries {
  readonly client: ElectrumClient;
  readonly budget: Allowance;
  readonly #refused = new Set<string>();
  readonly #unspent = new Map<string, readonly UnspentOutput[] | undefined>();
  #tipHash = '';

  constructor(client: ElectrumClient, clock: Clock) {
    const burst = client.software.startsWith('ElectrumX') ? ELECTRUMX_SEARCH_BUDGET : SEARCH_BUDGET;
    this.client = client;
    this.budget = new Allowance(clock, { burst, perSecond: burst / BUDGET_SECONDS });
  }

  /** Asked once for each tip. What the mempool spends is left out, and Fulcrum gives an empty list for one that is too long. */
  async unspent(scriptHash: string, tipHash: string): Promise<readonly UnspentOutput[] | undefined> {
    if (tipHash !== this.#tipHash) this.#unspent.clear();
    this.#tipHash = tipHash;
    if (!this.#unspent.has(scriptHash))
      this.#unspent.set(scriptHash, await this.#ask('blockchain.scripthash.listunspent', [scriptHash], readUnspent));
    return this.#unspent.get(scriptHash);
  }

  async mempool(scriptHash: string): Promise<readonly HistoryEntry[]> {
    return (await this.#ask('blockchain.scripthash.get_mempool', [scriptHash], readHistory)) ?? [];
  }

  /** Fulcrum's own query. Protocol 1.6 has none for a single output. */
  async isUnspent({ txid, vout }: OutPoint): Promise<boolean> {
    const method = 'blockchain.utxo.get_info';
    return (await this.#ask(method, [txid, vout], isRecord, method)) ?? false;
  }

  async #ask<T>(
    method: string,
    params: readonly unknown[],
    read: (result: unknown) => T,
    question = [method, ...params].join(),
  ): Promise<T | undefined> {
    if (this.#refused.has(question)) return undefined;
    try {
      return read(await this.client.request(method, params));
    } catch (error) {
      if (!(error instanceof RefusalError)) throw error;
      this.#refused.add(question);
      return undefined;
    }
  }
}
