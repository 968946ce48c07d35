import { html, nothing, type TemplateResult } from 'lit';
import { formatNumber } from '../amounts.ts';
import type { Running, WalletState } from '../api.ts';
import { Screen } from '../parts/screen.ts';
import { copyable, facts, heading, serverFields, serversFrom, wordList } from '../parts/widgets.ts';

/** Also what is shown when the node has stopped, since the words and the servers need no node. */
export class SettingsScreen extends Screen<Running | Extract<WalletState, { phase: 'stopped' }>> {
  #words = '';

  protected override render(): TemplateResult {
    const { state } = this;
    const reveal = async (): Promise<void> => {
      this.#words = await this.api.revealWords();
    };
    const save = this.submitting(async (field) => {
      await this.api.changeServers(serversFrom(field));
      location.reload();
    });
    return html`${state.phase === 'running' ? this.#about(state) : this.#stopped(state.reason)}
    ${
      state.servers
        ? html`<h2>Seed words</h2>
            ${this.#words ? wordList(this.#words) : html`<button @click=${() => this.act(reveal)}>Show my words</button>`}
            <h2>Servers</h2>
            <form @submit=${save}>
              ${serverFields(state.servers)}${this.problem()}<button ?disabled=${this.busy}>Save and restart</button>
            </form>`
        : nothing
    }`;
  }

  #about({ nodeId, network, chain }: Running): TemplateResult {
    return html`${heading('Settings')}
      ${facts([['Network', network], ['Latest block', chain.tip ? formatNumber(chain.tip.height) : 'Not known yet'], !!chain.problem && ['Last problem', chain.problem.message]])}
      <h2>Your node</h2>
      ${copyable('Your node id', nodeId)}`;
  }

  #stopped(reason: string): TemplateResult {
    return html`<h1 tabindex="-1">The node has stopped</h1>
      <p class="notice bad" role="alert">${reason}</p>
      <p>Stopping closes no channel. Do not clear this site's data: it is the only copy of your channels.</p>
      <button class="primary" @click=${() => location.reload()}>Start again</button>`;
  }
}
