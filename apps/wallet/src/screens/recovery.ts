import { html, nothing, type TemplateResult } from 'lit';
import { keyed } from 'lit/directives/keyed.js';
import { sats } from '../amounts.ts';
import type { Running } from '../api.ts';
import { type Content, Screen } from '../parts/screen.ts';
import { consent, emptyState, factCard, heading, notice } from '../parts/widgets.ts';
import { peerName } from './channels.ts';

type Lost = Running['lost'][number];

const STATUSES: Readonly<Record<Lost['status'], string>> = {
  found: 'Open, as far as is known',
  asked: 'Waiting for the peer to close it',
  closing: 'Closing',
  closed: 'Closed',
};

/** The channels on which the node will not act without the user: those of a restore, and those with a silent peer. */
export class RecoveryScreen extends Screen {
  protected override render(): TemplateResult {
    const { lost, held } = this.state;
    // A box that was ticked must not pass to the next channel, or to a graver warning.
    const heldCards = held.map((channel) => keyed(`${channel.channelId} ${channel.suspect}`, this.#held(channel)));
    return html`${heading('Recover channels', '#/')}${this.problem()}
    ${lost.length + held.length === 0 ? emptyState('Nothing to recover', 'No channel was found that this wallet does not already run.') : nothing}
    ${heldCards}${this.#lost(lost)}`;
  }

  #held({ channelId, peerId, suspect }: Running['held'][number]): TemplateResult {
    return html`<div class="card">
      <h2>${peerName(this.state, peerId)}</h2>
      <p>
        This channel is due to be closed, but its peer has not come back to confirm that this device has its latest
        state. Waiting for the peer is safest.
      </p>
      ${notice(suspect && "This wallet's data is known to be an old copy. Closing from an old state gives the peer all that is in the channel.", 'bad')}
      <form @submit=${this.submitting(() => this.api.closeHeld(channelId, suspect))}>
        ${consent(suspect ? 'I accept that I may lose all that is in it' : "This browser's data was never restored or copied")}
        ${this.button('danger', 'Close by force')}
      </form>
    </div>`;
  }

  #lost(lost: readonly Lost[]): Content {
    if (lost.length === 0) return nothing;
    const card = ({ peerId, capacitySat, status, recoveredSat }: Lost): TemplateResult =>
      factCard({
        With: peerId && peerName(this.state, peerId),
        Size: capacitySat !== undefined && sats(capacitySat),
        Status: STATUSES[status],
        Recovered: recoveredSat > 0n && sats(recoveredSat),
      });
    const found = lost.filter(({ status }) => status === 'found').map(({ channelId }) => channelId);
    return html`<p>
        A channel cannot move to a new device. Its peer can close it, and your share then comes back on chain.
      </p>
      ${lost.map(card)}
      ${
        found.length > 0
          ? html`<form @submit=${this.submitting(() => this.api.askPeersToClose(found))}>
              ${notice('If this wallet still works on another device, use it there. Closing ends these channels on every device.')}
              ${consent('I no longer use this wallet anywhere else')}
              <div class="dock">${this.button('primary', 'Ask the peers to close')}</div>
            </form>`
          : nothing
      }`;
  }
}
