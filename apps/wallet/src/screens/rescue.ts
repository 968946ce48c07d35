import { html, nothing, type TemplateResult } from 'lit';
import type { Stopped, WalletState } from '../api.ts';
import { type Content, Screen } from '../parts/screen.ts';
import { consent, deadlineNote, heading, linkRow } from '../parts/widgets.ts';

/** Where the screens that work with or without a node go back to. */
export function settingsHome({ phase }: WalletState): string {
  return phase === 'running' ? '#/settings' : '#/';
}

/** Shown when the node cannot start or has halted. All that it offers works without one. */
export class RescueScreen extends Screen<Stopped> {
  protected override render(): TemplateResult {
    const { reason, settings } = this.state;
    return html`${heading('The node has stopped')}
      <p class="notice bad" role="alert">${reason}</p>
      <p>Stopping closes no channel. Do not clear this site's data: it holds your wallet.</p>
      ${deadlineNote(settings?.openByMs)}
      ${
        settings
          ? html`<div class="rows">
              ${linkRow('#/words', 'key', 'Recovery words', 'They work in other wallets too')}
              ${linkRow('#/backup', 'save', 'Channel backup', 'Of all that can still be read')}
              ${linkRow('#/servers', 'server', 'Servers', 'Test or change them')}
              ${linkRow('#/log', 'list', 'Log', 'To send with a report')}
            </div>`
          : nothing
      }
      ${this.#lastResort()} ${this.dock(this.button('primary', 'Start again', () => location.reload()))}`;
  }

  #lastResort(): Content {
    if (!this.state.settings || this.state.code !== 'store-damaged') return nothing;
    return html`<details>
      <summary>If it never starts</summary>
      <form @submit=${this.submitting(() => this.api.startAfresh())}>
        <p>
          Leyden can set the damaged data aside, and restore from your words and the channels that it can still read.
          The channels must then be closed, payments that are under way may be lost, and the history starts anew.
        </p>
        ${consent('Starting again does not help')}${this.button('danger', 'Set it aside and restore')}
      </form>
    </details>`;
  }
}
