import { html, nothing, type TemplateResult } from 'lit';
import { held, parseSats, sats } from '../amounts.ts';
import type { Running } from '../api.ts';
import { Screen } from '../parts/screen.ts';
import { copyable, heading, qrCode, success } from '../parts/widgets.ts';

export class ReceiveScreen extends Screen<Running> {
  #way: 'lightning' | 'onchain' = 'onchain';
  #address = '';
  #invoice: { text: string; paymentHash: string } | undefined;
  /** What had already happened when the screen opened. */
  #earlier = new Set<string>();

  override connectedCallback(): void {
    super.connectedCallback();
    this.#earlier = new Set(this.state.activity.map(({ id }) => id));
    this.#choose(this.state.channels.length > 0 ? 'lightning' : 'onchain');
  }

  #choose(way: 'lightning' | 'onchain'): void {
    this.#way = way;
    this.act(async () => {
      this.#address = await this.api.address();
    });
  }

  protected override render(): TemplateResult {
    const arrived = this.state.activity.find(({ id, kind, amountSat }) =>
      this.#way === 'lightning'
        ? id === `inbound/${this.#invoice?.paymentHash}`
        : kind === 'onchain' && amountSat > 0n && !this.#earlier.has(id),
    );
    if (arrived) {
      const detail =
        arrived.status === 'done' ? 'It is in your balance.' : 'It joins your balance when a block confirms it.';
      return html`${heading('Receive')}${success(`Received ${sats(arrived.amountSat)}`, detail)}`;
    }
    const tab = (way: 'lightning' | 'onchain', name: string): TemplateResult =>
      html`<button aria-pressed=${this.#way === way ? 'true' : 'false'} @click=${() => this.#choose(way)}>
        ${name}
      </button>`;
    return html`${heading('Receive')}
      <div class="tabs" role="group" aria-label="How to receive">
        ${tab('lightning', 'Lightning')}${tab('onchain', 'On chain')}
      </div>
      ${this.problem()}${this.#way === 'lightning' ? this.#lightning() : this.#onchain()}`;
  }

  #onchain(): TemplateResult | typeof nothing {
    if (!this.#address) return nothing;
    return html`${qrCode(`bitcoin:${this.#address}`, 'QR code of your address')}${copyable('Your address', this.#address)}
      <p class="hint">Coins sent here count once a block confirms them, which takes about ten minutes.</p>`;
  }

  #lightning(): TemplateResult {
    if (this.#invoice) {
      const { text } = this.#invoice;
      return html`${qrCode(`lightning:${text}`, 'QR code of your invoice')}${copyable('Your invoice', text)}
        <p class="hint">Keep Leyden open until it is paid. The invoice is good for an hour.</p>`;
    }
    const { receivableMsat } = this.state.balance;
    if (receivableMsat === 0n) {
      return html`<p class="empty">
        No <a href="#/channels">channel</a> has room to receive just now. Spending from one makes room.
      </p>`;
    }
    const create = this.submitting(async (field) => {
      const amountSat = parseSats(field('amount'));
      if (amountSat !== undefined && amountSat * 1000n > receivableMsat)
        throw new Error(`You can receive at most ${held(receivableMsat)} over Lightning now.`);
      this.#invoice = await this.api.createInvoice(amountSat, field('description').trim());
      this.dispatchEvent(new CustomEvent('invoice-made', { detail: this.#invoice.text, bubbles: true }));
    });
    return html`<form @submit=${create}>
      <label>Amount in sats (optional)<input name="amount" inputmode="numeric" autocomplete="off" /></label>
      <label>What is it for? (optional)<input name="description" maxlength="140" autocomplete="off" /></label>
      <p class="hint">You can receive up to ${held(receivableMsat)}.</p>
      <button class="primary" ?disabled=${this.busy}>Create invoice</button>
    </form>`;
  }
}
