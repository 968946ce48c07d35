import { toHex, utf8Bytes } from '@leyden/core/internal/base/bytes';
import { sha256 } from '@noble/hashes/sha2.js';
import { type ElectrumClient, RefusalError } from '../client/client.ts';
import { allOf } from '../client/queries.ts';
import { type HistoryEntry, readHistory, readStatus } from '../client/replies.ts';
import type { Progress } from './header-chain.ts';

/** How ElectrumX and the kinds of electrs decline a script that has been used too often. */
const TOO_LONG = /history too (large|long)|too many|index entries|exceeds? .*history|response too large/i;
/** A refusal in other words is held against the server at first. One that comes again is taken to be about the script. */
const REFUSALS_TO_DECLINE = 2;

interface Script {
  history: readonly HistoryEntry[];
  /** The session that is subscribed to it. */
  subscriber?: ElectrumClient;
  /** The history must be fetched again. */
  suspect: boolean;
  refusal?: { readonly isTooLong: boolean; readonly tipHash: string };
  /** In a row, for reasons that are not understood. */
  refusals: number;
  isCut: boolean;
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

  /** The server answers with an error. */
  isRefused(scriptHash: string): boolean {
    return this.#scripts.get(scriptHash)?.refusal !== undefined;
  }

  /** The server answers, but has been found to leave transactions out. */
  isCut(scriptHash: string): boolean {
    return this.#scripts.get(scriptHash)?.isCut ?? false;
  }

  /** In one way or the other, what `of` has is not all there is. */
  isDeclined(scriptHash: string): boolean {
    return this.isRefused(scriptHash) || this.isCut(scriptHash);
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

  async refresh(
    client: ElectrumClient,
    scriptHashes: Iterable<string>,
    tipHash: string,
    progress: Progress = () => {},
  ): Promise<void> {
    const due: [string, Script][] = [];
    for (const scriptHash of new Set(scriptHashes)) {
      const script = this.#scripts.get(scriptHash) ?? { history: [], suspect: false, isCut: false, refusals: 0 };
      this.#scripts.set(scriptHash, script);
      // Servers charge for errors, so a history that is too long is not asked for again in the same session.
      const isStale = script.refusal ? !script.refusal.isTooLong && script.refusal.tipHash !== tipHash : script.suspect;
      if (script.subscriber !== client || isStale) due.push([scriptHash, script]);
    }
    let done = 0;
    await allOf(
      due.map(async ([scriptHash, script]) => {
        await this.#refreshOne(client, scriptHash, script, tipHash);
        progress(++done, due.length);
      }),
    );
  }

  /** Marks a history as cut if it fails the test. It is first fetched again, in case a notification is on its way. */
  async check(
    client: ElectrumClient,
    scriptHash: string,
    tipHash: string,
    isWhole: (history: readonly HistoryEntry[]) => boolean,
  ): Promise<void> {
    const script = this.#scripts.get(scriptHash)!;
    if (!script.refusal && !script.isCut && !isWhole(script.history))
      await this.#refreshOne(client, scriptHash, script, tipHash);
    script.isCut = !script.refusal && !isWhole(script.history);
  }

  async #refreshOne(client: ElectrumClient, scriptHash: string, script: Script, tipHash: string): Promise<void> {
    // The flag is cleared before each request, so that a notification which overtakes the reply is not lost.
    try {
      script.suspect = false;
      let isCurrent = false;
      if (script.subscriber !== client || script.refusal) {
        script.subscriber = client;
        const status = readStatus(await client.request('blockchain.scripthash.subscribe', [scriptHash]));
        isCurrent = status === statusOf(script.history);
        if (!isCurrent) script.suspect = false;
      }
      if (!isCurrent)
        script.history = readHistory(await client.request('blockchain.scripthash.get_history', [scriptHash]));
      script.refusal = undefined;
      script.refusals = 0;
    } catch (error) {
      // Anyone can pay a script until its history is too long. That must not hide what happens to the others.
      const isTooLong = error instanceof RefusalError && TOO_LONG.test(error.reason);
      if (isTooLong || (error instanceof RefusalError && ++script.refusals >= REFUSALS_TO_DECLINE)) {
        script.refusal = { isTooLong, tipHash };
        // What it last had could be reorganised away, and would then fail its proof.
        script.history = [];
        return;
      }
      script.subscriber = undefined;
      throw error;
    }
  }
}
