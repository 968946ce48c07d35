import { type Step, type StoreReader, Table } from '@leyden/core';
import type { Codec } from '@leyden/core/internal/wire/codec';
import { bool, u32 } from '@leyden/core/internal/wire/primitives';
import { required, tlvStream } from '@leyden/core/internal/wire/tlv';
import { type Branch, BRANCHES, type Keychain, type KeyPath } from './keychain.ts';

/** BIP 44: other wallets stop looking after this many unused addresses, so none beyond that is ever handed out. */
export const GAP_LIMIT = 20;
/** How far a restore looks beyond the last used address, for seeds that come from less careful wallets. */
export const RESTORE_GAP = 200;

interface State {
  /** For each branch, how many addresses have been handed out or seen in use. */
  readonly receive: number;
  readonly change: number;
  readonly scanned: boolean;
}

const stateCodec: Codec<State> = tlvStream({
  receive: required(0, u32),
  change: required(2, u32),
  scanned: required(4, bool),
});
const STATE = new Table('onchain-addresses', 1, stateCodec);
const ID = 'state';

/** Which addresses of one branch have been paid. */
export interface Usage {
  readonly paid: ReadonlySet<number>;
  /** -1 if no payment is confirmed. */
  readonly lastConfirmed: number;
}

/** Decides which addresses are handed out, and which are watched. */
export class AddressBook {
  readonly #keychain: Keychain;
  #state: State;
  #reuses = 0;

  private constructor(keychain: Keychain, state: State) {
    this.#keychain = keychain;
    this.#state = state;
  }

  static async open(store: StoreReader, keychain: Keychain, isNew: boolean): Promise<AddressBook> {
    return new AddressBook(keychain, (await STATE.get(store, ID)) ?? { receive: 0, change: 0, scanned: isNew });
  }

  get scanned(): boolean {
    return this.#state.scanned;
  }

  /** The scripts that have been handed out, and `gap` more on each branch. Each is derived when first asked for. */
  scripts(gap: number = this.#state.scanned ? GAP_LIMIT : RESTORE_GAP): Uint8Array[] {
    return BRANCHES.flatMap((branch) => this.#keychain.scripts(branch, this.#state[branch] + gap));
  }

  /** The next address. Once a whole gap is waiting to be paid, those take turns. Hand it out with `take`. */
  next(branch: Branch, { paid, lastConfirmed }: Usage): KeyPath {
    if (this.#state[branch] <= lastConfirmed + GAP_LIMIT) return { branch, index: this.#state[branch] };
    const gap = Array.from({ length: GAP_LIMIT }, (_, offset) => lastConfirmed + 1 + offset);
    const unpaid = gap.filter((index) => !paid.has(index));
    const choices = unpaid.length > 0 ? unpaid : gap;
    return { branch, index: choices[this.#reuses % choices.length]! };
  }

  /** The last address that was handed out, or once that is paid, the next. */
  current(branch: Branch, usage: Usage): KeyPath {
    const index = this.#state[branch] - 1;
    const isGood = index >= 0 && !usage.paid.has(index) && index <= usage.lastConfirmed + GAP_LIMIT;
    return isGood ? { branch, index } : this.next(branch, usage);
  }

  take(step: Step, path: KeyPath): void {
    if (path.index < this.#state[path.branch]) this.#reuses++;
    this.cover(step, path);
  }

  /** Counts every address up to this one as handed out. Gives whether that is news. */
  cover(step: Step, { branch, index }: KeyPath): boolean {
    const isNews = index >= this.#state[branch];
    if (isNews) this.#save(step, { ...this.#state, [branch]: index + 1 });
    return isNews;
  }

  setScanned(step: Step, scanned: boolean): void {
    if (scanned !== this.#state.scanned) this.#save(step, { ...this.#state, scanned });
  }

  #save(step: Step, state: State): void {
    step.put(STATE, ID, (this.#state = state));
  }
}
