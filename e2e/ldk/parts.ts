import { type ConfirmationTarget, decodeTransaction, type Entropy, type Transaction } from '@leyden/core';
import { fromHex, reverseBytes } from '@leyden/core/internal/base/bytes';
import type { RegtestChain } from '@leyden/regtest';
import * as ldk from 'lightningdevkit';
import { fundFeeWallet } from './fee-wallet.ts';

/** LDK's objects, wired together. */
export interface LdkParts {
  readonly manager: ldk.ChannelManager;
  readonly monitor: ldk.ChainMonitor;
  readonly peers: ldk.PeerManager;
  readonly messenger: ldk.OnionMessenger;
  readonly graph: ldk.NetworkGraph;
  readonly bumper: ldk.BumpTransactionEventHandler;
  /** LDK holds JavaScript objects weakly, so whatever it was handed is kept alive here. */
  readonly retained: readonly object[];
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

const REGTEST = ldk.Network.LDKNetwork_Regtest;
const PERSISTED = ldk.ChannelMonitorUpdateStatus.LDKChannelMonitorUpdateStatus_Completed;

export function assemble({ chain, entropy, config, broadcast, log }: Surroundings): LdkParts {
  const retained: object[] = [];
  const keep = <T extends object>(part: T): T => {
    retained.push(part);
    return part;
  };
  // This build of LDK has no clock, and takes the time from block headers.
  const nowSeconds = chain.blockAt(chain.height)!.header.time;

  const logger = keep(ldk.Logger.new_impl({ log: (record) => log(record.get_level(), () => record.get_args()) }));
  const fees = keep(
    ldk.FeeEstimator.new_impl({ get_est_sat_per_1000_weight: (target) => chain.feeratePerKw(TARGETS[target]) }),
  );
  const broadcaster = keep(
    ldk.BroadcasterInterface.new_impl({ broadcast_transactions: (raw) => broadcast(raw.map(decodeTransaction)) }),
  );
  const persister = keep(
    ldk.Persist.new_impl({
      persist_new_channel: () => PERSISTED,
      update_persisted_channel: () => PERSISTED,
      archive_persisted_channel() {},
    }),
  );

  const keys = keep(ldk.KeysManager.constructor_new(entropy.bytes(32), BigInt(nowSeconds), 0));
  const random = keep(keys.as_EntropySource());
  const nodeSigner = keep(keys.as_NodeSigner());
  const signers = keep(keys.as_SignerProvider());

  const graph = ldk.NetworkGraph.constructor_new(REGTEST, logger);
  const gossip = keep(ldk.P2PGossipSync.constructor_new(graph, ldk.Option_UtxoLookupZ.constructor_none(), logger));
  const scorer = keep(
    ldk.ProbabilisticScorer.constructor_new(
      ldk.ProbabilisticScoringDecayParameters.constructor_default(),
      graph,
      logger,
    ),
  );
  const score = keep(ldk.MultiThreadedLockableScore.constructor_new(keep(scorer.as_Score())));
  const router = keep(
    ldk.DefaultRouter.constructor_new(
      graph,
      logger,
      random,
      keep(score.as_LockableScore()),
      ldk.ProbabilisticScoringFeeParameters.constructor_default(),
    ),
  );
  const messageRouter = keep(ldk.DefaultMessageRouter.constructor_new(graph, random));

  const monitor = ldk.ChainMonitor.constructor_new(
    ldk.Option_FilterZ.constructor_none(),
    broadcaster,
    logger,
    fees,
    persister,
  );
  const feeCoins = keep(fundFeeWallet(chain, entropy.bytes(32)));
  const tip = ldk.BestBlock.constructor_new(reverseBytes(fromHex(chain.tip.hash)), chain.height);
  const manager = ldk.ChannelManager.constructor_new(
    fees,
    keep(monitor.as_Watch()),
    broadcaster,
    keep(router.as_Router()),
    keep(messageRouter.as_MessageRouter()),
    logger,
    random,
    nodeSigner,
    signers,
    config,
    ldk.ChainParameters.constructor_new(REGTEST, tip),
    nowSeconds,
  );

  const ignoring = keep(ldk.IgnoringMessageHandler.constructor_new());
  const messenger = ldk.OnionMessenger.constructor_new(
    random,
    nodeSigner,
    logger,
    keep(manager.as_NodeIdLookUp()),
    keep(messageRouter.as_MessageRouter()),
    keep(manager.as_OffersMessageHandler()),
    keep(ignoring.as_AsyncPaymentsMessageHandler()),
    keep(ignoring.as_DNSResolverMessageHandler()),
    keep(ignoring.as_CustomOnionMessageHandler()),
  );
  const peers = ldk.PeerManager.constructor_new(
    keep(manager.as_ChannelMessageHandler()),
    keep(gossip.as_RoutingMessageHandler()),
    keep(messenger.as_OnionMessageHandler()),
    keep(ignoring.as_CustomMessageHandler()),
    nowSeconds,
    entropy.bytes(32),
    logger,
    nodeSigner,
  );

  const wallet = keep(ldk.Wallet.constructor_new(feeCoins, logger));
  const bumper = ldk.BumpTransactionEventHandler.constructor_new(
    broadcaster,
    keep(wallet.as_CoinSelectionSource()),
    signers,
    logger,
  );
  return { manager, monitor, peers, messenger, graph, bumper, retained };
}
