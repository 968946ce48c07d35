import { sum } from '../base/amounts.ts';
import { fromHex, toHex } from '../base/bytes.ts';
import { messageOf } from '../base/errors.ts';
import type { World } from '../base/world.ts';
import { outPointKey, txidOf } from '../bitcoin/transaction.ts';
import type { BlockId, Broadcaster, Confirm, Filter, PositionedTransaction } from '../chain/chain.ts';
import { type FeeEstimator, feerateFor, feeToReach } from '../chain/fees.ts';
import { FINAL_DEPTH } from '../chain/safety.ts';
import type { ChannelSigner, SignerProvider } from '../sign/channel-signer.ts';
import { outputScriptOf, type SpendableOutput, spendableOutputCodec, unlockingOf } from '../sign/spendable-output.ts';
import type { Unlocking } from '../sign/unlocking.ts';
import type { Journal, Step } from '../store/journal.ts';
import { Table } from '../store/table.ts';
import { struct } from '../wire/codec.ts';
import { hex32, rest, reversedHex32 } from '../wire/primitives.ts';
import { list, optional, required, sized, tlvStream } from '../wire/tlv.ts';
import { type Attempt, attemptCodec, isStanding } from './attempt.ts';
import { batchesOf, itemsOf } from './batches.ts';
import { Bidder, type Proposal } from './bidder.ts';
import { bidFor, type Demand, type Market } from './bidding.ts';
import { directLot, directProposal, type DirectSpend, directWeight, planDirectSpend } from './direct-spend.ts';
import { finalHeight } from './outcome.ts';
import { Pace } from './pace.ts';
import { Routine } from './routine.ts';
import { blockIdCodec, tipTable } from './state.ts';

export interface OutputSweeperOptions {
  readonly journal: Journal;
  readonly world: World;
  readonly signers: SignerProvider;
  readonly filter?: Filter;
  readonly broadcaster: Broadcaster;
  readonly fees: FeeEstimator;
  /** Gives the script to sweep to. Asked once for each channel. */
  readonly destination: () => Promise<Uint8Array>;
}

/** An output on its way to the wallet. */
export interface Sweep {
  readonly output: SpendableOutput;
  readonly channelId?: string | undefined;
  /** The confirmed transaction that spends it. */
  readonly spend?: { readonly txid: string; readonly block: BlockId } | undefined;
}

/** The outputs of one signer. They are swept apart from the others, so that a slow signer holds up only its own. */
interface SweepGroup {
  readonly sweeps: readonly Sweep[];
  readonly attempts: readonly Attempt[];
  readonly destination?: Uint8Array;
}

const sweepCodec = tlvStream<Sweep>({
  output: required(0, spendableOutputCodec),
  channelId: optional(1, hex32),
  spend: optional(2, struct({ txid: reversedHex32, block: blockIdCodec })),
});

const groupTable = new Table<SweepGroup>(
  'sweep',
  1,
  tlvStream({ sweeps: list(0, sized(sweepCodec)), attempts: list(2, attemptCodec), destination: optional(4, rest) }),
);

const TIP_ID = 'sweeper';
const keyOf = ({ output }: Sweep): string => outPointKey(output.outpoint);

/**
 * Moves spendable outputs to the wallet. Each is stored, and broadcast again and at a rising fee until a spend of it has
 * 6 confirmations. One that is worth less than twice the fee of its sweep waits for company or for cheaper blocks.
 *
 * @example
 * const events = { emit: (step, event) => event.type === 'spendable-outputs' && sweeper.track(step, event.outputs) };
 */
export class OutputSweeper implements Confirm {
  readonly #options: OutputSweeperOptions;
  readonly #pace: Pace;
  /** By key id. */
  readonly #groups = new Map<string, SweepGroup>();
  readonly #workers = new Map<string, { readonly routine: Routine; readonly bidder: Bidder }>();
  #height: number;

  private constructor(options: OutputSweeperOptions, height: number) {
    this.#options = options;
    this.#height = height;
    this.#pace = new Pace(options.world.clock, 0, () => {
      this.#forgetReplies();
      this.#wake();
    });
  }

  static async open(options: OutputSweeperOptions): Promise<OutputSweeper> {
    const { store } = options.journal;
    const sweeper = new OutputSweeper(options, (await tipTable.get(store, TIP_ID))?.height ?? 0);
    for (const { id, value } of await groupTable.list(store)) sweeper.#groups.set(id, value);
    for (const { output } of sweeper.list()) options.filter?.watchOutput(output.outpoint, outputScriptOf(output));
    return sweeper;
  }

  start(): void {
    this.#pace.start({ grace: false });
    this.#wake();
  }

  stop(): void {
    this.#pace.stop();
  }

  /** Resolves when all that is due has been signed and offered to the network. */
  async idle(): Promise<void> {
    await this.#options.journal.flush();
    await Promise.all([...this.#workers.values()].map(({ routine }) => routine.idle()));
  }

  list(): Sweep[] {
    return [...this.#groups.values()].flatMap(({ sweeps }) => sweeps);
  }

  /** Takes over outputs that can be spent in the next block. Naming one that is already followed changes nothing. */
  track(step: Step, outputs: readonly SpendableOutput[], channelId?: string): void {
    for (const output of outputs) {
      const id = toHex(output.keyId);
      const group = this.#groups.get(id) ?? { sweeps: [], attempts: [] };
      if (this.list().some((sweep) => keyOf(sweep) === outPointKey(output.outpoint))) continue;
      this.#put(step, id, { ...group, sweeps: [...group.sweeps, { output, channelId }] });
      this.#options.filter?.watchOutput(output.outpoint, outputScriptOf(output));
    }
    step.afterCommit(() => this.#wake());
  }

  setSynced(synced: boolean): void {
    this.#pace.setSynced(synced);
    if (synced) this.#wake();
  }

  transactionsConfirmed(block: BlockId, transactions: readonly PositionedTransaction[]): Promise<void> {
    return this.#options.journal.run((step) => {
      const spenders = new Map(transactions.flatMap(({ tx }) => tx.inputs.map((input) => [outPointKey(input), tx])));
      this.#revise(step, (sweep) => {
        const tx = spenders.get(keyOf(sweep));
        return tx ? { ...sweep, spend: { txid: txidOf(tx), block } } : sweep;
      });
      this.#moveTo(step, Math.max(this.#height, block.height));
    });
  }

  transactionUnconfirmed(txid: string): Promise<void> {
    return this.#options.journal.run((step) => {
      this.#revise(step, (sweep) => (sweep.spend?.txid === txid ? { ...sweep, spend: undefined } : sweep));
      this.#forgetReplies();
      step.afterCommit(() => this.#wake());
    });
  }

  bestBlockUpdated({ height }: BlockId): Promise<void> {
    return this.#options.journal.run((step) => this.#moveTo(step, height));
  }

  relevantTransactions(): { txid: string; block: BlockId }[] {
    return [...new Map(this.list().flatMap(({ spend }) => (spend ? [[spend.txid, spend]] : []))).values()];
  }

  #moveTo(step: Step, height: number): void {
    if (height !== this.#height) {
      step.put(tipTable, TIP_ID, { height });
      this.#forgetReplies();
    }
    this.#height = height;
    this.#revise(step, (sweep) => (sweep.spend && height >= finalHeight(sweep.spend.block) ? undefined : sweep));
    step.afterCommit(() => this.#wake());
  }

  /** Replaces each sweep with what `change` gives, and forgets it if that is nothing. */
  #revise(step: Step, change: (sweep: Sweep) => Sweep | undefined): void {
    for (const [id, group] of this.#groups) {
      const changed = group.sweeps.map(change);
      if (changed.every((sweep, index) => sweep === group.sweeps[index])) continue;
      this.#put(step, id, { ...group, sweeps: changed.filter((sweep) => sweep !== undefined) });
    }
  }

  #put(step: Step, id: string, group: SweepGroup): void {
    if (group.sweeps.length > 0) {
      this.#groups.set(id, group);
      step.put(groupTable, id, group);
    } else {
      this.#groups.delete(id);
      this.#workers.delete(id);
      step.delete(groupTable, id);
    }
  }

  #forgetReplies(): void {
    for (const { bidder } of this.#workers.values()) bidder.forgetReplies();
  }

  #wake(): void {
    const { broadcaster, journal, world } = this.#options;
    const warn = (error: unknown): void =>
      world.logger.log('warn', 'A sweep failed, and will be tried again', { error: messageOf(error) });
    for (const id of this.#groups.keys()) {
      if (!this.#workers.has(id)) {
        const bidder = new Bidder({
          broadcaster,
          height: () => this.#height,
          attempts: () => this.#groups.get(id)?.attempts ?? [],
          storeAttempts: (attempts) => this.#change(id, { attempts }),
          maySpend: async () => this.#pace.mayBroadcast && journal.running,
          refused: warn,
        });
        this.#workers.set(id, { bidder, routine: new Routine(() => this.#sweep(id, bidder), warn) });
      }
      this.#workers.get(id)!.routine.wake();
    }
  }

  #unspent(id: string): Sweep[] {
    return this.#groups.get(id)?.sweeps.filter(({ spend }) => !spend) ?? [];
  }

  #change(id: string, change: Partial<SweepGroup>): Promise<void> {
    return this.#options.journal.run((step) => {
      const group = this.#groups.get(id);
      if (group) this.#put(step, id, { ...group, ...change });
    });
  }

  #market(id: string): Market {
    const attempts = this.#groups.get(id)?.attempts ?? [];
    return { height: this.#height, fees: this.#options.fees, attempts, wanted: new Set(this.#unspent(id).map(keyOf)) };
  }

  async #sweep(id: string, bidder: Bidder): Promise<void> {
    const { signers, fees } = this.#options;
    if (this.#unspent(id).length === 0) return;
    this.#pace.tickLater();
    if (!this.#pace.mayBroadcast) return;
    if (!this.#groups.get(id)!.destination) await this.#change(id, { destination: await this.#options.destination() });
    const destination = this.#groups.get(id)?.destination;
    if (!destination) return;

    const signer = (): Promise<ChannelSigner> => signers.channelSigner(fromHex(id));
    const byKey = new Map(this.#unspent(id).map((sweep) => [keyOf(sweep), unlockingOf(sweep.output)]));
    const { attempts, wanted, height } = this.#market(id);
    for (const attempt of attempts.filter((each) => isStanding(each, wanted, height))) {
      await bidder.resend(directProposal({ unlockings: itemsOf(attempt, byKey)!, destination }, attempt, signer));
    }

    const feeratePerKw = feerateFor(fees, 'normal');
    const batches = batchesOf([...byKey.values()], this.#market(id), {
      outpointOf: ({ outpoint }) => outpoint,
      weightOf: (unlockings) => directWeight({ unlockings, destination }),
      feeratePerKw,
    });
    for (const batch of batches) {
      const spend = worthSweeping({ unlockings: batch, destination }, feeratePerKw);
      if (!spend) continue;
      const lot = { ...directLot(spend), target: 'normal', stakes: [], balanceSat: valueOf(spend.unlockings) } as const;
      const propose = (demand: Demand): Proposal[] => {
        const attempt = planDirectSpend(spend, bidFor(lot, this.#market(id), demand), this.#height);
        return attempt && 2n * attempt.feeSat <= lot.balanceSat ? [directProposal(spend, attempt, signer)] : [];
      };
      await bidder.place(propose, { mayOutbid: bidder.blocksOffered(lot.outpoints) >= FINAL_DEPTH });
    }
  }
}

function valueOf(unlockings: readonly Unlocking[]): bigint {
  return sum(unlockings, ({ valueSat }) => valueSat);
}

/** Leaves out the smallest outputs until the rest are worth twice their fee. */
function worthSweeping({ unlockings, destination }: DirectSpend, feeratePerKw: number): DirectSpend | undefined {
  const spend = { unlockings: unlockings.toSorted((a, b) => Number(b.valueSat - a.valueSat)), destination };
  while (spend.unlockings.length > 0) {
    if (2n * feeToReach(feeratePerKw, directWeight(spend)) <= valueOf(spend.unlockings)) return spend;
    spend.unlockings.pop();
  }
  return undefined;
}
