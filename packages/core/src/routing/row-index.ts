export const NO_ROW = -1;

/** Folds a 32-bit word into a hash. Start from a secret, so that nobody can choose keys that collide. */
export function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e37_79b1);
  const folded = Math.imul(product ^ (product >>> 15), 0x85eb_ca6b);
  return folded ^ (folded >>> 13);
}

/** Finds rows by a key that lies in their columns: a hash table of row numbers, with open addressing. */
export class RowIndex {
  readonly #hashOf: (row: number) => number;
  /** Row numbers plus one, so that zero is a free slot. */
  #slots = new Uint32Array(0);
  #indexed = 0;

  constructor(hashOf: (row: number) => number) {
    this.#hashOf = hashOf;
  }

  /** Looks among the first `count` rows. Those added since the last call are indexed now. */
  find(count: number, hash: number, matches: (row: number) => boolean): number {
    if (this.#indexed < count) this.#extend(count);
    const slots = this.#slots;
    const mask = slots.length - 1;
    for (let slot = hash & mask; slots[slot]; slot = (slot + 1) & mask) {
      if (matches(slots[slot]! - 1)) return slots[slot]! - 1;
    }
    return NO_ROW;
  }

  /** Call when rows have been numbered afresh. */
  reset(): void {
    this.#slots = new Uint32Array(0);
    this.#indexed = 0;
  }

  #extend(count: number): void {
    if (count * 2 > this.#slots.length) {
      this.#slots = new Uint32Array(2 ** Math.ceil(Math.log2(count * 2 + 1)));
      this.#indexed = 0;
    }
    const slots = this.#slots;
    const mask = slots.length - 1;
    for (let row = this.#indexed; row < count; row++) {
      let slot = this.#hashOf(row) & mask;
      while (slots[slot]) slot = (slot + 1) & mask;
      slots[slot] = row + 1;
    }
    this.#indexed = count;
  }
}
