import type { ChannelDetails } from '@leyden/light-node';
import { html, nothing, type TemplateResult } from 'lit';
import { duration, held, requireSats, sats } from '../amounts.ts';
import type { Running } from '../api.ts';
import { Screen } from '../parts/screen.ts';
import { facts, heading } from '../parts/widgets.ts';

function statusOf({ status, usable, confirmations, confirmationsRequired = 0 }: ChannelDetails): string {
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
      return 'Closing';
    case 'outdated':
      return 'Out of date: waiting for the peer to close';
  }
}

const shortId = (nodeId: string): string => `${nodeId.slice(0, 8)}…${nodeId.slice(-6)}`;

export class ChannelsScreen extends Screen<Running> {
  /** The channel whose closing is being considered. */
  #closingId: string | undefined;
  #plan: { peer: string; capacitySat: bigint; feeSat: bigint } | undefined;

  protected override render(): TemplateResult {
    const { channels, balance, peers } = this.state;
    const others = peers.filter(({ nodeId }) => !channels.some(({ peerId }) => peerId === nodeId));
    return html`${heading('Channels')}
    ${
      channels.length > 0
        ? channels.map((channel) => this.#card(channel))
        : html`<p class="empty">
            A channel holds bitcoin between you and one Lightning node. Through it you can pay anyone on the network.
          </p>`
    }
    ${balance.closingSat > 0n ? html`<p class="notice">${sats(balance.closingSat)} is returning from closed channels.</p>` : nothing}
    ${
      channels.some(({ channelId }) => channelId === this.#closingId)
        ? nothing
        : html`<h2>Open a channel</h2>
            ${this.#plan ? this.#confirmOpening(this.#plan) : this.#openingForm()}`
    }
    ${
      others.length > 0
        ? html`<h2>Other peers</h2>
            ${facts(others.map(({ nodeId, connected }) => [shortId(nodeId), connected ? 'Connected' : 'Offline']))}`
        : nothing
    }`;
  }

  #card(channel: ChannelDetails): TemplateResult {
    const { channelId, peerId, sendableMsat, receivableMsat, balanceMsat, capacitySat, status, usable } = channel;
    return html`<section class="card" aria-label="Channel with ${shortId(peerId)}">
      <div class="spread">
        <code>${shortId(peerId)}</code><span class=${usable ? 'chip good' : 'chip'}>${statusOf(channel)}</span>
      </div>
      <progress
        aria-label="Your share of the channel"
        max=${Number(capacitySat)}
        value=${Number(balanceMsat / 1000n)}
      ></progress>
      ${facts([
        ['Yours', `${held(balanceMsat)} of ${sats(capacitySat)}`],
        status === 'open' && ['Can send', held(sendableMsat)],
        status === 'open' && ['Can receive', held(receivableMsat)],
      ])}
      ${
        this.#closingId === channelId
          ? this.#confirmClosing(channel)
          : status === 'outdated'
            ? nothing
            : html`<button class="quiet" @click=${() => this.#consider(channelId)}>Close…</button>`
      }
    </section>`;
  }

  #consider(channelId: string | undefined): void {
    this.act(() => {
      this.#closingId = channelId;
    });
  }

  #confirmClosing({ channelId, isOpener, status, forceCloseDelayBlocks = 0 }: ChannelDetails): TemplateResult {
    const close = (force: boolean) => async (): Promise<void> => {
      await this.api.closeChannel(channelId, force);
      this.#closingId = undefined;
    };
    return html`${
        status === 'closing'
          ? nothing
          : html`<p>
                Closing moves your share on chain once the peer agrees. ${isOpener ? 'You pay' : 'The peer pays'} the
                fee of one transaction.
              </p>
              <button class="primary" @click=${() => this.act(close(false))}>Close the channel</button>`
      }
      <p class="hint">
        If the peer stays away, you can close by force. That costs more, and locks your share for
        ${duration(forceCloseDelayBlocks)}.
      </p>
      ${this.problem()}
      <button class="danger" @click=${() => this.act(close(true))}>Close by force</button>
      <button class="quiet" @click=${() => this.#consider(undefined)}>Keep it</button>`;
  }

  #openingForm(): TemplateResult {
    const proceed = this.submitting(async (field) => {
      const peer = field('peer');
      const capacitySat = field('only') ? undefined : requireSats(field('amount'));
      const plan = capacitySat && { peer, capacitySat, ...(await this.api.quoteChannel(capacitySat)) };
      await this.api.connect(peer);
      this.#plan = plan || undefined;
    });
    return html`<form @submit=${proceed}>
      <label
        >Node<input
          name="peer"
          value=${this.config.peer}
          placeholder="id@host:port"
          autocapitalize="none"
          autocomplete="off"
          spellcheck="false"
      /></label>
      <label>Amount in sats<input name="amount" inputmode="numeric" autocomplete="off" /></label>
      ${this.problem()}
      <button class="primary" ?disabled=${this.busy}>${this.busy ? 'Connecting…' : 'Continue'}</button>
      <button class="quiet" name="only" value="connect" ?disabled=${this.busy}>Only connect</button>
    </form>`;
  }

  #confirmOpening({
    peer,
    capacitySat,
    feeSat,
  }: {
    peer: string;
    capacitySat: bigint;
    feeSat: bigint;
  }): TemplateResult {
    const open = async (): Promise<void> => {
      await this.api.openChannel(peer, capacitySat);
      this.#plan = undefined;
    };
    const cancel = (): void => {
      this.#plan = undefined;
    };
    return html`<section class="card">
        ${facts([
          ['Into the channel', sats(capacitySat)],
          ['Fee', sats(feeSat)],
          ['Ready', 'In about an hour'],
        ])}
      </section>
      ${this.problem()}
      <button class="primary" ?disabled=${this.busy} @click=${() => this.act(open)}>
        ${this.busy ? 'Opening…' : 'Open the channel'}
      </button>
      <button class="quiet" ?disabled=${this.busy} @click=${() => this.act(cancel)}>Back</button>`;
  }
}
