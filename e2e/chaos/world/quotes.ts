import type { Host } from './host.ts';

/** What the market asked, in satoshis for 1,000 weight units, from one height until the next quote. */
export interface Quote {
  readonly height: number;
  /** What miners take. */
  readonly pricePerKw: number;
  /** What mempools take. */
  readonly floorPerKw: number;
  /** The highest estimate that each node's server gave. */
  readonly advice: ReadonlyMap<Host, number>;
}

/** The record of the fee market, against which fees and excuses are judged. */
export class Quotes {
  readonly #quotes: Quote[] = [];

  add(quote: Quote): void {
    this.#quotes.push(quote);
  }

  /** Each that held while the tip was at one of these heights, both included. */
  between(from: number, to: number): Quote[] {
    return this.#quotes.filter(
      ({ height }, index) => height <= to && (this.#quotes[index + 1]?.height ?? Infinity) >= from,
    );
  }

  peakPrice(from: number, to: number): number {
    return Math.max(...this.between(from, to).map(({ pricePerKw }) => pricePerKw));
  }

  peakFloor(from: number, to: number): number {
    return Math.max(...this.between(from, to).map(({ floorPerKw }) => floorPerKw));
  }

  peakAdvice(host: Host, from: number, to: number): number {
    return Math.max(...this.between(from, to).map(({ advice }) => advice.get(host)!));
  }
}
