import type { ChannelDetails } from '@leyden/core';
import { min, toSat } from '@leyden/core/internal/base/amounts';
import { messageOf } from '@leyden/core/internal/base/errors';
import { FEERATE_FLOOR_PER_KW } from '@leyden/core/internal/chain/fees';
import { FUNDING_TIMEOUT_BLOCKS } from '@leyden/core/internal/chain/safety';
import { MIN_DUST_LIMIT_SAT } from '@leyden/core/internal/channel/config';
import { htlcTransactionFeeSat } from '@leyden/core/internal/transactions/fees';
import type { LightNode } from '@leyden/light-node';
import { setFeerate } from './actions/chain.ts';
import { answerHeldPayment } from './actions/payments.ts';
import { calmDown, mineCalmly, unfinishedWork } from './calm.ts';
import { checkClosures } from './invariants/closures.ts';
import { checkFeesInProportion } from './invariants/fees.ts';
import { checkNothingForfeited } from './invariants/forfeits.ts';
import { lossesOf } from './invariants/losses.ts';
import { checkMoney, MIN_SWEPT_SAT } from './invariants/money.ts';
import { checkPayments, type Entry } from './invariants/payments.ts';
import { closeOverpricedChannels } from './market/pauses.ts';
import { demand, short, Violation } from './verdict.ts';
import type { Host } from './world/host.ts';
import { endsOf } from './world/witness.ts';
import type { World } from './world/world.ts';

/** Longer than the longest HTLC and the delay on its claim together. */
const MAX_BLOCKS_TO_SETTLE = 1000;

/** Gives a call its turns, and waits for its answer. */
async function answerOf<T>(world: World, call: Promise<T>): Promise<T> {
  let answered = false;
  call.then(
    () => (answered = true),
    () => (answered = true),
  );
  await world.scheduler.rest();
  demand(answered, 'comes-to-rest', 'A call was not answered');
  return call;
}

async function histories(world: World): Promise<Entry[]> {
  const pages = world.hosts.map(async (host) => {
    const { payments } = await host.node!.parts.manager.payments.listPayments({ limit: 1000 });
    return payments.map((payment) => ({ ...payment, host }));
  });
  return (await answerOf(world, Promise.all(pages))).flat();
}

/** What a node still expects of the chain, apart from the balances of the channels that are excused. */
function awaitedOnChain({ chain }: World, node: LightNode, excusedIds: readonly string[]): string | undefined {
  const channels = node.channels.list();
  const unready = channels.find(
    ({ status, funding, confirmationsRequired = 0 }) =>
      funding &&
      chain.find(funding.txid) &&
      (status === 'pending' || chain.confirmationsOf(funding.txid) < confirmationsRequired),
  );
  if (unready) return `channel ${short(unready.channelId)} to open`;
  const unfunded = channels.find(
    ({ channelId, status, funding, balanceMsat }) =>
      status !== 'pending' &&
      funding &&
      !chain.find(funding.txid) &&
      balanceMsat > 0n &&
      !excusedIds.includes(channelId),
  );
  if (unfunded) return `the funding of channel ${short(unfunded.channelId)}`;
  const busy = channels.find(({ htlcs }) => htlcs.length > 0);
  if (busy) return `an HTLC in channel ${short(busy.channelId)}`;
  const isOver = (id: string): boolean => !channels.some(({ channelId }) => channelId === id);
  const balance = node.parts.monitor
    .listBalances()
    .find(({ channelId }) => isOver(channelId) && !excusedIds.includes(channelId));
  if (balance) return `${balance.amountSat} sat (${balance.kind}) from channel ${short(balance.channelId)}`;
  const isDue = node.parts.sweeper.list().some(({ output, spend }) => spend ?? output.valueSat >= MIN_SWEPT_SAT);
  return isDue ? 'a sweep' : undefined;
}

/** Gives what is still awaited at the height limit, if anything is. */
async function settleOnChain(world: World, blocks: number, excusedIds: readonly string[]): Promise<string | undefined> {
  const { chain, hosts } = world;
  const lastHeight = chain.height + blocks;
  const awaited = async (): Promise<string | undefined> => {
    if (chain.mempool.length > 0) return 'The mempool does not empty';
    for (const { name, node } of hosts) {
      const what = awaitedOnChain(world, node!, excusedIds);
      if (what) return `${name} still waits for ${what}`;
    }
    const pending = (await histories(world)).find(({ status }) => status === 'pending');
    return pending && `${pending.host.name} still waits for payment ${pending.paymentId}`;
  };
  await mineCalmly(world, async () => chain.height >= lastHeight || !(await awaited()));
  const what = await awaited();
  return what && `${what}, after ${blocks} blocks`;
}

/** The most that can be sent, unless that is more dust than the payee takes, which a payer has no way to know. */
function largestPaymentMsat({ hosts }: World, { peerId, sendableMsat, anchors, feeratePerKw }: ChannelDetails): bigint {
  const payee = hosts.find(({ node }) => node!.id === peerId)!;
  const isDust = toSat(sendableMsat) < MIN_DUST_LIMIT_SAT + htlcTransactionFeeSat(anchors, feeratePerKw, false);
  return isDust ? min(sendableMsat, payee.settings.channels!.config!.maxDustExposureMsat!) : sendableMsat;
}

async function payOver(world: World, { node, name }: Host, channel: ChannelDetails): Promise<void> {
  const { channelId, peerId, minSendableMsat, outboundAlias } = channel;
  const mostMsat = largestPaymentMsat(world, channel);
  const amountMsat = world.dice.chance(0.5) ? mostMsat : min(mostMsat, minSendableMsat + 1000n);
  const hop = { shortChannelId: outboundAlias!, nodeId: peerId, amountMsat, expiryBlocks: 150 };
  const route = { paths: [{ channelId, hops: [hop], amountMsat }] };
  await answerOf(world, node!.payments.pay({ keysendTo: peerId, amountMsat, route })).catch((error: unknown) => {
    if (error instanceof Violation) throw error;
    const what = `${name} cannot pay ${amountMsat} msat over channel ${short(channelId)}`;
    throw new Violation('still-pays', `${what}: ${messageOf(error)}`);
  });
}

/** Each channel that is not closed on chain carries a payment. */
async function checkStillPays(world: World): Promise<void> {
  const { chain, witness } = world;
  for (const channel of witness.channels.values()) {
    if (!chain.find(channel.funding.txid) || chain.spenderOf(channel.funding)) continue;
    const ends = world.dice.shuffled(endsOf(channel)).map((host) => {
      const details = host.node!.channels.list().find(({ channelId }) => channelId === channel.id);
      const what = `Channel ${short(channel.id)} is ${details?.status ?? 'gone'} for ${host.name}`;
      demand(details?.usable, 'still-pays', `${what}, and neither usable nor closed on chain`);
      return { host, details };
    });
    const payer = ends.find(({ details }) => details.sendableMsat > 0n);
    demand(payer, 'still-pays', `Neither end of channel ${short(channel.id)} can send anything`);
    await payOver(world, payer.host, payer.details);
  }
}

async function checkEventsDelivered(world: World): Promise<void> {
  const isBehind = ({ disk, events }: Host): boolean => disk.listEventIds().some((id) => !events.has(id));
  // A handler that has thrown is tried again within a minute.
  if (world.hosts.some(isBehind)) await world.scheduler.wait(61_000);
  const behind = world.hosts.find(isBehind);
  demand(!behind, 'events-delivered', `An event of ${behind?.name} was stored and never handled`);
}

/** Mends everything, lets the chain decide what is left, and then audits the run. */
export async function finish(world: World): Promise<void> {
  const { hosts, dice } = world;
  world.trace(() => 'the schedule is over');
  // At this feerate no output waits for cheaper blocks.
  setFeerate(world, FEERATE_FLOOR_PER_KW);
  for (const host of hosts) host.call('sync', (node) => node.sync());
  if (world.hostile) await closeOverpricedChannels(world);
  await calmDown(world);
  for (const host of hosts) {
    // The others are left to expire.
    for (const { paymentHash } of host.node!.payments.listClaimable())
      if (dice.chance(0.8)) answerHeldPayment(world, host, paymentHash);
  }
  await world.scheduler.wait(1100);
  // Where an opener never got `funding_signed`, what it pushed is expected until the accepter forgets the channel.
  const unfunded = [...world.witness.channels.values()].filter(({ funding }) => !world.chain.find(funding.txid));
  const unfundedIds = unfunded.map(({ id }) => id);
  const awaited =
    (await settleOnChain(world, MAX_BLOCKS_TO_SETTLE, unfundedIds)) ??
    (await settleOnChain(world, FUNDING_TIMEOUT_BLOCKS, []));
  await checkEventsDelivered(world);
  checkClosures(world);
  demand(!awaited, 'comes-to-rest', `${awaited}`);
  const unfinished = unfinishedWork(world);
  demand(!unfinished, 'comes-to-rest', `${unfinished}`);

  await checkStillPays(world);
  checkClosures(world);
  // Without a market nothing can excuse a loss, so there the other invariants object to it too.
  const losses = lossesOf(world);
  const setAside = world.hostile ? losses : [];
  checkPayments(world, await histories(world), setAside);
  checkMoney(world, setAside);
  // These come last, so a seed that breaks one of them has kept all the others.
  checkNothingForfeited(world, losses);
  checkFeesInProportion(world);
}
