import { scriptToAddress } from '@leyden/core';
import { CLAIM_BUFFER_BLOCKS, FINAL_DEPTH, GRACE_BLOCKS } from '@leyden/core/internal/chain/safety';
import { payByKeysend, payHoldInvoice } from '../actions/payments.ts';
import { endingOf } from '../invariants/fates.ts';
import { asksForCoins } from '../invariants/forfeits.ts';
import { demand, short } from '../verdict.ts';
import type { Host } from '../world/host.ts';
import { firstScriptOf } from '../world/wallets.ts';
import { endsOf, peerOf, signedBy } from '../world/witness.ts';
import type { World } from '../world/world.ts';
import { type Cast, castOf, chooseServers, openChannels } from './cast.ts';
import { FeeMarket } from './fee-market.ts';
import { HostilePeer } from './hostile-peer.ts';
import { choosePlot, MAX_SPIKE_BLOCKS, type Plot } from './plot.ts';

const BLOCK_MS = 10 * 60_000;
/** Longer than the latest breach and its delay, and than the latest and longest spike. */
const MAX_BLOCKS = MAX_SPIKE_BLOCKS + 160;
/** Where somebody's money is at stake and no node is bidding, and where nobody's is. */
const LEAP_BLOCKS = { contested: 12, settled: 40 };
const TOP_UP_SAT = 1_000_000n;

/** A seed in which blocks have a price, and one node has a peer that wants its money. */
class Contest {
  readonly #world: World;
  readonly #plot: Plot;
  readonly #cast: Cast;
  readonly #market: FeeMarket;
  readonly #peer: HostilePeer;
  /** What the honest payees' users have yet to claim. */
  readonly #held: { readonly payee: Host; readonly paymentHash: string }[] = [];
  #hasToppedUp = false;
  #otherCloseHeight = Infinity;

  constructor(world: World, plot: Plot, market: FeeMarket) {
    this.#world = world;
    this.#plot = plot;
    this.#cast = castOf(world);
    this.#market = market;
    this.#peer = new HostilePeer(world, plot);
  }

  async play(): Promise<void> {
    const { chain, dice, scheduler } = this.#world;
    this.#market.open();
    await this.#mine(1);
    await this.#makePayments();
    await this.#checkConnected();
    this.#payOnChain();
    await scheduler.rest();
    await this.#turnHostile();

    if (this.#plot.otherClose) this.#otherCloseHeight = chain.height + dice.between(1, 25);
    const lastHeight = chain.height + MAX_BLOCKS;
    for (let blocks = 1; blocks > 0 && chain.height < lastHeight;) {
      const { offers } = this.#world.bids;
      await this.#mine(blocks);
      await this.#actAsUsers();
      blocks = this.#blocksToMine(this.#world.bids.offers > offers);
    }
    await this.#peer.closeAll();
    this.#market.close();
    this.#world.onPreimage = undefined;
  }

  /** Mines at one price, and lets every node act on the last block. */
  async #mine(blocks: number): Promise<void> {
    const { chain, scheduler } = this.#world;
    if (blocks > 1) chain.mine(blocks);
    else chain.mineBlock(await this.#peer.amend(chain.draftBlock()));
    this.#market.move();
    await scheduler.rest();
    scheduler.nowMs += BLOCK_MS;
    await scheduler.rest();
    this.#world.clearHeight = chain.height;
  }

  async #makePayments(): Promise<void> {
    const world = this.#world;
    const { dice, scheduler } = world;
    const { hostile, victim, bystander } = this.#cast;
    const { received, sent, forwardedFrom, forwardedTo, closes, receivedDelta } = this.#plot;
    // The payments to the peer expire first, so that a claim of them all has inputs with different deadlines.
    const kinds = [
      [received, hostile, victim, receivedDelta],
      [sent, victim, hostile, 45],
      [forwardedFrom, hostile, bystander, 45],
      [forwardedTo, bystander, hostile, 45],
    ] as const;
    for (const [count, payer, payee, delta] of kinds) {
      for (let left = count; left > 0; left--) {
        const sat = dice.chance(0.15)
          ? dice.magnitude(400, 20_000)
          : dice.between(200_000, 700_000) / (count + 1) + 10_000;
        const deal = { world, payer, payee, amountMsat: BigInt(Math.floor(sat)) * 1000n };
        const paymentHash = payHoldInvoice(deal, delta + dice.pick([0, 0, 0, 5]));
        if (payee !== hostile) this.#held.push({ payee, paymentHash });
      }
      await scheduler.wait(1100);
    }
    if (closes !== 'revoked') return;
    // The commitments that hold all these are revoked by one more payment.
    payByKeysend(world, hostile, victim, 100_000n);
    await scheduler.wait(1100);
  }

  /** However far apart their feerates are, two nodes that can reach each other stay connected. */
  async #checkConnected(): Promise<void> {
    const { witness, scheduler } = this.#world;
    const isApart = ([one, other]: [Host, Host]): boolean =>
      one.node!.channels.list().some(({ peerId }) => peerId === other.id) &&
      !one.node!.parts.peerManager.isConnected(other.id);
    for (const channel of witness.channels.values()) {
      for (let tries = 0; isApart(endsOf(channel)); tries++) {
        demand(tries < 10, 'comes-to-rest', `The ends of channel ${short(channel.id)} drop every connection`);
        await scheduler.wait(20_000);
      }
    }
  }

  #payOnChain(): void {
    const { slowPayment } = this.#plot;
    if (!slowPayment) return;
    const address = scriptToAddress(firstScriptOf(this.#cast.hostile), 'regtest')!;
    // All but the reserve leaves at once, and a part is sent at a feerate that the spike will leave behind.
    const request =
      slowPayment === 'all'
        ? ({ amountSat: 'all', feerate: 'urgent' } as const)
        : ({ amountSat: 3000n, feerate: 'economy' } as const);
    this.#cast.victim.call(`send ${request.amountSat} on chain`, (node) => node.onchain.send({ address, ...request }));
  }

  async #turnHostile(): Promise<void> {
    const world = this.#world;
    world.onPreimage = (to) => to === world.hostile && this.#peer.goSilent();
    await this.#claim(1);
    this.#peer.goSilent();
    await world.scheduler.rest();
  }

  async #claim(count: number): Promise<void> {
    const { preimages, scheduler } = this.#world;
    for (const { payee, paymentHash } of this.#held.splice(0, count)) {
      payee.call(`claim ${short(paymentHash)}`, (node) => node.payments.claim(preimages.get(paymentHash)!));
      if (this.#plot.claims !== 'together') await scheduler.rest();
    }
    await scheduler.rest();
  }

  async #actAsUsers(): Promise<void> {
    const world = this.#world;
    const { chain, dice, scheduler, witness } = world;
    const { victim, bystander } = this.#cast;
    await this.#claim(this.#plot.claims === 'one-a-block' ? 1 : Infinity);

    if (this.#plot.topsUp && !this.#hasToppedUp && [...victim.events.values()].some(asksForCoins)) {
      this.#hasToppedUp = true;
      world.give(victim, TOP_UP_SAT);
    }
    if (chain.height >= this.#otherCloseHeight) {
      this.#otherCloseHeight = Infinity;
      const { id, endings } = [...witness.channels.values()].find((each) => peerOf(each, victim) === bystander)!;
      const ending = this.#plot.otherClose!;
      endings.add(ending);
      dice
        .pick([victim, victim, bystander])
        .call(`close ${short(id)}, ${ending}`, ({ channels }) =>
          ending === 'forced' ? channels.forceClose(id) : channels.close(id),
        );
    }
    if (dice.chance(0.015)) {
      world.count('restart in a contest');
      victim.start();
    }
    if (chain.mempool.length > 0 && dice.chance(0.01)) while (chain.mempool[0]) chain.evict(chain.mempool[0].txid);
    await scheduler.rest();
  }

  /** The expiries of the HTLCs that neither their channel nor the chain has settled. */
  #openExpiries(): number[] {
    const { chain, witness } = this.#world;
    return [...witness.channels.values()].flatMap((channel) => {
      const { closing, commitment } = endingOf(this.#world, channel) ?? {};
      if (!closing?.block)
        return endsOf(channel)
          .flatMap((host) => signedBy(host, channel).at(-1)!.commitment.htlcs)
          .map(({ cltvExpiry }) => cltvExpiry);
      return (commitment?.built.htlcOutputs ?? [])
        .filter(({ vout }) => !chain.spenderOf({ txid: closing.txid, vout })?.block)
        .map(({ htlc }) => htlc.cltvExpiry);
    });
  }

  /** One block while anything is being fought over, a leap while all are waiting, and none when it is over. */
  #blocksToMine(isBidding: boolean): number {
    const { height } = this.#world.chain;
    const planned = [...this.#peer.plannedHeights, this.#otherCloseHeight].filter(Number.isFinite);
    const expiries = this.#openExpiries();
    if (planned.length === 0 && expiries.length === 0) {
      // What has no deadline meets the rest of the spike in long strides.
      const { blocksToTurn } = this.#market;
      return blocksToTurn === Infinity ? 0 : Math.min(blocksToTurn, isBidding ? FINAL_DEPTH * 2 : LEAP_BLOCKS.settled);
    }
    if (isBidding || this.#held.length > 0 || this.#peer.hasMoves) return 1;
    const moments = expiries.flatMap((expiry) => [
      expiry - CLAIM_BUFFER_BLOCKS - GRACE_BLOCKS,
      expiry - CLAIM_BUFFER_BLOCKS,
      expiry,
      expiry + GRACE_BLOCKS,
    ]);
    // A node that cannot bid may still have something to tell its user, as an expiry nears.
    const isNear = expiries.some((expiry) => expiry > height && expiry - height <= CLAIM_BUFFER_BLOCKS);
    const waits = [...moments, ...planned].map((moment) => moment - height).filter((blocks) => blocks > 0);
    return Math.min(...waits, this.#market.blocksToTurn, isNear ? 2 : LEAP_BLOCKS.contested);
  }
}

export async function playMarket(world: World): Promise<void> {
  const [plot, slant] = choosePlot(world.dice, world.seed);
  world.count(`market seed about ${slant}`);
  world.trace(() => `plot about ${slant}, with ${world.hosts.map(({ name }) => name).join()}: ${JSON.stringify(plot)}`);
  chooseServers(world, plot);
  const market = new FeeMarket(world, plot);
  await openChannels(world, plot);
  await new Contest(world, plot, market).play();
}
