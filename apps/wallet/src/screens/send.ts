import { html, nothing, type TemplateResult } from 'lit';
import { held, owed, requireSats } from '../amounts.ts';
import type { Bill, Running } from '../api.ts';
import { Screen } from '../parts/screen.ts';
import { facts, heading, success } from '../parts/widgets.ts';

export class SendScreen extends Screen<Running> {
  /** What the field starts with. */
  declare text: string;
  #bill: Bill | undefined;
  #paid = false;

  protected override render(): TemplateResult {
    const bill = this.#bill;
    if (!bill) return html`${heading('Send')}${this.#askTarget()}`;
    if (bill.amountMsat === undefined) return html`${heading('Send')}${this.#askAmount()}`;
    if (!this.#paid) return html`${heading('Send')}${this.#confirm(bill, bill.amountMsat)}`;
    const detail = bill.kind === 'lightning' ? 'The recipient has it.' : 'It arrives when a block confirms it.';
    return html`${heading('Send')}${success(`Sent ${owed(bill.amountMsat)}`, detail)}`;
  }

  #askTarget(): TemplateResult {
    const review = this.submitting(async (field) => {
      this.text = field('text');
      this.#bill = await this.api.review(this.text, undefined);
    });
    return html`<form @submit=${review}>
      <label
        >Invoice or address<textarea
          name="text"
          rows="5"
          autocapitalize="none"
          autocomplete="off"
          spellcheck="false"
          .value=${this.text}
        ></textarea>
      </label>
      <p class="hint">You can send up to ${held(this.state.balance.sendableMsat)} over Lightning.</p>
      ${this.problem()}
      <button class="primary" ?disabled=${this.busy}>${this.busy ? 'Checking…' : 'Continue'}</button>
    </form>`;
  }

  #askAmount(): TemplateResult {
    const review = this.submitting(async (field) => {
      this.#bill = await this.api.review(this.text, requireSats(field('amount')));
    });
    return html`<form @submit=${review}>
      <label>Amount in sats<input name="amount" inputmode="numeric" autocomplete="off" /></label>
      ${this.problem()}
      <button class="primary" ?disabled=${this.busy}>Continue</button>
    </form>`;
  }

  #confirm(bill: Bill, amountMsat: bigint): TemplateResult {
    const { kind, target, description, notice, feeMsat = 0n, maxFeeMsat = 0n } = bill;
    const pay = async (): Promise<void> => {
      await this.api.pay(bill);
      this.#paid = true;
    };
    const change = (): void => {
      this.#bill = undefined;
    };
    return html`<section class="card">
        <p class="total">${owed(amountMsat)}</p>
        ${facts([
          !!description && ['They say', description],
          kind === 'onchain' && ['To', target],
          ['Fee', maxFeeMsat > feeMsat ? `${owed(feeMsat)}, at most ${owed(maxFeeMsat)}` : owed(feeMsat)],
          ['Arrives', kind === 'lightning' ? 'In seconds' : 'In about an hour'],
        ])}
      </section>
      ${notice ? html`<p class="notice">${notice}</p>` : nothing} ${this.problem()}
      ${this.busy ? html`<p class="hint" role="status">On its way. If it takes long, you can follow it under Activity.</p>` : nothing}
      <button class="primary" ?disabled=${this.busy} @click=${() => this.act(pay)}>
        ${this.busy ? 'Paying…' : 'Pay'}
      </button>
      <button class="quiet" ?disabled=${this.busy} @click=${() => this.act(change)}>Back</button>`;
  }
}
