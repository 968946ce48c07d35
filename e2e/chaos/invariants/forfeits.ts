import type { NodeEvent } from '@leyden/light-node';
import { demand, short } from '../verdict.ts';
import type { Host } from '../world/host.ts';
import type { World } from '../world/world.ts';
import type { Loss, MissedClaim } from './losses.ts';
import { isDust, type Lack, lacksOf, wasReckless } from './means.ts';

/** The events with which a node tells its user of each lack. */
const WARNINGS: Readonly<Record<Lack, readonly NodeEvent['type'][]>> = {
  coins: ['fee-coins-needed', 'htlcs-at-risk'],
  'package relay': ['htlcs-at-risk'],
  'a commitment that pays enough': ['htlcs-at-risk'],
  'an HTLC worth its claim': ['fee-coins-needed', 'htlcs-at-risk'],
  'a server that lists the history': ['channel-unwatched'],
};

export function asksForCoins({ type }: NodeEvent): boolean {
  return WARNINGS.coins.includes(type);
}

/** The events about the channel that the app had handled before the block that took the money. */
function toldOf(host: Host, { channel, takenHeight }: MissedClaim): NodeEvent['type'][] {
  return [...host.events.values()]
    .filter((event) => 'channelId' in event && event.channelId === channel.id)
    .filter(({ id }) => host.handledHeights.get(id)! < takenHeight)
    .map(({ type }) => type);
}

/** A loss is excused if it was dust, or if the node could not prevent it and had said so. */
export function checkNothingForfeited(world: World, losses: readonly Loss[]): void {
  for (const loss of losses) {
    const { host, what, missed } = loss;
    if (missed.some((claim) => isDust(world, claim))) {
      world.count('loss of dust');
      continue;
    }
    const judged = missed.map((claim) => {
      const [lacks, told] = [lacksOf(world, host, claim), toldOf(host, claim)];
      return { claim, lacks, excuse: lacks.find((lack) => WARNINGS[lack].some((type) => told.includes(type))) };
    });
    const { claim, lacks, excuse } = judged.find((each) => each.excuse) ?? judged.at(-1)!;
    const where = `${claim.valueSat} sat in channel ${short(claim.channel.id)}, at height ${claim.takenHeight}`;
    const why = lacks[0]
      ? `It lacked ${lacks.join(' and ')}, and had not told its user`
      : 'It had the means to claim it';
    demand(excuse, 'nothing-forfeited', `${host.name} lost ${what}, ${where}. ${why}`);
    demand(
      !wasReckless(world, loss, claim),
      'nothing-forfeited',
      `${host.name} lost ${what}, ${where}. It gave the preimage while its commitment could not confirm`,
    );
    world.count(`loss that was foretold, for lack of ${excuse}`);
  }
}
