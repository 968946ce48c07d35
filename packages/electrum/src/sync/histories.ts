import { toHex, utf8Bytes } from '@leyden/core/internal/base/bytes';
import { sha256 } from '@noble/hashes/sha2.js';
import { type ElectrumClient, RefusalError } from '../client/client.ts';
import { allOf } from '../client/queries.ts';
import { type HistoryEntry, readHistory, readStatus } from '../client/replies.ts';
import type { Progress } from './header-chain.ts';

/** How ElectrumX, electrs and Fulcrum decline a script that has been used too often. */
const TOO_LONG = /history too (large|long)|too many|exceeds? .*history|response too large/i;

interface Script {
  history: readonly HistoryEntry[];
  /** The session that is subscribed to it. */
  subscriber: ElectrumClient | undefined;
  /** The history must be fetched again. */
  suspect: boolean;
  tooLong: boolean;
}

/** The digest by which a server says whether a history has changed. */
function statusOf(history: readonly HistoryEntry[]): string | null {
  if (history.length === 0) return null;
  return toHex(sha256(utf8Bytes(history.map(({ txid, height }) => `${txid}:${height}:`).join(''))));
}

/** What the server says of each script, by script hash. Subscriptions keep it fresh, so a quiet script costs nothing. */
export class Histories {
  readonly #scripts = new Map<string, Script>();

  of(scriptHash: string): readonly HistoryEntry[] {
    return this.#scripts.get(scriptHash)?.history ?? [];
  }

  /** The server will not give this history, so what `of` has may be out of date. */
  isTooLong(scriptHash: string): boolean {
    return this.#scripts.get(scriptHash)?.tooLong ?? false;
  }

  /** Returns whether the script is one of ours. */
  suspect(scriptHash: string): boolean {
    const script = this.#scripts.get(scriptHash);
    if (script) script.suspect = true;
    return script !== undefined;
  }

  /** Suspects each history with a transaction that is unconfirmed, or confirmed above the height. */
  suspectAbove(height: number): void {
    for (const script of this.#scripts.values()) {
      if (script.history.some((entry) => entry.height <= 0 || entry.height > height)) script.suspect = true;
    }
  }

  async refresh(client: ElectrumClient, scriptHashes: Iterable<string>, progress: Progress): Promise<void> {
    const due: [string, Script][] = [];
    for (const scriptHash of new Set(scriptHashes)) {
      const script = this.#scripts.get(scriptHash) ?? {
        history: [],
        subscriber: undefined,
        suspect: false,
        tooLong: false,
      };
      this.#scripts.set(scriptHash, script);
      if (script.subscriber !== client || (script.suspect && !script.tooLong)) due.push([scriptHash, script]);
    }
    let done = 0;
    await allOf(
      due.map(async ([scriptHash, script]) => {
        await this.#refreshOne(client, scriptHash, script);
        progress(++done, due.length);
      }),
    );
  }

  async #refreshOne(client: ElectrumClient, scriptHash: string, script: Script): Promise<void> {
    // The flag is cleared before each request, so that a notification which overtakes the reply is not lost.
    try {
      script.suspect = script.tooLong = false;
      if (script.subscriber !== client) {
        script.subscriber = client;
        const status = readStatus(await client.request('blockchain.scripthash.subscribe', [scriptHash]));
        if (status === statusOf(script.history)) return;
        script.suspect = false;
      }
      script.history = readHistory(await client.request('blockchain.scripthash.get_history', [scriptHash]));
    } catch (error) {
      // Anyone can pay a script until its history is too long. That must not hide what happens to the others.
      script.tooLong = error instanceof RefusalError && TOO_LONG.test(error.reason);
      if (script.tooLong) return;
      script.subscriber = undefined;
      throw error;
    }
  }
}
