import { html, type TemplateResult } from 'lit';
import type { Running, Stopped } from '../api.ts';
import { icon } from '../parts/icons.ts';
import { Screen } from '../parts/screen.ts';
import { heading, saveFile } from '../parts/widgets.ts';
import { settingsHome } from './rescue.ts';

export class LogScreen extends Screen<Running | Stopped> {
  #text = '';

  override connectedCallback(): void {
    super.connectedCallback();
    this.act(() => this.#load());
  }

  async #load(): Promise<void> {
    this.#text = await this.api.log();
  }

  protected override render(): TemplateResult {
    return html`${heading('Log', settingsHome(this.state))}
      <p class="hint">
        Since Leyden was opened, newest first. It holds no words, keys or proofs of payment. It does name your servers,
        peers and transactions.
      </p>
      ${this.problem()}
      <pre class="log" role="log">${this.#text.split('\n').reverse().join('\n\n')}</pre>
      <div class="dock pair">
        ${this.button('', 'Refresh', () => this.#load())}
        ${this.button('', html`${icon('save')}Save`, () => saveFile('leyden-log.txt', 'text/plain', [this.#text]))}
      </div>`;
  }
}
