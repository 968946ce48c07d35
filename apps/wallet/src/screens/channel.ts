import type { ChannelDetails } from '@leyden/light-node';
import { html, nothing, type TemplateResult } from 'lit';
import { held, sats } from '../amounts.ts';
import type { ClosingCosts } from '../api.ts';
import { copyable } from '../parts/codes.ts';
import { roomBar } from '../parts/room.ts';
import { protectionNotice, protectionOf } from '../parts/safety.ts';
import { type Content, Screen } from '../parts/screen.ts';
import { consent, emptyState, factCard, facts, heading, notice } from '../parts/widgets.ts';
import { BLOCK_MS, span } from '../times.ts';
import { peerName, statusOf } from './channels.ts';
import { waitingLink } from './waiting.ts';

const WHY_PAUSED: Record<NonNullable<ChannelDetails['paused']>['cause'], string> = {
  feerate:
    'The peer wants an on-chain fee for this channel that is not safe. It resumes by itself if network fees come to match.',
  'closing-fee': 'You and the peer do not agree on the closing transaction. It is tried again as network fees change.',
  protocol: 'The peer keeps sending something that the wallet cannot accept. It is tried again now and then.',
  'peer-refused': 'The peer has refused a change to this channel. It is tried again now and then.',
  'peer-silent': 'The peer is online but does not answer about this channel. It is tried again now and then.',
  'local-error': 'The wallet met an error of its own. It keeps trying, and opening it again may help.',
};

function pauseNotice({ paused, htlcs }: ChannelDetails): Content {
  if (!paused) return nothing;
  const meanwhile =
    htlcs.length > 0
      ? 'If a payment under way nears its deadline first, the channel is closed by force.'
      : 'Your money stays yours, and you can close by force if this lasts.';
  return notice(`${WHY_PAUSED[paused.cause]} ${meanwhile}`);
}

/** One channel, and the two ways to close it. */
export class ChannelScreen extends Screen {
  #closing: { readonly force: boolean; readonly costs: ClosingCosts } | undefined;

  protected override render(): TemplateResult {
    const channel = this.state.channels.find(({ temporaryChannelId }) => temporaryChannelId === this.given);
    if (!channel)
      return html`${heading('Channel', '#/channels')}${emptyState('This channel has closed', 'Any money that is coming back shows under Channels.')}`;
    return this.#closing
      ? this.#confirmClosing(channel, this.#closing.force, this.#closing.costs)
      : this.#details(channel);
  }

  #details(channel: ChannelDetails): TemplateResult {
    const { channelId, peerId, status, balanceMsat, capacitySat, reserveSat, isOpener, funding, htlcs, paused } =
      channel;
    const consider = (force: boolean) => async (): Promise<void> => {
      this.#closing = { force, costs: await this.api.closingCosts(channelId) };
    };
    const waiting = this.state.fundings.find((each) => each.channelId === channelId);
    const agreed = status === 'open' || status === 'pending' ? this.button('', 'Close…', consider(false)) : nothing;
    const forced = status === 'outdated' ? nothing : this.button('quiet danger', 'Close by force…', consider(true));
    return html`${heading('Channel', '#/channels')}${pauseNotice(channel)} ${protectionNotice(channel, this.state)}
      <div class="card">
        <h2>${peerName(this.state, peerId)}</h2>
        ${status === 'open' && !paused && !channel.unwatched ? roomBar(channel.sendableMsat, channel.receivableMsat) : nothing}
        ${facts({
          Status: statusOf(channel, this.state),
          [paused?.cause === 'peer-refused' ? 'The peer says' : 'Reason']: paused?.reason,
          Size: sats(capacitySat),
          Yours: held(balanceMsat),
          'Held until it closes': reserveSat > 0n && sats(reserveSat),
          'Payments under way': htlcs.length > 0 && String(htlcs.length),
          'Incoming payments': protectionOf(channel),
          'Opened by': isOpener ? 'You' : 'The peer',
        })}
      </div>
      ${waiting ? waitingLink(waiting) : nothing}
      ${copyable("The peer's id", peerId)}${funding ? copyable('Funding transaction', funding.txid) : nothing}
      ${waiting?.cancelling ? nothing : this.dock(agreed, forced)}`;
  }

  #confirmClosing(channel: ChannelDetails, force: boolean, { agreedSat, forcedSat }: ClosingCosts): TemplateResult {
    const { channelId, balanceMsat, usable, paused, status, forceCloseDelayBlocks = 0 } = channel;
    const close = this.submitting(async () => {
      await this.api.closeChannel(channelId, force);
      location.replace('#/channels');
    });
    const feeSat = force ? forcedSat : agreedSat;
    const delay = span(forceCloseDelayBlocks * BLOCK_MS);
    const { balance, reserveSat } = this.state;
    return html`${heading(force ? 'Close by force?' : 'Close this channel?', () => this.act(() => (this.#closing = undefined)))}
      <form @submit=${close}>
        <p>
          ${
            force
              ? 'This is for when the peer is gone for good. It needs no help from them, but it costs more and locks your money for a time.'
              : 'You and the peer agree on one transaction that moves your share on chain. To use Lightning again, you need a new channel.'
          }
        </p>
        ${factCard({
          'Your share': held(balanceMsat),
          Fees: feeSat > 0n ? `About ${sats(feeSat)}` : 'The peer pays',
          'Comes back': force ? `After about ${delay}` : 'In about an hour',
        })}
        ${notice(force && usable && 'The peer is online. An ordinary close is cheaper and quicker.')}
        ${notice(!force && !usable && !paused && !channel.unwatched && status === 'open' && 'The peer is offline, so the close begins when it is back.')}
        ${notice(!force && paused && 'The channel is paused, so the close may have to wait until it resumes.')}
        ${notice(force && balance.onchainSat < reserveSat && 'You have too little on chain to raise the fee, so this may be slow to confirm.')}
        ${force ? consent(`I can do without this money for ${delay}`) : nothing}
        ${this.dock(force ? this.button('danger', 'Close by force') : this.button('primary final', 'Close the channel'))}
      </form>`;
  }
}
