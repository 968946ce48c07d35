import { type OutPoint, type Transaction, txidOf } from '@leyden/core';
import { outPointKey } from '@leyden/core/internal/bitcoin/transaction';
import { rejectionOf } from '@leyden/regtest/internal/chain/rejection';
import { signedCommitment } from '../actions/channels.ts';
import { endingOf } from '../invariants/fates.ts';
import { short } from '../verdict.ts';
import type { Host } from '../world/host.ts';
import { commitmentsOf, endsOf, peerOf, type SeenChannel, type SeenCommitment } from '../world/witness.ts';
import type { World } from '../world/world.ts';
import type { Plot } from './plot.ts';
import { anchorTakings, delayedOutputs, delayedTakings, htlcTakings, joined, type Taking } from './takings.ts';

/** The victim's servers list this many transactions of one script, which is more than any of its own addresses has. */
export const MAX_HISTORY = 30;
const FLOOD_SAT = 400n;
const OUTBIDDING_BLOCKS = 3;

/** Leaves out of a block what spends one of these outputs, and all that descends from it. */
function without(block: readonly Transaction[], outpoints: readonly OutPoint[]): Transaction[] {
  const taken = new Set(outpoints.map(outPointKey));
  const dropped = new Set<string>();
  return block.filter((tx) => {
    const isDropped = tx.inputs.some((input) => taken.has(outPointKey(input)) || dropped.has(input.txid));
    if (isDropped) dropped.add(txidOf(tx));
    return !isDropped;
  });
}

/**
 * A peer that runs Leyden for as long as that suits it. Then it goes silent, and works on the chain with its keys alone.
 * A miner takes its transactions for nothing, but prefers one of the victim's that pays the price and is in time.
 */
export class HostilePeer {
  readonly channels: readonly SeenChannel[];
  readonly #world: World;
  readonly #plot: Plot;
  readonly #host: Host;
  #closeHeight = Infinity;

  constructor(world: World, plot: Plot) {
    this.#world = world;
    this.#plot = plot;
    this.#host = world.hostile!;
    this.channels = [...world.witness.channels.values()].filter((channel) => endsOf(channel).includes(this.#host));
    for (const { endings } of this.channels) endings.add('forced');
  }

  /** Whether it can take something in the next block. */
  get hasMoves(): boolean {
    return this.channels.some((channel) => this.#takings(channel).length > 0);
  }

  /** The heights at which it will have something new to do. */
  get plannedHeights(): number[] {
    const { closes, revealsAfter } = this.#plot;
    return this.channels.flatMap((channel) => {
      const { commitment = this.#latest(channel), cheat, closing } = endingOf(this.#world, channel) ?? {};
      const expiries = commitment.built.htlcOutputs
        .filter(({ vout }) => !this.#world.chain.spenderOf({ txid: commitment.built.txid, vout })?.block)
        .flatMap(({ htlc }) => [htlc.cltvExpiry, htlc.cltvExpiry + revealsAfter]);
      const ripening = cheat ? delayedOutputs(this.#world, commitment).map(({ ripeHeight }) => ripeHeight) : [];
      return [
        ...expiries,
        ...ripening,
        ...(closes && closes !== 'stripped' && !closing?.block ? [this.#closeHeight] : []),
      ];
    });
  }

  /** The preimage that is on its way is the last message that it reads. Its peer may not even see the connection end. */
  goSilent(): void {
    const { wires, dice, chain } = this.#world;
    if (this.#host.isDown) return;
    this.#world.trace(() => `${this.#host.name}: goes silent`);
    wires.cut(this.#host, peerOf(this.channels[0]!, this.#host), dice.chance(0.3));
    this.#host.crash();
    this.#closeHeight = chain.height + this.#plot.closesAfter;
    if (this.#plot.floods) this.#flood();
  }

  /** Adds its own transactions to the block that a miner has drafted. */
  async amend(draft: readonly Transaction[]): Promise<readonly Transaction[]> {
    let block = draft;
    for (const channel of this.#host.isDown ? this.channels : []) {
      const spent = new Set(block.flatMap(({ inputs }) => inputs.map(outPointKey)));
      const isClosed = this.#world.chain.spenderOf(channel.funding)?.block;
      for (const tx of await (isClosed ? this.#take(channel, spent) : this.#close(channel, spent)))
        block = [...without(block, tx.inputs), this.#own(tx)];
    }
    return block;
  }

  /** Ends what is left of its channels, since a feerate that it has signed may have paused them for good. */
  async closeAll(): Promise<void> {
    const { chain } = this.#world;
    const open = this.channels.filter(({ funding }) => !chain.spenderOf(funding));
    const commitments = await Promise.all(open.map((channel) => signedCommitment(this.#latest(channel))));
    if (open.length > 0) chain.mineBlock(commitments.map((tx) => this.#own(tx)));
  }

  #commitments(channel: SeenChannel): SeenCommitment[] {
    return commitmentsOf(channel).filter(({ holder }) => holder === this.#host);
  }

  /** The oldest that it has not revoked, which its node has certainly stored. */
  #latest(channel: SeenChannel): SeenCommitment {
    return this.#commitments(channel).find((each) => !this.#host.signer.isRevoked(each))!;
  }

  /** The fullest of those whose secret the victim certainly has. */
  #revoked(channel: SeenChannel): SeenCommitment | undefined {
    const bySize = (a: SeenCommitment, b: SeenCommitment): number =>
      b.built.htlcOutputs.length - a.built.htlcOutputs.length;
    const { number } = this.#latest(channel).built.commitment;
    return this.#commitments(channel)
      .filter(({ built }) => built.commitment.number < number - 1)
      .sort(bySize)[0];
  }

  async #close(channel: SeenChannel, spent: ReadonlySet<string>): Promise<Transaction[]> {
    const { chain } = this.#world;
    const { closes } = this.#plot;
    if (spent.has(outPointKey(channel.funding))) return [];
    const latest = this.#latest(channel);
    const isDue = chain.height >= this.#closeHeight;
    if (isDue && closes === 'revoked') return [await signedCommitment(this.#revoked(channel) ?? latest)];
    const hasGain = this.#takings(channel).length > 0;
    if (hasGain || (isDue && closes === 'mined')) return [await signedCommitment(latest)];
    const waiting = chain.spenderOf(channel.funding);
    if (closes === 'stripped' && waiting) return [waiting.tx];
    if (isDue && closes === 'relayed' && !waiting) {
      const tx = this.#own(await signedCommitment(latest));
      rejectionOf(() => chain.submit(tx));
    }
    return [];
  }

  #takings(channel: SeenChannel): Taking[] {
    const world = this.#world;
    const { commitment, cheat, closing } = endingOf(world, channel) ?? {};
    const { revealsAfter } = this.#plot;
    // It closes a channel for a preimage only once the HTLC has expired.
    if (!closing?.block) return htlcTakings(world, this.#host, this.#latest(channel), Math.max(revealsAfter, 0));
    if (!commitment) return [];
    return [
      ...htlcTakings(world, this.#host, commitment, revealsAfter),
      ...(cheat ? delayedTakings(world, commitment) : []),
    ];
  }

  async #take(channel: SeenChannel, spent: ReadonlySet<string>): Promise<Transaction[]> {
    const world = this.#world;
    const { commitment, cheat, closing } = endingOf(world, channel)!;
    if (!commitment) return [];
    // Right after a breach it outbids its victim, who has the whole delay to take the second stage instead.
    const outbids = cheat && world.chain.height < closing.block!.height + OUTBIDDING_BLOCKS;
    const takings = world.dice
      .shuffled(this.#takings(channel))
      .filter(
        ({ unlocking, isOverdue }) => outbids || (isOverdue && !cheat) || !spent.has(outPointKey(unlocking.outpoint)),
      )
      .slice(0, this.#plot.singly ? 1 : Infinity);

    const groups = new Map<unknown, Taking[]>();
    for (const taking of takings) {
      const key = taking.isFixed ? taking : taking.locktime;
      groups.set(key, [...(groups.get(key) ?? []), taking]);
    }
    const [first] = groups.values();
    if (first && first.length > 1 && commitment.holder === this.#host) {
      world.count(`hostile peer joins the second stage of a ${cheat ? 'revoked' : 'current'} commitment`);
      first.unshift(...anchorTakings(world, commitment));
    }
    if (takings.some(({ unlocking }) => world.chain.spenderOf(unlocking.outpoint)))
      world.count('hostile peer takes an input of a waiting claim');
    const signer = await this.#host.signer.keys.channelSigner(this.#latest(channel).keyId);
    return Promise.all([...groups.values()].map((group) => joined(group, signer)));
  }

  #flood(): void {
    const { chain } = this.#world;
    const { script } = chain.outputAt(this.channels[0]!.funding)!;
    this.#world.trace(() => `${this.#host.name}: floods the funding script of ${short(this.channels[0]!.id)}`);
    chain.mineBlock(Array.from({ length: MAX_HISTORY }, () => chain.fund([{ script, valueSat: FLOOD_SAT }])));
  }

  #own(tx: Transaction): Transaction {
    this.#world.note(this.#host, tx);
    return tx;
  }
}
