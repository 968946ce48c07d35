import type { LostSource } from './lost-record.ts';

/** A channel of this seed's that the store has no state for. It cannot be used again, but its balance can come back. */
export interface LostChannel {
  readonly channelId: string;
  /** With `peer`, there is only that peer's word for it. */
  readonly source: LostSource;
  /** `found` waits for `askPeersToClose`, and `asked` for the peer. `closing` lasts until our money is in the wallet. */
  readonly status: 'found' | 'asked' | 'closing' | 'closed';
  readonly peerId: string | undefined;
  readonly capacitySat: bigint | undefined;
  readonly closingTxid: string | undefined;
  /** What its close pays us, before the fee of the sweep. What an earlier device had swept is not counted. */
  readonly recoveredSat: bigint;
}

export interface RecoveryStatus {
  /** The chain has yet to be searched for channels that their peers have closed. Meanwhile the balance may be too low. */
  readonly scanning: boolean;
  /** The peers that have returned our backup or been sent it, since the node started. */
  readonly storedWith: readonly string[];
}
