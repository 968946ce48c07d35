import type {
  ChainMonitor,
  EventSink,
  Journal,
  Logger,
  OutputSweeper,
  SignerProvider,
  SpendableOutput,
  Step,
} from '@leyden/core';
import { sum } from '@leyden/core/internal/base/amounts';
import { toHex } from '@leyden/core/internal/base/bytes';
import { messageOf } from '@leyden/core/internal/base/errors';
import { outPointKey } from '@leyden/core/internal/bitcoin/transaction';
import { FINAL_DEPTH, FUNDING_TIMEOUT_BLOCKS } from '@leyden/core/internal/chain/safety';
import { isShapedLikeCommitment } from '@leyden/core/internal/transactions/commitment-transaction';
import { channelIdOf, fundingOutputScript } from '@leyden/core/internal/transactions/funding';
import type { ElectrumChain, ScriptView, ScriptWatcher, Sighting } from '@leyden/electrum';
import type { ChannelKeys } from './backup-contents.ts';
import type { RecoveryEvent } from './events.ts';
import type { LostChannels } from './lost-channels.ts';
import { type LostRecord, newLostRecord } from './lost-record.ts';
import { delayedScript, type OwnScript, paymentScript } from './own-scripts.ts';
import type { SeedSearch } from './seed-search.ts';

export interface LostFundsParts {
  readonly journal: Journal;
  readonly logger: Logger;
  readonly signers: SignerProvider;
  readonly chain: ElectrumChain;
  readonly monitor: ChainMonitor;
  readonly sweeper: OutputSweeper;
  readonly events: EventSink<RecoveryEvent>;
  readonly lost: LostChannels;
  readonly search: SeedSearch;
  readonly onChange: () => void;
}

/** The scripts of a channel whose keys we have. */
interface ChannelScripts {
  readonly funding: Uint8Array;
  readonly payment: OwnScript;
  /** What follows from the close with this txid. */
  closing?: { readonly txid: string; readonly delayed: OwnScript | undefined };
}

/** An output of ours that no confirmed transaction spends. */
interface Unspent {
  readonly output: SpendableOutput;
  readonly own: OwnScript;
  readonly sighting: Sighting;
}

/** One view of the chain, indexed. */
interface Findings {
  readonly view: ScriptView;
  readonly asked: ReadonlySet<Uint8Array>;
  /** By the id of the channel that each input would be the funding of. */
  readonly spenders: ReadonlyMap<string, Sighting>;
  readonly unspent: readonly Unspent[];
}

/**
 * Finds on chain what lost channels pay us, and gives it to the sweeper once it is buried. Each view is read afresh, so a
 * reorganisation needs no undoing. It holds no commitment, and broadcasts nothing itself.
 */
export class LostFunds implements ScriptWatcher {
  readonly #parts: LostFundsParts;
  readonly #channels = new Map<string, ChannelScripts>();
  #sightings = new Map<string, Sighting>();
  #isPreparing = false;

  constructor(parts: LostFundsParts) {
    this.#parts = parts;
  }

  scripts(): Uint8Array[] {
    const funding = Array.from(this.#channels.values(), (each) => each.funding);
    return [...funding, ...this.#ownScripts().map(({ script }) => script)];
  }

  sightingOf(txid: string): Sighting | undefined {
    return this.#sightings.get(txid);
  }

  async update(view: ScriptView): Promise<void> {
    const { journal, lost, search, onChange } = this.#parts;
    this.#sightings = new Map(view.sightings.map((sighting) => [sighting.txid, sighting]));
    if (view.scripts.length > 0) {
      await journal.run((step) => {
        const findings = this.#index(view);
        this.#discover(step, findings);
        for (const record of lost.unfinished()) this.#follow(step, record, findings);
        for (const channelId of this.#channels.keys())
          if (lost.get(channelId)?.finished !== false) this.#channels.delete(channelId);
      });
    }
    if (search.isIn(view.scripts)) {
      const wasFirst = search.isFirstPending;
      await journal.run((step) => search.searched(step, view.tip.height));
      if (wasFirst) onChange();
    }
    this.prepare();
  }

  /** Derives the scripts that the records now call for. A slow signer holds up no sync, and a failure is tried again at the next. */
  prepare(): void {
    const { chain, logger } = this.#parts;
    const task = this.#isPreparing ? undefined : this.#nextTask();
    if (!task) return;
    this.#isPreparing = true;
    task().then(
      () => {
        this.#isPreparing = false;
        chain.refreshWatchers();
        this.prepare();
      },
      (error: unknown) => {
        this.#isPreparing = false;
        logger.log('warn', 'The keys of lost channels could not be derived', { error: messageOf(error) });
      },
    );
  }

  #nextTask(): (() => Promise<void>) | undefined {
    const { lost, search, chain, signers } = this.#parts;
    const records = lost.unfinished();
    const needsSearch = search.isDue(chain.status.tip?.height ?? 0) || records.some(({ keys }) => !keys);
    if (needsSearch && !search.scripts) return () => search.derive();

    for (const { channelId, keys, closingTxid } of records) {
      if (!keys) continue;
      const scripts = this.#channels.get(channelId);
      if (!scripts) return async () => void this.#channels.set(channelId, await this.#scriptsOf(keys));
      const closing = closingTxid === undefined ? undefined : this.#sightings.get(closingTxid);
      if (!closing || scripts.closing?.txid === closing.txid) continue;
      return async () => {
        const delayed = await delayedScript(keys, await signers.channelSigner(keys.keyId), closing.tx);
        scripts.closing = { txid: closing.txid, delayed };
      };
    }
    return undefined;
  }

  async #scriptsOf({ keyId, anchors, peerFundingKey }: ChannelKeys): Promise<ChannelScripts> {
    const { fundingKey, basepoints } = await this.#parts.signers.channelSigner(keyId);
    return {
      funding: fundingOutputScript({ holderKey: fundingKey, counterpartyKey: peerFundingKey }),
      payment: paymentScript(keyId, basepoints.payment, anchors),
    };
  }

  #ownScripts(): OwnScript[] {
    const ofChannels = [...this.#channels.values()].flatMap(({ payment, closing }) =>
      [payment, closing?.delayed ?? []].flat(),
    );
    return [...(this.#parts.search.scripts ?? []), ...ofChannels];
  }

  #index(view: ScriptView): Findings {
    const asked = new Set(view.scripts);
    const spenders = new Map<string, Sighting>();
    const spent = new Set<string>();
    for (const sighting of view.sightings) {
      for (const input of sighting.tx.inputs) {
        const channelId = channelIdOf(input);
        if (!spenders.get(channelId)?.block) spenders.set(channelId, sighting);
        if (sighting.block) spent.add(outPointKey(input));
      }
    }
    // Only the history of a script that was asked about shows whether its outputs are spent.
    const ownScripts = view.sightings.length === 0 ? [] : this.#ownScripts().filter(({ script }) => asked.has(script));
    const byScript = new Map(ownScripts.map((own) => [toHex(own.script), own]));
    const unspent = view.sightings.flatMap((sighting) =>
      sighting.tx.outputs.flatMap(({ script, valueSat }, vout) => {
        const own = byScript.get(toHex(script));
        const outpoint = { txid: sighting.txid, vout };
        return own && !spent.has(outPointKey(outpoint))
          ? { output: own.describe(outpoint, valueSat), own, sighting }
          : [];
      }),
    );
    return { view, asked, spenders, unspent };
  }

  /**
   * Makes a record of each commitment that pays us, unless a monitor or the sweeper is seeing to it. A channel that was
   * given up for lack of a close is taken up again.
   */
  #discover(step: Step, { unspent }: Findings): void {
    const { lost, monitor, sweeper } = this.#parts;
    const sweeping = new Set(sweeper.list().map(({ output }) => outPointKey(output.outpoint)));
    for (const { output, sighting } of unspent) {
      if (!isShapedLikeCommitment(sighting.tx) || sweeping.has(outPointKey(output.outpoint))) continue;
      const channelId = channelIdOf(sighting.tx.inputs[0]!);
      const known = lost.get(channelId);
      if (known?.finished && known.closingTxid === undefined) lost.put(step, { ...known, finished: false });
      else if (!known && !monitor.listChannels().some((each) => each.channelId === channelId))
        lost.put(step, newLostRecord(channelId, 'chain'));
    }
  }

  #follow(step: Step, record: LostRecord, { view, asked, spenders, unspent }: Findings): void {
    const { lost, search, sweeper, events } = this.#parts;
    const { channelId, keys } = record;
    const scripts = this.#channels.get(channelId);
    if (!(keys ? scripts && asked.has(scripts.funding) : search.isIn(view.scripts))) return;
    const closing = spenders.get(channelId);
    if (!closing) return view.complete ? this.#followOpen(step, record, view) : undefined;

    const depthOf = ({ block }: Sighting): number => (block ? view.tip.height - block.height + 1 : 0);
    const delayed = scripts?.closing?.delayed;
    const handed = new Set(record.handedOver.map(outPointKey));
    const ours = unspent.filter(
      ({ output, own, sighting }) =>
        (sighting === closing || own === delayed) && !handed.has(outPointKey(output.outpoint)),
    );
    const ripe = ours.filter(({ own, sighting }) => depthOf(sighting) >= Math.max(own.lockBlocks, FINAL_DEPTH));
    const outputs = ripe.map(({ output }) => output);
    const ripeSat = sum(outputs, ({ valueSat }) => valueSat);
    const waitingSat = sum(ours, ({ output }) => output.valueSat) - ripeSat;
    const isAllSeen = !keys || (scripts?.closing?.txid === closing.txid && (!delayed || asked.has(delayed.script)));
    const finished = isAllSeen && waitingSat === 0n && depthOf(closing) >= FINAL_DEPTH;

    if (outputs.length > 0) {
      sweeper.track(step, outputs, channelId);
      events.emit(step, { type: 'channel-recovered', channelId, amountSat: ripeSat });
    } else if (!finished && record.closingTxid === closing.txid && record.waitingSat === waitingSat) return;
    lost.put(step, {
      ...record,
      closingTxid: closing.txid,
      waitingSat,
      handedOver: [...record.handedOver, ...outputs.map(({ outpoint }) => outpoint)],
      handedOverSat: record.handedOverSat + ripeSat,
      finished,
    });
  }

  /** No close is to be seen: there is none yet, it has left the chain and the mempool, or it pays us nothing. */
  #followOpen(step: Step, record: LostRecord, { tip, sightings }: ScriptView): void {
    const { lost } = this.#parts;
    const { channelId, source, told, toldHeight = Infinity, closingTxid } = record;
    const isFunded = sightings.some(({ txid, tx }) =>
      tx.outputs.some((_, vout) => channelIdOf({ txid, vout }) === channelId),
    );
    // Should it pay us after all, the weekly search finds it.
    const isHopeless = !isFunded && tip.height >= toldHeight + FUNDING_TIMEOUT_BLOCKS;
    if (source === 'chain' || (source === 'peer' && isHopeless)) lost.forget(step, channelId);
    else if (closingTxid !== undefined) lost.put(step, { ...record, closingTxid: undefined, waitingSat: 0n });
    else if (isHopeless) lost.put(step, { ...record, finished: true });
    else if (told && toldHeight === Infinity) lost.put(step, { ...record, toldHeight: tip.height });
  }
}
