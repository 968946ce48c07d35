import { ElectrumServer } from '@leyden/regtest';
import { demand } from '../verdict.ts';
import type { Host } from '../world/host.ts';
import type { World } from '../world/world.ts';
import { MAX_HISTORY } from './hostile-peer.ts';
import type { Plot } from './plot.ts';

const CAPACITY_SAT = 2_000_000n;
/** Covers the fee of a funding, and the reserve that an opener must keep. */
const OPENING_SAT = 70_000n;

export interface Cast {
  readonly hostile: Host;
  readonly victim: Host;
  readonly bystander: Host;
}

export function castOf({ hosts }: World): Cast {
  return { hostile: hosts[0]!, victim: hosts[1]!, bystander: hosts[2]! };
}

export function chooseServers(world: World, { packageRelay, otherPackageRelay, floods }: Plot): void {
  const { hostile, victim, bystander } = castOf(world);
  const faults = { protocol14Only: !packageRelay };
  // It hears of no floor, so that it can set any feerate that it likes.
  hostile.servers[0]!.faults = { protocol14Only: true };
  bystander.servers[0]!.faults = { protocol14Only: !otherPackageRelay };
  victim.servers[0]!.faults = floods ? { ...faults, maxHistory: MAX_HISTORY } : faults;
  if (floods === 'every-server') victim.maxHistory = MAX_HISTORY;
  if (floods === 'first-server') victim.servers.push(new ElectrumServer(world.chain, faults));
}

/** Funds the nodes and joins them in a line. The victim is left with the coins that the plot gives it. */
export async function openChannels(world: World, plot: Plot): Promise<void> {
  const { dice, scheduler, chain, hosts } = world;
  const { hostile, victim, bystander } = castOf(world);
  const pair = (peer: Host, peerOpens: boolean): [Host, Host] => (peerOpens ? [peer, victim] : [victim, peer]);
  const channels = [
    ...Array.from({ length: plot.channels }, () => ({ ends: pair(hostile, plot.hostileOpens), anchors: plot.anchors })),
    { ends: pair(bystander, plot.otherOpens), anchors: dice.chance(0.8) },
  ];
  const fundingSat = (host: Host): bigint =>
    (CAPACITY_SAT + OPENING_SAT) * BigInt(channels.filter(({ ends }) => ends[0] === host).length);

  for (const host of hosts) host.start();
  await scheduler.rest();
  for (const host of [hostile, bystander]) world.give(host, fundingSat(host) + 1_000_000n);
  if (plot.coins !== 'none') world.give(victim, fundingSat(victim) + BigInt(dice.magnitude(30_000, 1_500_000)));
  for (let left = plot.coins === 'many' ? dice.between(2, 7) : 0; left > 0; left--)
    world.give(victim, BigInt(dice.magnitude(2000, 300_000)));
  await scheduler.rest();
  chain.mine(6);
  await scheduler.rest();

  for (const { ends, anchors } of channels) {
    const [opener, accepter] = ends;
    const options = { peer: accepter.address, capacitySat: CAPACITY_SAT, pushMsat: CAPACITY_SAT * 500n, anchors };
    opener.call(`open a channel to ${accepter.name}`, (node) => node.channels.open({ ...options, feerate: 'urgent' }));
    await scheduler.rest();
  }
  chain.mine(6);
  await scheduler.wait(1000);
  const usable = hosts.flatMap(({ node }) => node!.channels.list()).filter((channel) => channel.usable);
  demand(usable.length === 2 * channels.length, 'still-pays', 'The first channels did not open');
  world.clearHeight = chain.height;
}
