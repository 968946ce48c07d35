import type { Logger } from '../base/world.ts';
import type { OutPoint } from '../bitcoin/transaction.ts';
import type { Broadcaster } from '../chain/chain.ts';
import type { FeeEstimator } from '../chain/fees.ts';
import type { ChannelSigner } from '../sign/channel-signer.ts';
import type { Circumstances } from './enforcement.ts';
import type { MonitorEvent } from './events.ts';
import type { FeeCoins } from './fee-coins.ts';
import type { MonitorState } from './state.ts';

/** What the parts that broadcast for a channel need of its monitor. */
export interface ClaimantHost {
  readonly broadcaster: Broadcaster;
  readonly fees: FeeEstimator;
  /** Absent where the app pays for bumps itself. */
  readonly feeCoins: FeeCoins | undefined;
  readonly logger: Logger;
  state(): MonitorState;
  height(): number;
  circumstances(): Circumstances;
  signer(): Promise<ChannelSigner>;
  /** Changes the state at once, and resolves when that and all before it are stored. */
  store(change: Partial<MonitorState>, event?: MonitorEvent): Promise<void>;
  /**
   * Resolves when all that a broadcast may rest on, such as a preimage, is stored. It gives false if these outputs are no
   * longer ours to spend, if the node has stopped, or while the chain source may be about to show that it is needless.
   */
  maySpend(outpoints: readonly OutPoint[]): Promise<boolean>;
}
