import { html, nothing, type TemplateResult } from 'lit';
import { Screen } from '../parts/screen.ts';
import { newPassphraseFields, newPassphraseFrom, passphraseField } from '../parts/secrets.ts';
import { heading } from '../parts/widgets.ts';

export class PassphraseScreen extends Screen {
  protected override render(): TemplateResult {
    const { hasPassphrase, wordsChecked } = this.state.settings;
    const change = this.submitting(async (field) => {
      await this.api.changePassphrase(field('passphrase'), field('remove') ? '' : newPassphraseFrom(field));
      location.replace('#/settings');
    });
    const remove = html`<button class="quiet" name="remove" value="yes">Remove the passphrase</button>`;
    return html`${heading('Passphrase', '#/settings')}
      <form @submit=${change}>
        <p>
          It encrypts your words on this device, and Leyden asks for it each time it opens. If you forget it, only your
          words get you back in${wordsChecked ? '' : html`, so <a href="#/words">write them down</a> first`}.
        </p>
        ${hasPassphrase ? passphraseField('Current passphrase') : nothing}${newPassphraseFields()}
        ${this.dock(this.button('primary', 'Use this passphrase'), hasPassphrase ? remove : nothing)}
      </form>`;
  }
}
