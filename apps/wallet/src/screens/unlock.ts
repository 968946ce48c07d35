import { html, type TemplateResult } from 'lit';
import type { Locked } from '../api.ts';
import { jar } from '../parts/icons.ts';
import { Screen } from '../parts/screen.ts';
import { passphraseField } from '../parts/secrets.ts';
import { deadlineNote, heading, plainArea } from '../parts/widgets.ts';

export class UnlockScreen extends Screen<Locked> {
  #forgot = false;

  protected override firstUpdated(): void {
    // After the heading has had the focus, so that typing can begin at once.
    queueMicrotask(() => this.querySelector('input')?.focus());
  }

  protected override render(): TemplateResult {
    if (this.#forgot) {
      return html`${heading('Unlock with your words', () => this.act(() => (this.#forgot = false)))}
        <form @submit=${this.submitting((field) => this.api.unlockWithWords(field('words')))}>
          <p>This removes the passphrase, and keeps everything else. You can set a new one under Settings.</p>
          ${plainArea('Your words', 'words')} ${this.dock(this.button('primary', 'Unlock'))}
        </form>`;
    }
    return html`<div class="hero small">
        ${jar(0)}
        <h1>Leyden is locked</h1>
        <p>It cannot be paid, or guard your channels, until you unlock it.</p>
      </div>
      <form @submit=${this.submitting((field) => this.api.unlock(field('passphrase')))}>
        ${passphraseField()}${deadlineNote(this.state.settings.openByMs)}
        ${this.dock(
          this.button('primary', 'Unlock'),
          this.button('quiet', 'I forgot my passphrase', () => (this.#forgot = true)),
        )}
      </form>`;
  }
}
