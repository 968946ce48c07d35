import { html, nothing } from 'lit';
import type { Running } from '../api.ts';
import { atMoment } from '../times.ts';
import { warningCard } from './safety.ts';
import type { Content } from './screen.ts';

/** Only another server helps in every case. A close helps a channel that is still open, since our own is found by what it pays. */
export function unwatchedCard({ unwatched, channels, settings: { openByMs } }: Running): Content {
  if (unwatched.length === 0) return nothing;
  const open = channels.find((channel) => channel.unwatched);
  const when =
    openByMs !== undefined && openByMs > Date.now()
      ? html`by <strong>${atMoment(openByMs)}</strong>`
      : html`<strong>now</strong>`;
  const [some, them] = unwatched.length === 1 ? ['one of your channels', 'it'] : ['some of your channels', 'them'];
  return warningCard(
    'urgent',
    'Your money is at risk',
    html`<p>
        Your server will not show what happens to ${some}, so Leyden could not stop a peer that cheats. Payments through
        ${them} are on hold.
      </p>
      <p>Add another Electrum server ${when}. This warning goes away as soon as one shows ${them}.</p>
      <a class="button primary" href="#/servers">Add a server</a>
      ${open ? html`<p>If no server does, <a href="#/channel/${open.temporaryChannelId}">close the channel</a>.</p>` : nothing}`,
  );
}
