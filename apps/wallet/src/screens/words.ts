import { html, nothing, type TemplateResult } from 'lit';
import type { Running, Stopped } from '../api.ts';
import { Screen } from '../parts/screen.ts';
import { passphraseField, WordCheck, wordList, wordsAdvice } from '../parts/secrets.ts';
import { heading } from '../parts/widgets.ts';
import { settingsHome } from './rescue.ts';

export class WordsScreen extends Screen<Running | Stopped> {
  #words = '';
  #check: WordCheck | undefined;

  protected override render(): TemplateResult {
    if (this.#check) return this.#ask(this.#check);
    const { settings } = this.state;
    const reveal = this.submitting(async (field) => (this.#words = await this.api.revealWords(field('passphrase'))));
    return html`${heading('Recovery words', settingsHome(this.state))} ${wordsAdvice()}
    ${
      this.#words
        ? html`${wordList(this.#words)}
            <div class="dock">
              ${this.button('primary', 'I have written them down', () => (this.#check = new WordCheck(this.#words)))}
            </div>`
        : html`<form @submit=${reveal}>
            ${settings?.hasPassphrase ? passphraseField() : nothing}
            ${this.dock(this.button('primary', 'Show my words'))}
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
      <form @submit=${finish}>${check.fields()} ${this.dock(this.button('primary', 'Continue'))}</form>`;
  }
}
