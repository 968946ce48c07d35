import { html, type TemplateResult } from 'lit';
import { plainField } from './widgets.ts';

const CHECKED_WORDS = 3;
const MIN_PASSPHRASE_LENGTH = 8;

type Field = (name: string) => string;

export function wordsAdvice(): TemplateResult {
  return html`<p>
    They bring your money back if this device is lost. Keep them on paper, in this order. Anyone who sees them can take
    it all.
  </p>`;
}

export function wordList(words: string): TemplateResult {
  return html`<ol class="words" aria-label="Your recovery words" translate="no">
    ${words.split(' ').map((word) => html`<li>${word}</li>`)}
  </ol>`;
}

/** Asks for three of the words, to show that they were written down. */
export class WordCheck {
  readonly #asked: readonly (readonly [position: number, word: string])[];

  constructor(words: string) {
    const all = words.split(' ');
    const share = all.length / CHECKED_WORDS;
    this.#asked = Array.from({ length: CHECKED_WORDS }, (_, part) => {
      const index = Math.floor((part + Math.random()) * share);
      return [index + 1, all[index]!];
    });
  }

  fields(): TemplateResult {
    return html`<p>Look at your paper, and type these three.</p>
      ${this.#asked.map(([position]) => plainField(`Word ${position}`, `word${position}`))}`;
  }

  verify(field: Field): void {
    const typed = (position: number): string =>
      field(`word${position}`).normalize('NFKC').toLowerCase().replace(/\P{L}/gu, '');
    const wrong = this.#asked.find(([position, word]) => typed(position) !== word);
    if (wrong) throw new Error(`Word ${wrong[0]} does not match. Go back and compare your paper with the list.`);
  }
}

export function passphraseField(label = 'Passphrase'): TemplateResult {
  return html`<label>${label}<input type="password" name="passphrase" autocomplete="current-password" /></label>`;
}

export function newPassphraseFields(): TemplateResult {
  return html`<label>New passphrase<input type="password" name="new" autocomplete="new-password" /></label>
    <label>The same again<input type="password" name="again" autocomplete="new-password" /></label>`;
}

export function newPassphraseFrom(field: Field): string {
  if (field('new').trim().length < MIN_PASSPHRASE_LENGTH)
    throw new Error(`Use at least ${MIN_PASSPHRASE_LENGTH} characters. A few unrelated words work well.`);
  if (field('new').trim() !== field('again').trim()) throw new Error('The two are not the same. Type them again.');
  return field('new');
}
