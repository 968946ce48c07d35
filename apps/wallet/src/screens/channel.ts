import type { ChannelDetails } from '@leyden/light-node';
import { html, nothing, type TemplateResult } from 'lit';
import { held, sats } from '../amounts.ts';
import type { ClosingCosts } from '../api.ts';
import { copyable } from '../parts/codes.ts';
import { roomBar } from '../parts/room.ts';
import { Screen } from '../parts/screen.ts';
import { consent, emptyState, factCard, facts, heading, notice } from '../parts/widgets.ts';
import { BLOCK_MS, span } from '../times.ts';
import { peerName, statusOf } from './channels.ts';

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
    const { channelId, peerId, status, balanceMsat, capacitySat, reserveSat, isOpener, funding, htlcs } = channel;
    const consider = (force: boolean) => async (): Promise<void> => {
      this.#closing = { force, costs: await this.api.closingCosts(channelId) };
    };
    const agreed = status === 'open' || status === 'pending' ? this.button('', 'Close…', consider(false)) : nothing;
    const forced = status === 'outdated' ? nothing : this.button('quiet danger', 'Close by force…', consider(true));
    return html`${heading('Channel', '#/channels')}
      <div class="card">
        <h2>${peerName(this.state, peerId)}</h2>
        ${status === 'open' ? roomBar(channel.sendableMsat, channel.receivableMsat) : nothing}
        ${facts({
          Status: statusOf(channel),
          Size: sats(capacitySat),
          Yours: held(balanceMsat),
          'Held until it closes': reserveSat > 0n && sats(reserveSat),
          'Payments under way': htlcs.length > 0 && String(htlcs.length),
          'Opened by': isOpener ? 'You' : 'The peer',
        })}
      </div>
      ${copyable("The peer's id", peerId)}${funding ? copyable('Funding transaction', funding.txid) : nothing}
      ${this.dock(agreed, forced)}`;
  }

  #confirmClosing(channel: ChannelDetails, force: boolean, { agreedSat, forcedSat }: ClosingCosts): TemplateResult {
    const { channelId, balanceMsat, usable, status, forceCloseDelayBlocks = 0 } = channel;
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
        ${notice(!force && !usable && status === 'open' && 'The peer is offline, so the close begins when it is back.')}
        ${notice(force && balance.onchainSat < reserveSat && 'You have too little on chain to raise the fee, so this may be slow to confirm.')}
        ${force ? consent(`I can do without this money for ${delay}`) : nothing}
        ${this.dock(force ? this.button('danger', 'Close by force') : this.button('primary final', 'Close the channel'))}
      </form>`;
  }
}
