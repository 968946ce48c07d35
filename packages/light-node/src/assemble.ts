import {
  Announcer,
  ChainMonitor,
  ChannelManager,
  DefaultMessageRoutes,
  EventQueue,
  type EventSink,
  Journal,
  type Network,
  type NodeSigner,
  Offers,
  OnionMessenger,
  OutputSweeper,
  PeerManager,
  type SignerProvider,
  type Step,
  type World,
} from '@leyden/core';
import { max, MAX_MONEY_MSAT } from '@leyden/core/internal/base/amounts';
import { checkArgument } from '@leyden/core/internal/base/errors';
import { silentLogger } from '@leyden/core/internal/base/world';
import { channelConfig } from '@leyden/core/internal/channel/config';
import { bindToOwner, checkOwner } from '@leyden/core/internal/store/owner';
import { ElectrumChain } from '@leyden/electrum';
import { proxyDialer, systemClock, systemEntropy } from '@leyden/transport';
import { type NodeEvent, nodeEventCases, type PartEvent } from './events.ts';
import { type Identity, identityOf } from './identity.ts';
import { LSPS_MESSAGE_TYPE, LspsClient } from './liquidity/lsps-client.ts';
import { NodeLiquidity } from './liquidity/node-liquidity.ts';
import { NodeLnurl } from './lnurl/node-lnurl.ts';
import { NodeChannels } from './node-channels.ts';
import { NodePeers } from './node-peers.ts';
import { OnchainWallet } from './onchain/wallet.ts';
import type { LightNodeOptions } from './options.ts';
import { NodePayments } from './payments/node-payments.ts';
import { RepeatGuard } from './payments/repeat-guard.ts';
import { NodeRecovery } from './recovery/node-recovery.ts';
import { Risks } from './risks.ts';
import { NodeRouting } from './routing/node-routing.ts';
import { walletIdOf } from './seed.ts';
import { walletChannels } from './stuck-fundings.ts';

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

/** What most parts are given, under the names by which they take it. */
interface Shared {
  readonly network: Network;
  readonly world: World;
  readonly journal: Journal;
  readonly events: EventSink<PartEvent>;
  readonly nodeSigner: NodeSigner;
  readonly signers: SignerProvider;
  readonly chain: ElectrumChain;
  readonly filter: ElectrumChain;
  readonly broadcaster: ElectrumChain;
  readonly fees: ElectrumChain;
  readonly stopping: AbortSignal;
  /** For the parts that keep no listeners of their own. */
  readonly onChange: () => void;
}

/** What holds money on chain. */
interface ChainParts {
  readonly onchain: OnchainWallet;
  readonly monitor: ChainMonitor;
  readonly sweeper: OutputSweeper;
}

/** What speaks the BOLTs. */
interface LightningParts {
  readonly routing: NodeRouting;
  readonly manager: ChannelManager;
  readonly announcer: Announcer;
  readonly routes: DefaultMessageRoutes;
  readonly messenger: OnionMessenger;
  readonly offers: Offers;
}

/** The connections, and what an app calls. */
interface Services {
  readonly recovery: NodeRecovery;
  readonly peerManager: PeerManager;
  readonly peers: NodePeers;
  readonly channels: NodeChannels;
  readonly payments: NodePayments;
  readonly repeats: RepeatGuard;
  readonly liquidity: NodeLiquidity;
  readonly lnurl: NodeLnurl;
  readonly risks: Risks;
}

export interface Assembly extends Shared, ChainParts, LightningParts, Services {
  readonly queue: EventQueue<NodeEvent>;
  readonly stopper: AbortController;
}

/** How a part reaches one that is made after it. No part may call it before the node is started. */
type Later = () => Assembly;

/** Loads every part from the store, and connects them. Nothing touches the network before `startParts`. */
export async function assemble(options: LightNodeOptions, onChange: () => void): Promise<Assembly> {
  const { network, store, electrumUrl, proxyUrl, checkpoints } = options;
  const { clock = systemClock, entropy = systemEntropy, logger = silentLogger } = options;
  checkArgument(typeof store?.commit === 'function', 'A store is needed, such as `await IdbStore.open(name)`.');
  checkArgument(electrumUrl !== undefined, 'An electrumUrl is needed.');
  const world = { clock, entropy, logger };
  const dialer = options.dialer ?? (proxyUrl === undefined ? undefined : proxyDialer(proxyUrl));
  const identity = await identityOf(options, entropy);
  const { seed, signers } = identity;
  const { nodeSigner } = signers;

  // The wrong seed must not take the store away from a node that is running on it.
  const owner = { network, nodeId: nodeSigner.nodeId, walletId: walletIdOf(seed) };
  await checkOwner(store, owner);
  const journal = await Journal.open(store, world);
  await bindToOwner(journal, owner);

  const queue = await EventQueue.open<NodeEvent>({ journal, world, cases: nodeEventCases });
  const servers = [electrumUrl].flat();
  const chain = await ElectrumChain.open({ network, journal, world, proxyUrl, checkpoints, servers });
  const stopper = new AbortController();
  const later: Later = () => assembly;
  const shared: Shared = {
    network,
    world,
    journal,
    events: { emit: (step, event) => dispatch(assembly, step, event) },
    nodeSigner,
    signers,
    chain,
    filter: chain,
    broadcaster: chain,
    fees: chain,
    stopping: stopper.signal,
    onChange,
  };
  const withChain = { ...shared, ...(await openChainParts(options, shared, later, identity)) };
  const withLightning = { ...withChain, ...(await openLightningParts(options, withChain, later)) };
  const services = await openServices({ ...options, dialer }, withLightning, later, identity);
  const assembly: Assembly = { ...withLightning, ...services, queue, stopper };
  return assembly;
}

async function openChainParts(
  { isNewSeed }: LightNodeOptions,
  shared: Shared,
  later: Later,
  { seed }: Identity,
): Promise<ChainParts> {
  const onchain = await OnchainWallet.open({
    ...shared,
    seed,
    isNew: isNewSeed,
    guard: (payment, pay) => later().repeats.onChain(payment, pay),
    reserveSat: () => later().channels.reserveSat,
    channels: walletChannels(() => later().manager),
  });
  const monitor = await ChainMonitor.open({
    ...shared,
    wallet: onchain,
    standingOf: (channelId) => later().manager.standingOf(channelId),
  });
  const sweeper = await OutputSweeper.open({ ...shared, destination: () => onchain.newScript() });
  return { onchain, monitor, sweeper };
}

async function openLightningParts(
  options: LightNodeOptions,
  parts: Shared & ChainParts,
  later: Later,
): Promise<LightningParts> {
  const { chain, onchain, monitor, nodeSigner: signer } = parts;
  const routing = await NodeRouting.open({ ...options.routing, ...parts, funding: chain });
  const { gossip, graph, router } = routing;
  const manager = await ChannelManager.open({
    ...parts,
    watch: monitor,
    closingScript: () => onchain.newScript(),
    channelConfig: options.channels?.config,
    manualAccept: true,
    trustStore: options.channels?.trustStore,
    payments: {
      ...options.payments,
      router,
      maxUnenforceableMsat: maxUnenforceableMsatOf(options),
      allowedSkimMsat: (...payment) =>
        max(later().liquidity.allowedSkimMsat(...payment), options.payments?.allowedSkimMsat?.(...payment) ?? 0n),
      peerPolicy: (channelId) => later().announcer.peerPolicy(channelId),
      isChainCurrent: () => chain.status.state === 'synced',
    },
  });
  const { payments } = manager;
  chain.onStatus(({ state }) => {
    if (state === 'synced') payments.chainChanged();
  });
  const profile = options.routing?.profile;
  const announcer = await Announcer.open({ ...parts, signer, gossip, channels: manager, profile });
  const routes = new DefaultMessageRoutes({
    ...parts,
    nodeId: signer.nodeId,
    graph,
    manager,
    peerManager: () => later().peerManager,
    isKept: (nodeId) => later().peers.isKept(nodeId),
  });
  const messenger = await OnionMessenger.open({ ...parts, signer, routes });
  const phantomSigner = options.payments?.phantomSigner;
  const offers = await Offers.open({ ...parts, signer, phantomSigner, messenger, payments });
  return { routing, manager, announcer, routes, messenger, offers };
}

/** An app that has chosen to do without the reserve has accepted this very risk, so it has no limit unless it sets one. */
function maxUnenforceableMsatOf({ payments, channels }: LightNodeOptions): bigint | undefined {
  const goesWithout = channels?.acceptWithoutReserve === true || channels?.anchorReserveSat === 0n;
  return payments?.maxUnenforceableMsat ?? (goesWithout ? MAX_MONEY_MSAT : undefined);
}

async function openServices(
  options: LightNodeOptions,
  parts: Shared & ChainParts & LightningParts,
  later: Later,
  { files }: Identity,
): Promise<Services> {
  const { world, onchain, routing, manager, announcer, messenger } = parts;
  const { dialer, handlers = [], channels: settings = {} } = options;
  const isNewSeed = options.isNewSeed === true;
  const recovery = await NodeRecovery.open({ ...parts, files, isNewSeed, peers: () => later().peers });
  // An app that is itself a provider speaks LSPS with a handler of its own.
  const lsps = handlers.some(({ protocol }) => protocol.types.has(LSPS_MESSAGE_TYPE))
    ? undefined
    : new LspsClient(world);
  const peerManager = new PeerManager({
    ...parts,
    signer: parts.nodeSigner,
    handlers: [manager, recovery.handler, routing.gossip, announcer, messenger, ...(lsps ? [lsps] : []), ...handlers],
    dialer,
    limits: options.peerLimits,
  });
  const peers = await NodePeers.open({ ...parts, peerManager, graph: routing.graph, canDial: dialer !== undefined });
  const repeats = new RepeatGuard({
    journal: parts.journal,
    clock: world.clock,
    payments: manager.payments,
    listTransactions: () => onchain.listTransactions(),
    listOrders: () => later().liquidity.listOrders(),
  });
  const payments = new NodePayments({ ...parts, payments: manager.payments, channels: manager, repeats });
  const liquidity = await NodeLiquidity.open({
    ...parts,
    client: lsps,
    peerManager,
    peers,
    payments,
    channelConfig: channelConfig(settings.config),
    minFinalCltvDelta: options.payments?.minFinalCltvDelta,
    refundAddress: () => onchain.newAddress(),
  });
  const channels = new NodeChannels({
    ...parts,
    peers,
    settings,
    agreedTerms: (request) => liquidity.termsFor(request),
  });
  const lnurl = new NodeLnurl({
    ...parts,
    clock: world.clock,
    payments,
    fetch: options.lnurl?.fetch ?? ((url, init) => fetch(url, init)),
  });
  return { recovery, peerManager, peers, channels, payments, repeats, liquidity, lnurl, risks: new Risks(parts) };
}

/** The node's own work does not wait in the queue, where a slow handler of the app's would hold it up. */
function dispatch(
  { channels, liquidity, recovery, risks, sweeper, queue }: Assembly,
  step: Step,
  event: PartEvent,
): void {
  if ('temporaryChannelId' in event) step.afterCommit(() => channels.hear(event));
  liquidity.hear(step, event);
  recovery.hear(step, event);
  risks.hear(event);
  if (event.type === 'spendable-outputs') sweeper.track(step, event.outputs, event.channelId);
  else if (event.type !== 'channel-requested' && event.type !== 'funding-needed' && event.type !== 'bump-transaction')
    queue.emit(step, event);
}

export async function startParts(assembly: Assembly): Promise<void> {
  const { chain, monitor, sweeper, manager, routing, announcer, recovery, peerManager, peers, channels } = assembly;
  await channels.start();
  for (const target of [monitor, sweeper, manager]) chain.addTarget(target);
  for (const part of [monitor, sweeper, manager, routing]) part.start();
  announcer.start(peerManager.features);
  for (const part of [recovery, chain, peers]) part.start();
}

/** From the outside in, so that no part is given work by one that is still running. */
const STOP_ORDER = [
  'queue',
  'peerManager',
  'recovery',
  'offers',
  'routes',
  'announcer',
  'manager',
  'sweeper',
  'monitor',
  'onchain',
] as const;

export async function stopParts(assembly: Assembly, reason: Error): Promise<void> {
  assembly.stopper.abort(reason);
  for (const name of STOP_ORDER) assembly[name].stop();
  await assembly.chain.stop();
  // The graph is only a cache, and cannot be saved once the journal has halted.
  await assembly.routing.stop().catch(() => {});
  await assembly.journal.close();
}
