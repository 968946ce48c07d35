import { html, nothing, type TemplateResult } from 'lit';
import { bitcoin, readAmount, sats, type Unit, writeAmount } from '../amounts.ts';
import { PageElement } from '../shell/page-element.ts';
import type { Content } from './screen.ts';

export function amountField(label: string, initialSat?: bigint): TemplateResult {
  return html`<leyden-amount .label=${label} .initialSat=${initialSat}></leyden-amount>`;
}

/** The amount in the field within `scope`, or `undefined` if it is empty. Throws if it has no single meaning. */
export function optionalAmount(scope: Element): bigint | undefined {
  const readings = scope.querySelector<AmountField>('leyden-amount')?.readings ?? [];
  if (readings.length > 1) throw new Error('This amount can be read in two ways. Choose the one that you mean.');
  return readings[0];
}

export function requiredAmount(scope: Element): bigint {
  const amountSat = optionalAmount(scope);
  if (amountSat === undefined) throw new Error('Give an amount.');
  return amountSat;
}

/** Takes sats or bitcoin, says how it reads them, and asks if there is doubt. */
export class AmountField extends PageElement {
  declare label: string;
  declare initialSat: bigint | undefined;
  #unit: Unit = 'sat';
  #text = '';

  override connectedCallback(): void {
    super.connectedCallback();
    if (this.initialSat !== undefined) this.#text = writeAmount(this.initialSat, 'sat');
  }

  get readings(): bigint[] {
    return readAmount(this.#text, this.#unit);
  }

  #set(text: string, unit: Unit = this.#unit): void {
    [this.#text, this.#unit] = [text, unit];
    this.requestUpdate();
  }

  /** Half-typed text is often no amount yet, so its fault is named only when the form is sent. */
  get #readingsSoFar(): bigint[] {
    try {
      return this.readings;
    } catch {
      return [];
    }
  }

  /** The amount stays the same if it has one meaning. Keeping the digits could make it a hundred million times more. */
  #switchTo(unit: Unit): void {
    const [amountSat, other] = this.#readingsSoFar;
    this.#set(amountSat !== undefined && other === undefined ? writeAmount(amountSat, unit) : this.#text, unit);
  }

  protected override render(): TemplateResult {
    const unitButton = (unit: Unit, name: string): TemplateResult =>
      html`<button
        type="button"
        aria-pressed=${unit === this.#unit ? 'true' : 'false'}
        @click=${() => this.#switchTo(unit)}
      >
        ${name}
      </button>`;
    return html`<label for="amount">${this.label}</label>
      <div class="entry">
        <input
          id="amount"
          inputmode="decimal"
          autocomplete="off"
          placeholder="0"
          aria-describedby="amount-reading"
          .value=${this.#text}
          @input=${({ target }: Event) => this.#set((target as HTMLInputElement).value)}
        />
        <div class="tabs" role="group" aria-label="Unit">${unitButton('sat', 'sat')}${unitButton('btc', 'BTC')}</div>
      </div>
      <div id="amount-reading" class="hint" aria-live="polite">${this.#reading()}</div>`;
  }

  #reading(): Content {
    const readings = this.#readingsSoFar;
    if (readings.length === 0) return nothing;
    if (readings.length === 1) return html`${sats(readings[0]!)} = ${bitcoin(readings[0]!)}`;
    const choose = (amountSat: bigint): void => {
      this.#set(writeAmount(amountSat, this.#unit));
      this.querySelector('input')!.focus();
      this.dispatchEvent(new Event('input', { bubbles: true }));
    };
    return html`<p>Which do you mean?</p>
      ${readings.map(
        (amountSat) =>
          html`<button type="button" @click=${() => choose(amountSat)}>
            ${bitcoin(amountSat)} <small>${sats(amountSat)}</small>
          </button>`,
      )}`;
  }
}
