import type { ChannelDetails } from '@leyden/light-node';
import { html, nothing, type TemplateResult } from 'lit';
import { sats } from '../amounts.ts';
import type { Returning, Running } from '../api.ts';
import { icon } from '../parts/icons.ts';
import { roomBar } from '../parts/room.ts';
import { type Content, Screen } from '../parts/screen.ts';
import { deadlineNote, emptyState, heading, linkRow, notice, shortId } from '../parts/widgets.ts';
import { atMoment, BLOCK_MS, blocks } from '../times.ts';

export function statusOf(channel: ChannelDetails, { fundings }: Running): string {
  const { status, usable, paused, confirmations, confirmationsRequired = 0 } = channel;
  if (fundings.some((each) => each.channelId === channel.channelId && each.cancelling)) return 'Cancelling';
  if (channel.unwatched) return 'On hold: your server will not show it';
  if (paused) return status === 'closing' ? 'Closing: paused' : 'Paused';
  switch (status) {
    case 'negotiating':
      return 'Agreeing terms';
    case 'pending':
      return confirmations < confirmationsRequired
        ? `Opening: ${confirmations} of ${confirmationsRequired} blocks`
        : 'Opening: waiting for the peer';
    case 'open':
      return usable ? 'Ready' : 'Peer offline';
    case 'closing':
      return 'Closing: waiting for the peer';
    case 'outdated':
      return 'Out of date: waiting for the peer to close';
  }
}

export function peerName({ settings }: Running, peerId: string): string {
  return settings.servers.provider.toLowerCase().startsWith(peerId) ? 'Your provider' : `Node ${shortId(peerId)}`;
}

function whenBack({ stage, blocksLeft = 0 }: Returning): string {
  const date = `about ${atMoment(Date.now() + blocksLeft * BLOCK_MS)} (${blocks(blocksLeft)})`;
  switch (stage) {
    case 'closing':
      return 'The closing waits for a block. Any further wait shows here after that.';
    case 'locked':
      return `Comes back ${date}.`;
    case 'undecided':
      return `A payment that was under way. Unless it arrives, it is taken back ${date}.`;
    case 'moving':
      return 'Joins your on-chain balance with the next block or two.';
  }
}

export class ChannelsScreen extends Screen {
  protected override render(): TemplateResult {
    const { channels, returning, lost, settings, balance, reserveSat } = this.state;
    const isEmpty = channels.length + returning.length === 0;
    const shortSat = reserveSat - balance.onchainSat;
    return html`${heading('Channels', '#/')}
      ${
        isEmpty
          ? emptyState(
              'No channels yet',
              `A channel holds bitcoin between you and one node, and through it you can pay anyone. ${
                settings.servers.provider
                  ? 'You get one by itself with your first Lightning payment.'
                  : 'Open one with coins that you have on chain.'
              }`,
            )
          : nothing
      }
      ${channels.map((channel) => this.#card(channel))}${this.#returning()}${deadlineNote(settings.openByMs)}
      ${notice(
        shortSat > 0n &&
          `You lack ${sats(shortSat)} of the on-chain reserve that pays for closing by force. If fees rise while a peer is gone, a close could stall. Receiving that much on chain fills it.`,
      )}
      ${lost.length > 0 ? linkRow('#/recovery', 'clock', 'Earlier channels', 'From before this wallet was restored') : nothing}
      <div class="dock pair">
        <a class="button" href="#/open-channel">Open a channel</a>
        ${settings.servers.provider ? html`<a class="button" href="#/buy-channel">Buy room</a>` : nothing}
      </div>`;
  }

  #card(channel: ChannelDetails): TemplateResult {
    const { temporaryChannelId, peerId, sendableMsat, receivableMsat, capacitySat, status, usable } = channel;
    return html`<a class="card channel" href="#/channel/${temporaryChannelId}">
      <div class="spread">
        <span class="what">
          <strong>${peerName(this.state, peerId)}</strong>
          <small class="state ${usable ? 'good' : 'working'}"
            >${statusOf(channel, this.state)} · ${sats(capacitySat)}</small
          >
        </span>
        ${icon('next')}
      </div>
      ${status === 'open' && !channel.paused && !channel.unwatched ? roomBar(sendableMsat, receivableMsat) : nothing}
    </a>`;
  }

  #returning(): Content {
    const { returning } = this.state;
    if (returning.length === 0) return nothing;
    return html`<h2>Coming back from closed channels</h2>
      <ul class="rows">
        ${returning.map((part) => this.#returningRow(part))}
      </ul>`;
  }

  #returningRow(part: Returning): TemplateResult {
    const { amountSat, waitingId } = part;
    if (waitingId) {
      const isStalled = this.state.closes.some(({ channelId, stalled }) => channelId === waitingId && stalled);
      const detail = isStalled
        ? 'The closing is slow to confirm. See what you can do.'
        : 'The closing waits for a block.';
      return html`<li>
        ${linkRow(`#/waiting/${waitingId}`, isStalled ? 'warning' : 'clock', sats(amountSat), detail)}
      </li>`;
    }
    return html`<li class="row">
      <span class="badge">${icon('clock')}</span>
      <span class="what"><strong>${sats(amountSat)}</strong> <small>${whenBack(part)}</small></span>
    </li>`;
  }
}
