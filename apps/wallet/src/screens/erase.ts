import { html, type TemplateResult } from 'lit';
import { sats } from '../amounts.ts';
import { Screen } from '../parts/screen.ts';
import { consent, heading, notice } from '../parts/widgets.ts';

export class EraseScreen extends Screen {
  protected override render(): TemplateResult {
    const { balance, settings } = this.state;
    const erase = this.submitting(async () => {
      await this.api.erase();
      history.replaceState(null, '', '#/');
      location.reload();
    });
    const atStakeSat = balance.totalSat + balance.incomingSat;
    return html`${heading('Erase this wallet?', '#/settings')}
      <form @submit=${erase}>
        <p>
          This removes the words, the history and the settings from this browser, to make room for another wallet. It
          cannot be undone.
        </p>
        ${notice(atStakeSat > 0n && `The wallet holds ${sats(atStakeSat)}. Only your words can bring that back.`, 'bad')}
        ${notice(!settings.wordsChecked && html`You have not <a href="#/words">written down your words</a>.`, 'bad')}
        ${consent('I have my words, or need nothing from this wallet')} ${this.dock(this.button('danger', 'Erase it'))}
      </form>`;
  }
}
