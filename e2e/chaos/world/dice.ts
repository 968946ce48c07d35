import { seededRandom } from '@leyden/regtest/internal/network/seeded-random';

/** Every choice that a run makes. */
export class Dice {
  readonly #next: () => number;

  constructor(seed: string) {
    this.#next = seededRandom(seed);
  }

  chance(probability: number): boolean {
    return this.#next() < probability;
  }

  /** Both ends included. */
  between(least: number, most: number): number {
    return least + Math.floor(this.#next() * (most - least + 1));
  }

  /** As likely to have any one number of digits as another. */
  magnitude(least: number, most: number): number {
    return Math.floor(least * (most / least) ** this.#next());
  }

  pick<T>(items: readonly [T, ...T[]]): T;
  pick<T>(items: readonly T[]): T | undefined;
  pick<T>(items: readonly T[]): T | undefined {
    return items.length < 2 ? items[0] : items[this.between(0, items.length - 1)];
  }

  weighted<T extends { readonly weight: number }>(items: readonly T[]): T {
    let left = this.#next() * items.reduce((total, { weight }) => total + weight, 0);
    return items.find(({ weight }) => (left -= weight) < 0)!;
  }

  shuffled<T>(items: readonly T[]): T[] {
    const left = [...items];
    return items.map(() => left.splice(this.between(0, left.length - 1), 1)[0]!);
  }
}
