import { type Journal, type SignerProvider, type Step, Table } from '@leyden/core';
import { bool, u32 } from '@leyden/core/internal/wire/primitives';
import { optional, required, tlvStream } from '@leyden/core/internal/wire/tlv';
import { type OwnScript, paymentScript } from './own-scripts.ts';

/** Peers are likeliest to close soon after the loss, when our user asks them to or an HTLC expires. */
export const WATCH_BLOCKS = 2016;
export const REPEAT_BLOCKS = 1008;

interface State {
  /** The seed may have channels that this store knows nothing of. */
  readonly wanted: boolean;
  /** The tips of the first search since the last sign of that, and of the latest. */
  readonly firstHeight?: number;
  readonly lastHeight?: number;
}

const stateTable = new Table<State>(
  'seed-search',
  1,
  tlvStream({ wanted: required(0, bool), firstHeight: optional(1, u32), lastHeight: optional(3, u32) }),
);

/**
 * Decides when to look for our balance under every payment key of the seed. That is 512 subscriptions in each session with
 * a server, so a new seed never does, and a restored one does for two weeks and then once a week.
 */
export class SeedSearch {
  readonly #signers: SignerProvider;
  #state: State;
  #scripts: readonly OwnScript[] | undefined;
  #deriving: Promise<void> | undefined;

  private constructor(signers: SignerProvider, state: State) {
    this.#signers = signers;
    this.#state = state;
  }

  static async open(journal: Journal, signers: SignerProvider, isNewSeed: boolean): Promise<SeedSearch> {
    const stored = await stateTable.get(journal.store, '');
    const state = stored ?? { wanted: !isNewSeed };
    if (!stored) journal.submit((step) => step.put(stateTable, '', state));
    return new SeedSearch(signers, state);
  }

  get isFirstPending(): boolean {
    return this.#state.wanted && this.#state.firstHeight === undefined;
  }

  /** `undefined` until `derive` has resolved. They then stay watched for the rest of this run, which costs nothing more. */
  get scripts(): readonly OwnScript[] | undefined {
    return this.#scripts;
  }

  /** Whether a view of the chain that asked about these scripts was a search. */
  isIn(asked: readonly Uint8Array[]): boolean {
    const first = this.#scripts?.[0];
    return first ? asked.includes(first.script) : this.#scripts !== undefined;
  }

  isDue(height: number): boolean {
    const { wanted, firstHeight = Infinity, lastHeight = 0 } = this.#state;
    return wanted && (lastHeight < firstHeight + WATCH_BLOCKS || height >= lastHeight + REPEAT_BLOCKS);
  }

  derive(): Promise<void> {
    return (this.#deriving ??= this.#derive().catch((error: unknown) => {
      this.#deriving = undefined;
      throw error;
    }));
  }

  /** There is a new sign of lost channels. */
  begin(step: Step): void {
    this.#save(step, { wanted: true });
  }

  searched(step: Step, height: number): void {
    const { wanted, firstHeight = height, lastHeight } = this.#state;
    if (wanted && lastHeight !== height) this.#save(step, { wanted, firstHeight, lastHeight: height });
  }

  async #derive(): Promise<void> {
    const keys = (await this.#signers.listPaymentKeys?.()) ?? [];
    this.#scripts = keys.flatMap(({ keyId, paymentKey }) =>
      [true, false].map((anchors) => paymentScript(keyId, paymentKey, anchors)),
    );
  }

  #save(step: Step, state: State): void {
    step.put(stateTable, '', (this.#state = state));
  }
}
