import type { Network } from '@leyden/light-node';
import { html, nothing, type TemplateResult } from 'lit';
import { Screen } from '../parts/screen.ts';
import { serverFields, serversFrom, wordList } from '../parts/widgets.ts';

const NETWORKS: Readonly<Record<Network, string>> = {
  bitcoin: 'Bitcoin (real money)',
  signet: 'Signet (test coins)',
  testnet4: 'Testnet 4 (test coins)',
  testnet: 'Testnet 3 (test coins)',
  regtest: 'Regtest (a private chain)',
};

export class WelcomeScreen extends Screen {
  #step: 'choose' | 'create' | 'restore' = 'choose';
  #words = '';
  #network: Network | undefined;

  protected override render(): TemplateResult {
    return this.#step === 'choose' ? this.#choice() : this.#form();
  }

  #choice(): TemplateResult {
    const create = async (): Promise<void> => {
      this.#words = await this.api.newWords();
      this.#step = 'create';
    };
    return html`<div class="hero">
        <img src="./icon.svg" alt="" width="88" height="88" />
        <h1 tabindex="-1">Keep lightning in a jar</h1>
        <p>
          Leyden is a bitcoin wallet that runs its own Lightning node, here in your browser. Nobody else holds your
          money.
        </p>
      </div>
      ${this.problem()}
      <button class="primary" @click=${() => this.act(create)}>Create a wallet</button>
      <button @click=${() => this.#go('restore')}>Restore from words</button>`;
  }

  #go(step: 'choose' | 'restore'): void {
    this.act(() => {
      this.#step = step;
    });
  }

  #form(): TemplateResult {
    const isNew = this.#step === 'create';
    const network = this.#network ?? this.config.network;
    const pickNetwork = ({ target }: Event): void => {
      this.#network = (target as HTMLSelectElement).value as Network;
      this.requestUpdate();
    };
    const finish = this.submitting(async (field) => {
      await this.api.create({ words: isNew ? this.#words : field('words'), isNew, network, ...serversFrom(field) });
      // Asks the browser not to evict the channels when the disk runs low.
      void navigator.storage.persist?.();
    });
    return html`<form @submit=${finish}>
      ${isNew ? this.#newWords() : this.#oldWords()}
      <details ?open=${!this.config.proxyUrl || !this.config.electrumUrl}>
        <summary>Servers</summary>
        <label
          >Network
          <select @change=${pickNetwork}>
            ${Object.entries(NETWORKS).map(([value, name]) => html`<option value=${value} ?selected=${value === network}>${name}</option>`)}
          </select>
        </label>
        ${serverFields(this.config)}
      </details>
      ${
        network === 'bitcoin'
          ? html`<p class="notice bad">
              Leyden is unaudited and has not run on mainnet. Put in no more than you can afford to lose.
            </p>`
          : nothing
      }
      ${this.problem()}
      <button class="primary" ?disabled=${this.busy}>${isNew ? 'I have written them down' : 'Restore'}</button>
      <button type="button" class="quiet" @click=${() => this.#go('choose')}>Back</button>
    </form>`;
  }

  #newWords(): TemplateResult {
    return html`<h1 tabindex="-1">Write down your words</h1>
      <p>Keep them on paper, in this order. Anyone who sees them can take your money.</p>
      ${wordList(this.#words)}
      <p class="notice">
        The words bring back your on-chain coins. Your channels live only in this browser, so do not clear its data.
      </p>`;
  }

  #oldWords(): TemplateResult {
    return html`<h1 tabindex="-1">Restore a wallet</h1>
      <p>This finds your on-chain coins. It does not bring back channels, and it closes none.</p>
      <label
        >Your words<textarea
          name="words"
          rows="4"
          autocapitalize="none"
          autocomplete="off"
          spellcheck="false"
        ></textarea>
      </label>`;
  }
}
