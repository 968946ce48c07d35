import { html, nothing, type TemplateResult } from 'lit';
import { keyed } from 'lit/directives/keyed.js';
import type { Demand, Earlier, Voucher } from '../api.ts';
import { connectionNotice } from '../parts/connection.ts';
import { earlierTitle, earlierWarning } from '../parts/earlier.ts';
import { Screen } from '../parts/screen.ts';
import { consent, heading, plainArea } from '../parts/widgets.ts';

/** One field for everything. What it reads is handed to the screen that pays or collects. */
export class SendScreen extends Screen {
  #reading: Demand | Voucher | undefined;

  override connectedCallback(): void {
    super.connectedCallback();
    if (this.given) this.act(() => this.#read(this.given));
  }

  async #read(text: string, onchainOnly = false): Promise<void> {
    this.given = text;
    this.#reading = undefined;
    if (text.trim() === '') throw new Error('Scan or paste what you were given.');
    const reading = await this.api.read(text, onchainOnly);
    if (reading.kind === 'node') location.replace(`#/open-channel?text=${encodeURIComponent(reading.peer)}`);
    else this.#reading = reading;
  }

  protected override render(): unknown {
    const reading = this.#reading;
    if (!reading) return this.#ask();
    const back = (): void => this.act(() => (this.#reading = undefined));
    if (reading.kind !== 'voucher' && reading.earlier?.needsConsent && !reading.payAgain)
      return this.#warn(reading, reading.earlier, back);
    const onchain = (): void => this.act(() => this.#read(this.given, true));
    return keyed(
      reading,
      reading.kind === 'voucher'
        ? html`<leyden-collect
            .api=${this.api}
            .state=${this.state}
            .voucher=${reading}
            @back=${back}
          ></leyden-collect>`
        : html`<leyden-pay
            .api=${this.api}
            .state=${this.state}
            .demand=${reading}
            @back=${back}
            @onchain=${onchain}
          ></leyden-pay>`,
    );
  }

  #warn(demand: Demand, earlier: Earlier, back: () => void): TemplateResult {
    const agree = this.submitting(() => (this.#reading = { ...demand, payAgain: true }));
    return html`${heading(earlierTitle(earlier), back)}
      <form @submit=${agree}>
        ${earlierWarning(earlier, demand)} ${consent('I want to make a second payment')}
        ${this.dock(
          html`<a class="button primary" href="#/entry/${earlier.entryId}">See that payment</a>`,
          this.button('quiet', 'Pay again'),
        )}
      </form>`;
  }

  #ask(): TemplateResult {
    const paste = async (): Promise<void> => {
      const text = await navigator.clipboard.readText().catch(() => {
        throw new Error('The browser did not allow that. Paste into the field instead.');
      });
      await this.#read(text);
    };
    const submitOnEnter = (event: KeyboardEvent): void => {
      if (event.key !== 'Enter' || event.shiftKey || !(event.target instanceof HTMLTextAreaElement)) return;
      event.preventDefault();
      event.target.form?.requestSubmit();
    };
    return html`${heading('Send', '#/')}${connectionNotice(this.state)}
      <leyden-scanner @scan=${({ detail }: CustomEvent<string>) => this.act(() => this.#read(detail))}></leyden-scanner>
      <form @submit=${this.submitting((field) => this.#read(field('text')))} @keydown=${submitOnEnter}>
        ${keyed(this.given, plainArea('Invoice or address', 'text', this.given, 'name@example.com, lnbc…, bc1…'))}
        <p class="hint">
          Offers, Lightning addresses, LNURL and bitcoin: links work too. Nothing is paid until you confirm.
        </p>
        <div class="dock">
          ${this.problem()}
          <div class="pair">
            ${'readText' in navigator.clipboard ? this.button('', 'Paste', paste) : nothing}${this.button('primary', 'Continue')}
          </div>
        </div>
      </form>`;
  }
}
