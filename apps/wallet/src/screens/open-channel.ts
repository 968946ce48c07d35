import { html, type TemplateResult } from 'lit';
import { sats } from '../amounts.ts';
import { amountField, requiredAmount } from '../parts/amount-field.ts';
import { Screen } from '../parts/screen.ts';
import { factCard, figure, heading, plainField, shortId } from '../parts/widgets.ts';

export class OpenChannelScreen extends Screen {
  #capacitySat: bigint | undefined;
  #feeSat: bigint | undefined;

  protected override render(): TemplateResult {
    return this.#feeSat === undefined ? this.#form() : this.#confirm(this.#capacitySat!, this.#feeSat);
  }

  #form(): TemplateResult {
    const { balance, settings } = this.state;
    const suggested = (settings.network === this.config.network && this.config.peer) || settings.servers.provider;
    const proceed = this.submitting(async (field) => {
      this.given = field('peer').trim();
      this.#capacitySat = requiredAmount(this);
      const { feeSat } = await this.api.quoteChannel(this.#capacitySat);
      await this.api.connect(this.given);
      this.#feeSat = feeSat;
    });
    return html`${heading('Open a channel', '#/channels')}
      <form @submit=${proceed}>
        <p>
          This moves coins onto Lightning, where you can spend them in seconds. You have ${sats(balance.onchainSat)} on
          chain.
        </p>
        ${amountField('Amount', this.#capacitySat)}${plainField('Node', 'peer', this.given || suggested, 'id@host:port')}
        ${this.dock(this.button('primary', 'Continue'))}
      </form>`;
  }

  #confirm(capacitySat: bigint, feeSat: bigint): TemplateResult {
    const open = async (): Promise<void> => {
      await this.api.openChannel(this.given, capacitySat, feeSat);
      location.replace('#/channels');
    };
    return html`${heading('Confirm', () => this.act(() => (this.#feeSat = undefined)))}
      <div class="sum">
        ${figure(capacitySat)}
        <p>stays yours, in the channel</p>
      </div>
      ${factCard({ With: shortId(this.given.split('@')[0]!), Fee: sats(feeSat), Ready: 'In about an hour' })}
      <p class="hint">
        Closing it one day costs a similar fee, and a reserve for that stays on chain. About 1% of the channel cannot be
        spent until then.
      </p>
      ${this.dock(this.button('primary final', 'Open the channel', open))}`;
  }
}
