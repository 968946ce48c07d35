import { html, type TemplateResult } from 'lit';
import { PageElement } from './page-element.ts';

/** What a tab shows while another has the wallet. */
export class ElsewhereScreen extends PageElement {
  protected override render(): TemplateResult {
    const takeOver = (): boolean => this.dispatchEvent(new Event('take-over', { bubbles: true }));
    return html`<h1 tabindex="-1">Leyden is open in another tab</h1>
      <p>Only one tab can run your wallet. If you move it here, the other tab stops, and any payment carries on.</p>
      <button class="primary" @click=${takeOver}>Use it here</button>
      <p class="hint">It also opens here by itself when the other tab closes.</p>`;
  }
}
