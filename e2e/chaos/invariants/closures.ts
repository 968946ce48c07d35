import { CLAIM_BUFFER_BLOCKS, GRACE_BLOCKS } from '@leyden/core/internal/chain/safety';
import { totalMsat } from '@leyden/core/internal/channel/liquidity';
import { SIDES } from '@leyden/core/internal/transactions/parameters';
import { isTrimmed } from '@leyden/core/internal/transactions/fees';
import type { NodeEventOf } from '@leyden/light-node';
import { demand, short } from '../verdict.ts';
import type { Host } from '../world/host.ts';
import { pairOf } from '../world/wires.ts';
import { endsOf, htlcKey, lastHtlcsOf, type SeenChannel, signedBy } from '../world/witness.ts';
import type { World } from '../world/world.ts';

type Closure = NodeEventOf<'channel-closed'> & { readonly host: Host; readonly height: number };

/** How a node takes the `channel_reestablish` with which its peer, having closed, asks it to broadcast. */
const ASKED_TO_CLOSE = 'asks us to close it';

/** An HTLC was at its deadline, and some fault had kept the two ends from settling it. */
function isOverdue(world: World, channel: SeenChannel, { cause, host, height }: Closure): boolean {
  const wasTroubled = world.calmHeights.get(height)?.has(pairOf(...endsOf(channel))) ?? true;
  const isDue = lastHtlcsOf(channel).some(
    ({ from, cltvExpiry }) => height >= (from !== host ? cltvExpiry - CLAIM_BUFFER_BLOCKS : cltvExpiry + GRACE_BLOCKS),
  );
  // A close that a node holds back for its user is then made on request.
  return (cause === 'htlc-deadline' || cause === 'requested') && wasTroubled && isDue;
}

/** The last commitment signed for this node, or by it, has more in dust at the opener's last feerate than the node allows. */
function isTooDusty(channel: SeenChannel, { host, reason }: Closure): boolean {
  if (host !== channel.accepter || !reason.includes('too much into dust')) return false;
  const { parameters, commitment } = signedBy(channel.opener, channel).at(-1)!;
  const htlcs = new Map(lastHtlcsOf(channel).map((htlc) => [htlcKey(htlc.from, htlc.id), htlc]));
  const dust = [...htlcs.values()].filter((htlc) =>
    SIDES.some((side) => isTrimmed(parameters, side, commitment.feeratePerKw, htlc)),
  );
  return totalMsat(dust) > host.settings.channels!.config!.maxDustExposureMsat!;
}

export function checkClosures(world: World): void {
  for (const channel of world.witness.channels.values()) {
    const closures = endsOf(channel).flatMap((host) =>
      host
        .eventsOf('channel-closed')
        .filter(({ channelId, funding }) => channelId === channel.id && funding)
        .map((event) => ({ ...event, host, height: host.disk.heightOfEvent(event.id)! })),
    );
    const rightful = closures.filter((each) => isOverdue(world, channel, each) || isTooDusty(channel, each));
    const wasForced = channel.endings.has('forced') || rightful.length > 0;
    for (const closure of closures) {
      const { host, cause, reason } = closure;
      world.count(`closed by ${cause}`);
      const hasCause =
        cause === 'cooperative'
          ? channel.endings.has('cooperative')
          : wasForced && (cause !== 'protocol-violation' || reason.includes(ASKED_TO_CLOSE));
      demand(
        hasCause || rightful.includes(closure),
        'closed-for-cause',
        `${host.name} closed ${short(channel.id)} by ${cause}: ${reason}`,
      );
    }
  }
  for (const host of world.hosts) {
    const [outdated] = host.eventsOf('channel-outdated');
    demand(!outdated, 'closed-for-cause', `${host.name} lost state of ${short(outdated?.channelId ?? '')}`);
  }
}
