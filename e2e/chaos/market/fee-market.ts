import { FEERATE_FLOOR_PER_KW } from '@leyden/core/internal/chain/fees';
import type { FeeEstimates } from '@leyden/regtest';
import { FALLBACK_FEERATES } from '../../../packages/electrum/src/fees.ts';
import type { Host } from '../world/host.ts';
import type { World } from '../world/world.ts';
import { type Advice, type Plot, WILD_FEERATE_PER_KW } from './plot.ts';

/** 1 sat/vB, which mempools and miners take when blocks are not full. */
const LEAST_PER_KW = 250;
/** The blocks in which a spike rises to its peak, and in which it falls again. */
const SLOPE_BLOCKS = 3;

interface Level {
  readonly pricePerKw: number;
  readonly floorPerKw: number;
}

/** What a node that knows the market advises. */
function estimatesAt({ pricePerKw, floorPerKw }: Level): FeeEstimates {
  const times = (factor: number): number => Math.ceil(Math.max(pricePerKw * factor, floorPerKw, FEERATE_FLOOR_PER_KW));
  const hurry = pricePerKw > FEERATE_FLOOR_PER_KW ? 1.3 : 1;
  return { urgent: times(hurry), normal: times(1), economy: times(0.3), minimum: times(0) };
}

function flat(perKw: number): FeeEstimates {
  return { urgent: perKw, normal: perKw, economy: perKw, minimum: perKw };
}

/** Moves what miners and mempools take, and what each node's servers say of it. */
export class FeeMarket {
  readonly #world: World;
  readonly #plot: Plot;
  readonly #advisers: ReadonlyMap<Host, { readonly advice: Advice; readonly lagBlocks: number }>;
  /** By height. */
  readonly #levels: Level[] = [];
  #spikeHeight = Infinity;
  #isOpen = false;

  constructor(world: World, plot: Plot) {
    const { dice, hosts } = world;
    const advice = ['true', plot.advice, plot.otherAdvice] as const;
    this.#world = world;
    this.#plot = plot;
    this.#advisers = new Map(hosts.map((host, i) => [host, { advice: advice[i]!, lagBlocks: dice.between(3, 40) }]));
    this.move();
  }

  /** The blocks until the spike next begins or is over, if it will. */
  get blocksToTurn(): number {
    const { height } = this.#world.chain;
    const turns = [this.#spikeHeight, this.#spikeHeight + (this.#plot.spike?.blocks ?? 0)];
    return Math.min(...turns.filter((turn) => turn > height)) - height;
  }

  /** Until now the price has stood still, and every server has told the truth. */
  open(): void {
    const { startsAfter = Infinity } = this.#plot.spike ?? {};
    this.#isOpen = true;
    this.#spikeHeight = this.#world.chain.height + (startsAfter < 0 ? -SLOPE_BLOCKS : startsAfter + 2);
  }

  /** Sets the terms of the next block. Nodes ask for estimates as they hear of the last one. */
  move(): void {
    const { chain, hosts, quotes } = this.#world;
    const level = this.#levelAt(chain.height);
    while (this.#levels.length < chain.height) this.#levels.push(this.#levels.at(-1) ?? level);
    this.#levels[chain.height] = level;
    chain.minerFloorPerKw = level.pricePerKw;
    chain.relayFloorPerKw = level.floorPerKw;
    chain.trimMempool();

    const advice = new Map<Host, number>();
    for (const host of hosts) {
      const feeEstimates = this.#estimatesFor(host, level);
      for (const server of host.servers)
        server.faults = { ...server.faults, feeEstimates, noFeeEstimate: !feeEstimates };
      // Without an estimate a node keeps the last one that it had, or the one that it was built with.
      const keptPerKw = (): number =>
        quotes.between(0, chain.height).at(-1)?.advice.get(host) ?? FALLBACK_FEERATES.urgent;
      advice.set(host, feeEstimates?.urgent ?? keptPerKw());
    }
    quotes.add({ height: chain.height, ...level, advice });
    const told = (): string => [...advice].map(([{ name }, perKw]) => `${name} ${perKw}`).join(', ');
    this.#world.trace(() => `market: miners take ${level.pricePerKw}, mempools ${level.floorPerKw}; told: ${told()}`);
  }

  /** Every block has room again, and every server tells the truth. */
  close(): void {
    const { chain, hosts } = this.#world;
    chain.minerFloorPerKw = 0;
    chain.relayFloorPerKw = LEAST_PER_KW;
    for (const server of hosts.flatMap(({ servers }) => servers)) {
      const { protocol14Only, maxHistory } = server.faults;
      server.faults = { protocol14Only };
      if (maxHistory) server.disconnectAll();
    }
  }

  #levelAt(height: number): Level {
    const { basePerKw, spike } = this.#plot;
    const age = height - this.#spikeHeight;
    const slope = spike ? Math.min(age + 1, spike.blocks - age, SLOPE_BLOCKS) / SLOPE_BLOCKS : 0;
    const trendPerKw = slope > 0 ? basePerKw * (spike!.peakPerKw / basePerKw) ** slope : basePerKw;
    if (trendPerKw === FEERATE_FLOOR_PER_KW) return { pricePerKw: LEAST_PER_KW, floorPerKw: LEAST_PER_KW };
    const pricePerKw = Math.round(trendPerKw * (this.#isOpen ? this.#world.dice.between(85, 115) / 100 : 1));
    const floorPerKw = slope > 0 ? Math.round(trendPerKw * spike!.floorShare) : 0;
    return { pricePerKw: Math.max(pricePerKw, LEAST_PER_KW), floorPerKw: Math.max(floorPerKw, LEAST_PER_KW) };
  }

  #estimatesFor(host: Host, level: Level): FeeEstimates | undefined {
    const { dice, hostile } = this.#world;
    const { advice, lagBlocks } = this.#advisers.get(host)!;
    if (!this.#isOpen) return estimatesAt(level);
    if (host === hostile && this.#plot.feeratePerKw) return flat(this.#plot.feeratePerKw);
    switch (advice) {
      case 'true':
        return estimatesAt(level);
      case 'lagging':
        return estimatesAt(this.#levels.at(-1 - lagBlocks)!);
      case 'wild':
        if (dice.chance(0.7)) return estimatesAt(level);
        return flat(dice.pick([WILD_FEERATE_PER_KW, dice.magnitude(FEERATE_FLOOR_PER_KW, WILD_FEERATE_PER_KW)]));
      case 'too-high':
        return { ...flat(WILD_FEERATE_PER_KW), minimum: estimatesAt(level).minimum };
      case 'too-low':
        return flat(FEERATE_FLOOR_PER_KW);
      case 'none':
        return undefined;
    }
  }
}
