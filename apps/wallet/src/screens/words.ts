import { html, nothing, type TemplateResult } from 'lit';
import type { Running, Stopped } from '../api.ts';
import { Screen } from '../parts/screen.ts';
import { passphraseField, WordCheck, wordList } from '../parts/secrets.ts';
import { heading } from '../parts/widgets.ts';
import { settingsHome } from './rescue.ts';

export class WordsScreen extends Screen<Running | Stopped> {
  #words = '';
  #check: WordCheck | undefined;

  protected override render(): TemplateResult {
    if (this.#check) return this.#ask(this.#check);
    const { settings } = this.state;
    const reveal = this.submitting(async (field) => (this.#words = await this.api.revealWords(field('passphrase'))));
    return html`${heading('Recovery words', settingsHome(this.state))}
      <p>
        They bring your money back if this device is lost. Keep them on paper, in this order. Anyone who sees them can
        take it all.
      </p>
      ${
        this.#words
          ? html`${wordList(this.#words)}
              <div class="dock">
                ${this.button('primary', 'I have written them down', () => (this.#check = new WordCheck(this.#words)))}
              </div>`
          : html`<form @submit=${reveal}>
              ${settings?.hasPassphrase ? passphraseField() : nothing}
              <div class="dock">${this.problem()}${this.button('primary', 'Show my words')}</div>
            </form>`
      }`;
  }

  #ask(check: WordCheck): TemplateResult {
    const finish = this.submitting(async (field) => {
      check.verify(field);
      await this.api.markWordsChecked();
      location.replace(settingsHome(this.state));
    });
    return html`${heading('Check your words', () => this.act(() => (this.#check = undefined)))}
      <form @submit=${finish}>
        ${check.fields()}
        <div class="dock">${this.problem()}${this.button('primary', 'Continue')}</div>
      </form>`;
  }
}
