import { type DeliveryStyle, RegtestChain } from '@leyden/regtest';
import { expect } from 'vitest';
import { sum } from '../../base/amounts.ts';
import { type OutPoint, outPointKey, type Transaction, txidOf } from '../../bitcoin/transaction.ts';
import { ManualClock } from '../../testing/world.ts';
import { ANCHOR_SAT } from '../../transactions/fees.ts';
import { Guard } from './guard.ts';
import { type ChannelTerms, DELAY_BLOCKS, ScriptedChannel } from './scripted-channel.ts';

export interface StageOptions extends ChannelTerms {
  readonly style?: DeliveryStyle;
  /** Restart every guard before and after each block that holds a transaction. */
  readonly restarts?: boolean;
  /** Mine each such block first on a branch of 1 to 5 blocks, which every guard sees before it is dropped. */
  readonly reorgs?: boolean;
  /** What each wallet begins with. */
  readonly coinsSat?: readonly bigint[];
  /** Leave the funding transaction unsent. */
  readonly unfunded?: boolean;
  /** Called before the guards start. */
  readonly prepare?: (stage: Stage) => void | Promise<void>;
}

/** Alice has opened a channel to Bob, and from here on only their monitors and the chain are at work. */
export class Stage {
  readonly clock: ManualClock = new ManualClock();
  readonly chain: RegtestChain = new RegtestChain({ clock: this.clock, height: 110 });
  readonly guards: Guard[] = [];
  readonly alice: Guard;
  readonly bob: Guard;
  channel!: ScriptedChannel;
  readonly #options: StageOptions;
  #reorgDepth = 0;

  private constructor(options: StageOptions) {
    this.#options = options;
    this.alice = this.addGuard('alice');
    this.bob = this.addGuard('bob');
  }

  static async set(options: StageOptions): Promise<Stage> {
    const stage = new Stage(options);
    const { chain, alice, bob } = stage;
    await options.prepare?.(stage);
    for (const guard of stage.guards.toReversed()) await guard.start();
    stage.channel = await ScriptedChannel.open(chain, alice, bob, options);
    if (!options.unfunded) chain.submit(stage.channel.fundingTx);
    chain.mine(6);
    await stage.sync();
    return stage;
  }

  addGuard(name: string, keysOf?: string): Guard {
    const guard = new Guard(name, this.chain, this.clock, this.#options.style ?? 'skipping-tip-first', keysOf);
    guard.wallet.give(...(this.#options.coinsSat ?? (this.#options.anchors ? [50_000n, 60_000n, 70_000n] : [])));
    this.guards.push(guard);
    return guard;
  }

  /** A second channel between the two, funded and buried. */
  async openAnother(): Promise<ScriptedChannel> {
    const channel = await ScriptedChannel.open(this.chain, this.alice, this.bob, this.#options);
    this.chain.submit(channel.fundingTx);
    await this.mine(6);
    return channel;
  }

  /** The confirmed or waiting spend of the funding output. */
  get closingTx(): Transaction {
    return this.spenderOf(this.channel.funding.outpoint);
  }

  spenderOf(outpoint: OutPoint): Transaction {
    return this.chain.spenderOf(outpoint)!.tx;
  }

  /** The output of the closing transaction that has this value. */
  outputWorth(valueSat: bigint): OutPoint {
    const vout = this.closingTx.outputs.findIndex((output) => output.valueSat === valueSat);
    expect(vout).toBeGreaterThanOrEqual(0);
    return { txid: txidOf(this.closingTx), vout };
  }

  /** The values of the outputs that each of a guard's transactions in the mempool spends. */
  waitingSpendsOf(guard: Guard): bigint[][] {
    const own = new Set(guard.sent.map(txidOf));
    const ascending = (a: bigint, b: bigint): number => Number(a - b);
    return this.chain.mempool
      .filter(({ txid }) => own.has(txid))
      .map(({ tx }) => tx.inputs.map((input) => this.chain.outputAt(input)!.valueSat).sort(ascending))
      .sort((a, b) => ascending(a[0]!, b[0]!));
  }

  async sync(): Promise<void> {
    for (const guard of this.guards) if (guard.running) await guard.sync();
  }

  /** Mines what waits a block at a time, and empty stretches up to five at a time. */
  async mine(count = 1): Promise<void> {
    for (const end = this.chain.height + count; this.chain.height < end;) {
      if (this.chain.mempool.length > 0) await this.#mineEventfully();
      else this.chain.mineEmpty(Math.min(5, end - this.chain.height));
      await this.sync();
    }
  }

  mineTo(height: number): Promise<void> {
    return this.mine(height - this.chain.height);
  }

  /** Blocks that take nothing from the mempool, one at a time. */
  async stall(count = 1): Promise<void> {
    for (let i = 0; i < count; i++) {
      this.chain.mineEmpty();
      await this.sync();
    }
  }

  /**
   * Mines until the running guards have nothing left outside their wallets. Then checks that what each has gained, plus
   * the fees that it paid, is exactly what it was owed, and that it said nothing twice and signed nothing invalid.
   */
  async settle(owedSat: Readonly<Record<string, bigint>>): Promise<void> {
    const guards = this.guards.filter(({ name }) => name in owedSat);
    const isBusy = ({ monitor, sweeper }: Guard): boolean =>
      monitor.listBalances().some(({ kind }) => kind !== 'maybe-preimage') || sweeper.list().length > 0;
    for (const limit = this.chain.height + 300 + DELAY_BLOCKS; guards.some(isBusy); await this.mine(5)) {
      expect(this.chain.height, 'the height by which all should be swept').toBeLessThan(limit);
    }
    const accounted = guards.map((guard) => [guard.name, guard.wallet.gainedSat + this.feesPaidBy(guard)]);
    expect(Object.fromEntries(accounted)).toEqual(owedSat);

    for (const { events, refusals } of guards) {
      const named = events.flatMap((event) =>
        event.type === 'spendable-outputs' ? event.outputs.map(({ outpoint }) => outPointKey(outpoint)) : [],
      );
      expect(named).toEqual([...new Set(named)]);
      events.forEach((event, index) => expect(events.slice(0, index)).not.toContainEqual(event));
      // A sweep that was ripe on a dropped branch is early for a moment.
      const invalid = this.#options.reorgs ? /script|dust|non-final|min relay/ : /script|dust|final|min relay/;
      expect(refusals.filter((refusal) => invalid.test(refusal))).toEqual([]);
    }
  }

  /** Alice opened the channel, so the closing transaction's fee and anchors are hers. An anchor that is spent comes back. */
  feesPaidBy(guard: Guard): bigint {
    const { chain, closingTx } = this;
    const closingTxid = txidOf(closingTx);
    const isAnchor = (vout: number): boolean =>
      this.#options.anchors && closingTx.outputs[vout]!.valueSat === ANCHOR_SAT;
    const anchorsSat = (vouts: Iterable<number>): bigint => sum(vouts, (vout) => (isAnchor(vout) ? ANCHOR_SAT : 0n));
    const confirmed = guard.sent.filter((tx) => chain.confirmationsOf(txidOf(tx)) > 0 && txidOf(tx) !== closingTxid);
    const ownSat = sum(
      confirmed,
      (tx) =>
        chain.feeOf(tx) - anchorsSat(tx.inputs.filter(({ txid }) => txid === closingTxid).map(({ vout }) => vout)),
    );
    return ownSat + (guard === this.alice ? chain.feeOf(closingTx) + anchorsSat(closingTx.outputs.keys()) : 0n);
  }

  async #mineEventfully(): Promise<void> {
    const { chain } = this;
    await this.#restartAll();
    await this.sync();
    chain.mine();
    if (this.#options.reorgs) {
      const transactions = chain.blockAt(chain.height)!.transactions.slice(1);
      const depth = ((this.#reorgDepth++ * 2 + 4) % 5) + 1;
      chain.mineEmpty(depth - 1);
      await this.sync();
      chain.disconnect(depth);
      if (this.#reorgDepth % 2 === 1) await this.sync();
      chain.mineBlock(transactions);
    }
    await this.#restartAll();
  }

  async #restartAll(): Promise<void> {
    if (!this.#options.restarts) return;
    for (const guard of this.guards) if (guard.running) await guard.restart();
  }
}
