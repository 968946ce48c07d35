import { type ConfirmationTarget, decodeTransaction, type Entropy, type Transaction } from '@leyden/core';
import { fromHex, reverseBytes } from '@leyden/core/internal/base/bytes';
import type { RegtestChain } from '@leyden/regtest';
import * as ldk from 'lightningdevkit';
import { fundFeeWallet } from './fee-wallet.ts';
import { assembleNode, type LdkNodeParts, PERSISTED } from './node-parts.ts';

export interface LdkParts extends LdkNodeParts {
  readonly bumper: ldk.BumpTransactionEventHandler;
}

export interface Surroundings {
  readonly chain: RegtestChain;
  readonly entropy: Entropy;
  readonly config: ldk.UserConfig;
  /** These two are called from inside LDK, and so must neither throw nor call back into it. */
  readonly broadcast: (transactions: Transaction[]) => void;
  readonly log: (level: ldk.Level, text: () => string) => void;
}

const TARGETS: Record<ldk.ConfirmationTarget, ConfirmationTarget> = {
  [ldk.ConfirmationTarget.LDKConfirmationTarget_MaximumFeeEstimate]: 'urgent',
  [ldk.ConfirmationTarget.LDKConfirmationTarget_UrgentOnChainSweep]: 'urgent',
  [ldk.ConfirmationTarget.LDKConfirmationTarget_MinAllowedAnchorChannelRemoteFee]: 'minimum',
  [ldk.ConfirmationTarget.LDKConfirmationTarget_MinAllowedNonAnchorChannelRemoteFee]: 'economy',
  [ldk.ConfirmationTarget.LDKConfirmationTarget_AnchorChannelFee]: 'economy',
  [ldk.ConfirmationTarget.LDKConfirmationTarget_NonAnchorChannelFee]: 'normal',
  [ldk.ConfirmationTarget.LDKConfirmationTarget_ChannelCloseMinimum]: 'economy',
  [ldk.ConfirmationTarget.LDKConfirmationTarget_OutputSpendingFee]: 'normal',
};

/** A node on a regtest chain, with coins for fees. */
export function assemble({ chain, entropy, config, broadcast, log }: Surroundings): LdkParts {
  const nowSeconds = chain.blockAt(chain.height)!.header.time;
  const logger = ldk.Logger.new_impl({ log: (record) => log(record.get_level(), () => record.get_args()) });
  const broadcaster = ldk.BroadcasterInterface.new_impl({
    broadcast_transactions: (raw) => broadcast(raw.map(decodeTransaction)),
  });
  const feeCoins = fundFeeWallet(chain, entropy.bytes(32));
  const parts = assembleNode({
    logger,
    broadcaster,
    config,
    nowSeconds,
    fees: ldk.FeeEstimator.new_impl({ get_est_sat_per_1000_weight: (target) => chain.feeratePerKw(TARGETS[target]) }),
    persister: ldk.Persist.new_impl({
      persist_new_channel: () => PERSISTED,
      update_persisted_channel: () => PERSISTED,
      archive_persisted_channel() {},
    }),
    tip: ldk.BestBlock.constructor_new(reverseBytes(fromHex(chain.tip.hash)), chain.height),
    random32: () => entropy.bytes(32),
  });

  const wallet = ldk.Wallet.constructor_new(feeCoins, logger);
  const coins = wallet.as_CoinSelectionSource();
  const bumper = ldk.BumpTransactionEventHandler.constructor_new(broadcaster, coins, parts.signers, logger);
  return { ...parts, bumper, retained: [...parts.retained, feeCoins, wallet, coins] };
}
