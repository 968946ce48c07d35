import { html, nothing, type PropertyDeclarations, type TemplateResult } from 'lit';
import { guard } from 'lit/directives/guard.js';
import encodeQR from 'qr';
import { icon } from './icons.ts';
import { PageElement } from '../shell/page-element.ts';

const FEEDBACK_MS = 2000;

function drawCode(text: string, label: string): TemplateResult {
  // Upper case makes a smaller code, and bech32 allows it. Many wallets want a link's parameters in lower case.
  const rows = encodeQR(text.includes('?') ? text : text.toUpperCase(), 'raw', { ecc: 'low', border: 4 });
  const path = rows.flatMap((row, y) => row.map((dark, x) => (dark ? `M${x} ${y}h1v1h-1z` : ''))).join('');
  return html`<svg class="qr" viewBox="0 0 ${rows.length} ${rows.length}" role="img" aria-label=${label}>
    <path d=${path} />
  </svg>`;
}

export function qrCode(text: string, label: string): TemplateResult {
  return html`${guard([text], () => drawCode(text, label))}`;
}

export function copyable(label: string, text: string, { canShare }: { canShare?: boolean } = {}): TemplateResult {
  return html`<leyden-copyable .label=${label} .text=${text} .canShare=${canShare}></leyden-copyable>`;
}

/** Long text on one line, with buttons to copy and to share it. */
export class Copyable extends PageElement {
  static override properties: PropertyDeclarations = { label: {}, text: {}, feedback: { state: true } };
  declare label: string;
  declare text: string;
  declare canShare: boolean;
  declare private feedback: string | undefined;

  async #copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(this.text);
      this.feedback = 'Copied';
    } catch {
      this.querySelector('input')!.select();
      this.feedback = 'Selected. Copy it with your keyboard or its menu';
    }
    setTimeout(() => (this.feedback = undefined), FEEDBACK_MS);
  }

  protected override render(): TemplateResult {
    // Closing the share sheet rejects too, and is no fault.
    const share = (): void => void navigator.share({ text: this.text }).catch(() => {});
    const select = ({ target }: Event): void => (target as HTMLInputElement).select();
    return html`<label><span>${this.label}</span><input readonly .value=${this.text} @focus=${select} /></label>
      <button
        type="button"
        class="round"
        title="Copy"
        aria-label="Copy ${this.label.toLowerCase()}"
        @click=${() => this.#copy()}
      >
        ${icon(this.feedback === 'Copied' ? 'check' : 'copy')}
      </button>
      ${
        this.canShare && 'share' in navigator
          ? html`<button type="button" class="round" title="Share" aria-label="Share" @click=${share}>
              ${icon('share')}
            </button>`
          : nothing
      }
      <span class="bubble" role="status">${this.feedback ?? nothing}</span>`;
  }
}
