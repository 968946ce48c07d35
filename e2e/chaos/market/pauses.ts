import { demand, short } from '../verdict.ts';
import { endsOf, lastHtlcsOf, signedBy } from '../world/witness.ts';
import type { World } from '../world/world.ts';

/** What a node takes from an opener however low its own estimate is. */
const ALWAYS_BEARABLE_PER_KW = { anchors: 5000, without: 25_000 };
/** Longer than a node waits before it looks again at a feerate that it has refused. */
const RETRY_MS = 31_000;

/**
 * A signed feerate cannot be withdrawn, so one that the accepter's estimate never reached keeps their channel paused when
 * fees are low again. Its user must have been told, and closes it. Any other pause is left for the audit to find.
 */
export async function closeOverpricedChannels(world: World): Promise<void> {
  const { witness, scheduler, hostile } = world;
  await scheduler.wait(RETRY_MS);
  for (const channel of witness.channels.values()) {
    const { id, opener, accepter, endings } = channel;
    if (endsOf(channel).includes(hostile!)) continue;
    const details = accepter.node!.channels.list().find(({ channelId }) => channelId === id);
    const { parameters, commitment } = signedBy(opener, channel).at(-1)!;
    const isOverpriced = commitment.feeratePerKw > ALWAYS_BEARABLE_PER_KW[parameters.anchors ? 'anchors' : 'without'];
    if (details?.paused?.cause !== 'feerate' || !isOverpriced) continue;

    const wasTold = accepter.eventsOf('channel-paused').some(({ channelId }) => channelId === id);
    demand(wasTold, 'still-pays', `Channel ${short(id)} is paused, and the user of ${accepter.name} was not told`);
    world.count('channel closed by its user, since a feerate paused it for good');
    const ending = lastHtlcsOf(channel).length > 0 ? 'forced' : 'cooperative';
    endings.add(ending);
    accepter.call(`close ${short(id)}, which is paused`, ({ channels }) =>
      ending === 'forced' ? channels.forceClose(id) : channels.close(id),
    );
  }
}
