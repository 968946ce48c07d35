import { p2wsh } from '../bitcoin/script.ts';
import { type OutPoint, outPointCodec, outPointKey } from '../bitcoin/transaction.ts';
import type { OutputClues, UnseenOutput } from '../chain/unseen.ts';
import type { EventSink } from '../store/event-sink.ts';
import type { Step } from '../store/journal.ts';
import type { StoreReader } from '../store/store.ts';
import { Table } from '../store/table.ts';
import { anchorScript, paymentOutputScript } from '../transactions/scripts.ts';
import { bool, hex32, u32 } from '../wire/primitives.ts';
import { defaulted, required, tlvStream } from '../wire/tlv.ts';
import { closingOf } from './closing.ts';
import type { MonitorEvent } from './events.ts';
import { hasStake } from './outcome.ts';
import { byPaymentHash, type MonitorState } from './state.ts';
import { isFrozen } from './updates.ts';

/** A channel whose money is at risk, because the chain source cannot tell whether one of its outputs has been spent. */
export interface UnwatchedChannel {
  readonly channelId: string;
  /** What happened to it after this block is not known. */
  readonly seenHeight: number;
}

interface Unseen extends UnseenOutput {
  readonly channelId: string;
}

/** By `outPointKey`. */
const unseenTable = new Table(
  'monitor-unseen',
  1,
  tlvStream<Unseen>({
    channelId: required(0, hex32),
    outpoint: required(2, outPointCodec),
    seenHeight: required(4, u32),
    isOutOfReach: defaulted(6, bool, false),
  }),
);

/** BOLT 3: with anchors, a commitment has the anchor of at least one side. Without, it may pay us nothing. */
function cluesToFunding({ parameters, funding }: MonitorState, height: number): OutputClues {
  const scripts = parameters.anchors
    ? [funding.holderKey, funding.counterpartyKey].map((key) => p2wsh(anchorScript(key)))
    : [paymentOutputScript(parameters.holder.basepoints.payment, false)];
  // A server announces a block before it says which scripts that touched, so the last block may not have been seen.
  return { seenHeight: Math.max(height - 1, 0), scripts, isExhaustive: parameters.anchors };
}

/** Only for the outputs of this channel by whose spend we could lose money. */
function cluesOf(state: MonitorState, outpoint: OutPoint, height: number): OutputClues | undefined {
  const isIt = (other: OutPoint): boolean => other.txid === outpoint.txid && other.vout === outpoint.vout;
  const closing = closingOf(state);
  if (!closing) {
    // An empty channel that is open can be paid over, and by then it is too late to learn that it was closed.
    const mayLose = !isFrozen(state) || hasStake(state) || state.secrets.length > 0;
    return mayLose && isIt(state.funding.outpoint) ? cluesToFunding(state, height) : undefined;
  }
  const isOpen = (output: (typeof closing.outputs)[number]): boolean => !output.spend && isIt(output.outpoint);
  const revocable = closing.revocable.find(isOpen);
  if (revocable) return { seenHeight: revocable.block.height - 1, scripts: [], isExhaustive: false };

  const htlc = closing.htlcs.find(isOpen);
  if (!htlc || !('built' in closing)) return undefined;
  const { offerer, paymentHash } = htlc.output.htlc;
  const isOurs =
    closing.type === 'revoked' || offerer === 'holder' || byPaymentHash(state.providedPreimages).has(paymentHash);
  // On its own commitment the peer can spend an HTLC only by an HTLC transaction, which pays its `to_local` script.
  const scripts = [p2wsh(closing.built.revocableScript)];
  return isOurs ? { seenHeight: htlc.block.height - 1, scripts, isExhaustive: closing.type !== 'holder' } : undefined;
}

export interface SightHost {
  readonly events: EventSink<MonitorEvent>;
  /** Of the monitors that watch this output. */
  statesFor(outpoint: OutPoint): readonly MonitorState[];
  height(): number;
  /** A channel has become unwatched, or is watched again. */
  changed(channelId: string): void;
}

/** Remembers how far each output was seen, for as long as the chain source cannot see it up to the tip. */
export class Sight {
  readonly #host: SightHost;
  readonly #unseen = new Map<string, Unseen>();
  /** The outputs in the source's last word. */
  #named = new Set<string>();

  constructor(host: SightHost) {
    this.#host = host;
  }

  async load(store: StoreReader): Promise<void> {
    for (const { id, value } of await unseenTable.list(store)) this.#unseen.set(id, value);
  }

  cluesTo(outpoint: OutPoint): OutputClues | undefined {
    const clues = this.#find(outpoint)?.clues;
    return clues && { ...clues, seenHeight: this.#unseen.get(outPointKey(outpoint))?.seenHeight ?? clues.seenHeight };
  }

  /** `undefined` if all of the channel is seen up to the tip. */
  seenHeightOf(channelId: string): number | undefined {
    const heights = this.#of(channelId).map(({ seenHeight }) => seenHeight);
    return heights.length > 0 ? Math.min(...heights) : undefined;
  }

  isUnwatched(channelId: string): boolean {
    return this.#of(channelId).some(({ isOutOfReach }) => isOutOfReach);
  }

  listUnwatched(): UnwatchedChannel[] {
    const channelIds = [...this.#unseen.values()].flatMap((each) => (each.isOutOfReach ? each.channelId : []));
    return [...new Set(channelIds)].map((channelId) => ({ channelId, seenHeight: this.seenHeightOf(channelId)! }));
  }

  note(step: Step, outputs: readonly UnseenOutput[]): void {
    this.#named = new Set(outputs.map(({ outpoint }) => outPointKey(outpoint)));
    const before = this.listUnwatched();
    for (const output of outputs) {
      const key = outPointKey(output.outpoint);
      const channelId = this.#find(output.outpoint)?.channelId;
      if (channelId === undefined) continue;
      // Once it is out of reach it stays so until it is seen, or each try of another server would end the alarm.
      const isOutOfReach = output.isOutOfReach || this.#unseen.get(key)?.isOutOfReach === true;
      const unseen = { ...output, channelId, isOutOfReach };
      this.#unseen.set(key, unseen);
      step.put(unseenTable, key, unseen);
    }
    for (const channel of this.listUnwatched()) {
      if (before.some(({ channelId }) => channelId === channel.channelId)) continue;
      this.#host.events.emit(step, { type: 'channel-unwatched', ...channel });
      step.afterCommit(() => this.#host.changed(channel.channelId));
    }
  }

  /** Forgets what the source no longer names. Call it only once the spends that it found are stored. */
  settle(step: Step): void {
    const before = this.listUnwatched();
    for (const key of this.#unseen.keys()) {
      if (this.#named.has(key)) continue;
      this.#unseen.delete(key);
      step.delete(unseenTable, key);
    }
    for (const { channelId } of before)
      if (!this.isUnwatched(channelId)) step.afterCommit(() => this.#host.changed(channelId));
  }

  #of(channelId: string): Unseen[] {
    return [...this.#unseen.values()].filter((each) => each.channelId === channelId);
  }

  #find(outpoint: OutPoint): { channelId: string; clues: OutputClues } | undefined {
    for (const state of this.#host.statesFor(outpoint)) {
      const clues = cluesOf(state, outpoint, this.#host.height());
      if (clues) return { channelId: state.channelId, clues };
    }
    return undefined;
  }
}
