import {
  Announcer,
  ChainMonitor,
  ChannelManager,
  DefaultMessageRoutes,
  EventQueue,
  type EventSink,
  Journal,
  KeysManager,
  Offers,
  OnionMessenger,
  OutputSweeper,
  PeerManager,
  type Standing,
  type World,
} from '@leyden/core';
import { max } from '@leyden/core/internal/base/amounts';
import { checkArgument } from '@leyden/core/internal/base/errors';
import { silentLogger } from '@leyden/core/internal/base/world';
import { NETWORKS } from '@leyden/core/internal/bitcoin/network';
import { channelConfig } from '@leyden/core/internal/channel/config';
import { bindToOwner, checkOwner } from '@leyden/core/internal/store/owner';
import { ElectrumChain } from '@leyden/electrum';
import { proxyDialer, systemClock, systemEntropy } from '@leyden/transport';
import { type NodeEvent, nodeEventCases, type PartEvent } from './events.ts';
import { LSPS_MESSAGE_TYPE, LspsClient } from './liquidity/lsps-client.ts';
import { NodeLiquidity } from './liquidity/node-liquidity.ts';
import { NodeLnurl } from './lnurl/node-lnurl.ts';
import { NodeChannels } from './node-channels.ts';
import { NodePeers } from './node-peers.ts';
import { OnchainWallet } from './onchain/wallet.ts';
import type { LightNodeOptions } from './options.ts';
import { NodePayments } from './payments/node-payments.ts';
import { BackupFiles } from './recovery/backup-file.ts';
import { NodeRecovery } from './recovery/node-recovery.ts';
import { NodeRouting } from './routing/node-routing.ts';
import { seedBytes, walletIdOf } from './seed.ts';

/** The parts that a light node is made of, for what its own methods do not cover. The node starts and stops them. */
export interface NodeParts {
  readonly journal: Journal;
  readonly chain: ElectrumChain;
  readonly monitor: ChainMonitor;
  readonly sweeper: OutputSweeper;
  readonly manager: ChannelManager;
  readonly peerManager: PeerManager;
  readonly messenger: OnionMessenger;
}

export interface Assembly extends NodeParts {
  readonly id: string;
  readonly world: World;
  readonly events: EventQueue<NodeEvent>;
  readonly onchain: OnchainWallet;
  readonly routing: NodeRouting;
  readonly peers: NodePeers;
  readonly channels: NodeChannels;
  readonly payments: NodePayments;
  readonly recovery: NodeRecovery;
  readonly offers: Offers;
  readonly liquidity: NodeLiquidity;
  readonly lnurl: NodeLnurl;
  start(): Promise<void>;
  stop(reason: Error): Promise<void>;
}

/** Loads every part from the store, and connects them. Nothing touches the network before `start`. */
export async function assemble(options: LightNodeOptions): Promise<Assembly> {
  const { network, store, proxyUrl, electrumUrl, checkpoints } = options;
  checkArgument(NETWORKS.includes(network), `The network must be one of ${NETWORKS.join(', ')}.`);
  checkArgument(typeof store?.commit === 'function', 'A store is needed, such as `await IdbStore.open(name)`.');
  checkArgument(electrumUrl !== undefined, 'An electrumUrl is needed.');
  const { clock = systemClock, entropy = systemEntropy, logger = silentLogger } = options;
  const world = { clock, entropy, logger };
  const dialer = options.dialer ?? (proxyUrl === undefined ? undefined : proxyDialer(proxyUrl));
  const seed = seedBytes(options.seed, options.passphrase);
  const keys = options.signer ?? new KeysManager({ seed, network, entropy });
  const { nodeSigner } = keys;

  // The wrong seed must not take the store away from a node that is running on it.
  const owner = { network, nodeId: nodeSigner.nodeId, walletId: walletIdOf(seed) };
  await checkOwner(store, owner);
  const journal = await Journal.open(store, world);
  await bindToOwner(journal, owner);

  const queue = await EventQueue.open<NodeEvent>({ journal, world, cases: nodeEventCases });
  // The node's own work does not wait in the queue, where a slow handler of the app's would hold it up.
  const events: EventSink<PartEvent> = {
    emit(step, event) {
      if ('temporaryChannelId' in event) step.afterCommit(() => channels.hear(event));
      if ('temporaryChannelId' in event || event.type === 'payment-received') liquidity.hear(step, event);
      recovery.hear(step, event);
      if (event.type === 'spendable-outputs') sweeper.track(step, event.outputs, event.channelId);
      else if (
        event.type !== 'channel-requested' &&
        event.type !== 'funding-needed' &&
        event.type !== 'bump-transaction'
      )
        queue.emit(step, event);
    },
  };

  const chain = await ElectrumChain.open({
    network,
    journal,
    world,
    proxyUrl,
    checkpoints,
    servers: [electrumUrl].flat(),
  });
  const reserveSat = (): bigint => channels.reserveSat;
  const onchain = await OnchainWallet.open({
    seed,
    network,
    journal,
    world,
    chain,
    events,
    reserveSat,
    isNew: options.isNewSeed,
  });
  const newScript = (): Promise<Uint8Array> => onchain.newScript();
  const shared = { journal, world, signers: keys, filter: chain, broadcaster: chain, fees: chain };
  const standingOf = (channelId: string): Standing => manager.standingOf(channelId);
  const monitor = await ChainMonitor.open({ ...shared, events, wallet: onchain, standingOf });
  const sweeper = await OutputSweeper.open({ ...shared, destination: newScript });
  const routing = await NodeRouting.open({ ...options.routing, world, network, journal, funding: chain });
  const manager: ChannelManager = await ChannelManager.open({
    ...shared,
    network,
    nodeSigner,
    events,
    watch: monitor,
    closingScript: newScript,
    channelConfig: options.channels?.config,
    manualAccept: true,
    trustStore: options.channels?.trustStore,
    payments: {
      ...options.payments,
      router: routing.router,
      allowedSkimMsat: (...payment) =>
        max(liquidity.allowedSkimMsat(...payment), options.payments?.allowedSkimMsat?.(...payment) ?? 0n),
      peerPolicy: (channelId) => announcer.peerPolicy(channelId),
      isChainCurrent: () => chain.status.state === 'synced',
    },
  });
  chain.onStatus(({ state }) => {
    if (state === 'synced') journal.submit((step) => manager.payments.chainChanged(step));
  });
  const { gossip, graph } = routing;
  const announcer = await Announcer.open({
    world,
    journal,
    gossip,
    signer: nodeSigner,
    channels: manager,
    profile: options.routing?.profile,
  });
  const routes: DefaultMessageRoutes = new DefaultMessageRoutes({
    nodeId: owner.nodeId,
    world,
    graph,
    manager,
    peerManager: () => peerManager,
    isKept: (nodeId) => peers.isKept(nodeId),
  });
  const messenger = await OnionMessenger.open({ world, signer: nodeSigner, routes });
  const offers = await Offers.open({
    world,
    network,
    messenger,
    signer: nodeSigner,
    phantomSigner: options.payments?.phantomSigner,
    payments: manager.payments,
  });
  // An app that is itself a provider speaks LSPS with a handler of its own.
  const lsps = options.handlers?.some(({ protocol }) => protocol.types.has(LSPS_MESSAGE_TYPE))
    ? undefined
    : new LspsClient(world);
  const recovery: NodeRecovery = await NodeRecovery.open({
    ...shared,
    network,
    chain,
    monitor,
    sweeper,
    manager,
    routing,
    events,
    files: await BackupFiles.of(nodeSigner, network, options.passphrase ? seedBytes(options.seed, undefined) : seed),
    isNewSeed: options.isNewSeed === true,
    peers: () => peers,
  });
  const handlers = [
    manager,
    recovery.handler,
    gossip,
    announcer,
    messenger,
    ...(lsps ? [lsps] : []),
    ...(options.handlers ?? []),
  ];
  const peerManager = new PeerManager({
    world,
    network,
    signer: nodeSigner,
    handlers,
    dialer,
    limits: options.peerLimits,
  });

  const stopping = new AbortController();
  const peers = await NodePeers.open({ journal, peerManager, manager, graph, canDial: dialer !== undefined });
  const channels: NodeChannels = new NodeChannels({
    network,
    logger,
    manager,
    monitor,
    onchain,
    peers,
    settings: options.channels ?? {},
    agreedTerms: (request) => liquidity.termsFor(request),
    stopping: stopping.signal,
  });
  const payments = new NodePayments({ world, journal, payments: manager.payments, channels: manager });
  const liquidity: NodeLiquidity = await NodeLiquidity.open({
    network,
    world,
    journal,
    events,
    client: lsps,
    peerManager,
    peers,
    payments,
    channelConfig: channelConfig(options.channels?.config),
    refundAddress: () => onchain.newAddress(),
    stopping: stopping.signal,
  });
  const lnurl = new NodeLnurl({
    network,
    clock,
    journal,
    payments,
    fetch: options.lnurl?.fetch ?? ((url, init) => fetch(url, init)),
    stopping: stopping.signal,
  });

  async function start(): Promise<void> {
    await channels.start();
    for (const target of [monitor, sweeper, manager]) chain.addTarget(target);
    for (const part of [monitor, sweeper, manager, routing]) part.start();
    announcer.start(peerManager.features);
    recovery.start();
    chain.start();
    peers.start();
  }

  async function stop(reason: Error): Promise<void> {
    stopping.abort(reason);
    for (const part of [
      queue,
      peerManager,
      recovery,
      offers,
      routes,
      payments,
      announcer,
      manager,
      sweeper,
      monitor,
      onchain,
    ])
      part.stop();
    await chain.stop();
    // The graph is only a cache, and cannot be saved once the journal has halted.
    await routing.stop().catch(() => {});
    await journal.close();
  }

  return {
    id: owner.nodeId,
    world,
    journal,
    events: queue,
    chain,
    onchain,
    monitor,
    sweeper,
    routing,
    manager,
    peerManager,
    peers,
    channels,
    payments,
    recovery,
    messenger,
    offers,
    liquidity,
    lnurl,
    start,
    stop,
  };
}
