import * as ldk from 'lightningdevkit';

// This imports nothing of Leyden's, since the benchmarks time its import.

/** LDK's objects, wired together. */
export interface LdkNodeParts {
  readonly manager: ldk.ChannelManager;
  readonly monitor: ldk.ChainMonitor;
  readonly peers: ldk.PeerManager;
  readonly messenger: ldk.OnionMessenger;
  readonly graph: ldk.NetworkGraph;
  readonly signers: ldk.SignerProvider;
  /** LDK holds JavaScript objects weakly, so whatever it was handed is kept alive here. */
  readonly retained: readonly object[];
}

export interface LdkNodeOptions {
  readonly logger: ldk.Logger;
  readonly fees: ldk.FeeEstimator;
  readonly broadcaster: ldk.BroadcasterInterface;
  readonly persister: ldk.Persist;
  readonly config: ldk.UserConfig;
  readonly tip: ldk.BestBlock;
  /** This build of LDK has no clock. */
  readonly nowSeconds: number;
  readonly random32: () => Uint8Array;
}

const REGTEST = ldk.Network.LDKNetwork_Regtest;
export const PERSISTED: ldk.ChannelMonitorUpdateStatus =
  ldk.ChannelMonitorUpdateStatus.LDKChannelMonitorUpdateStatus_Completed;

export function assembleNode(options: LdkNodeOptions): LdkNodeParts {
  const { logger, fees, broadcaster, persister, config, tip, nowSeconds, random32 } = options;
  const retained: object[] = [options];
  const keep = <T extends object>(part: T): T => {
    retained.push(part);
    return part;
  };

  const keys = keep(ldk.KeysManager.constructor_new(random32(), BigInt(nowSeconds), 0));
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
    random32(),
    logger,
    nodeSigner,
  );
  return { manager, monitor, peers, messenger, graph, signers, retained };
}
