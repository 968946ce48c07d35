import { messageOf } from '@leyden/core/internal/base/errors';
import { html, nothing, type TemplateResult } from 'lit';
import { PageElement } from '../shell/page-element.ts';
import { type Other, readSummary, type Summary } from './summary.ts';
import { otherView, summaryView } from './views.ts';

/** The text of a link such as `offer/#lno1…`, escaped or not. */
function fragmentText(): string {
  const fragment = location.hash.slice(1);
  try {
    // Whole escaping leaves no colon. A payment link that has one keeps the escapes that are its own.
    return /bitcoin:/i.test(fragment) ? fragment : decodeURIComponent(fragment);
  } catch {
    return fragment;
  }
}

/** The scanning page. What it shows is in its address, so Back, a reload and a bookmark all work. */
export class OfferPage extends PageElement {
  #shown: Summary | Other | undefined;
  #problem = '';

  override connectedCallback(): void {
    super.connectedCallback();
    window.addEventListener('hashchange', () => void this.#navigated(), this.whileConnected);
    this.#show(fragmentText() || undefined);
  }

  #show(text: string | undefined): void {
    this.#shown = undefined;
    this.#problem = '';
    try {
      if (text !== undefined) this.#shown = readSummary(text, Date.now());
    } catch (error) {
      this.#problem = messageOf(error);
    }
    this.requestUpdate();
  }

  async #navigated(): Promise<void> {
    this.#show(fragmentText() || undefined);
    await this.#focusTitle();
  }

  /** What cannot be read stays out of the browser's history, since it may be a secret pasted in the wrong place. */
  async #read(text: string): Promise<void> {
    this.#show(text);
    if (!this.#shown) return;
    history.pushState(null, '', `#${encodeURIComponent(this.#shown.text)}`);
    await this.#focusTitle();
  }

  async #focusTitle(): Promise<void> {
    await this.updateComplete;
    window.scrollTo(0, 0);
    this.querySelector('h1')!.focus({ preventScroll: true });
  }

  #submit(event: SubmitEvent): void {
    event.preventDefault();
    void this.#read(this.querySelector('textarea')!.value);
  }

  #asking(): TemplateResult {
    return html`<h1 tabindex="-1">Read an offer before you pay it</h1>
      <p class="intro">
        See who a Lightning offer asks you to pay, and for what. You need no wallet, and the offer stays on this device.
      </p>
      <leyden-scanner @scan=${({ detail }: CustomEvent<string>) => void this.#read(detail)}></leyden-scanner>
      <form @submit=${(event: SubmitEvent) => this.#submit(event)}>
        <label
          >Or paste its text<textarea
            rows="3"
            placeholder="lno1…"
            autocapitalize="none"
            autocomplete="off"
            spellcheck="false"
          ></textarea>
        </label>
        ${this.#problem ? html`<p class="notice bad" role="alert">${this.#problem}</p>` : nothing}
        <button class="primary">Read it</button>
      </form>
      <p class="hint">You can also drop or paste a picture of the code anywhere on this page.</p>`;
  }

  protected override render(): TemplateResult {
    const shown = this.#shown;
    return html`<header>
        <a class="brand" href="../"><img src="../icon.svg" alt="" width="28" height="28" />Leyden</a>
        ${shown ? html`<a class="button quiet" href="#">Read another</a>` : nothing}
      </header>
      <main>${!shown ? this.#asking() : shown.kind === 'other' ? otherView(shown) : summaryView(shown)}</main>`;
  }
}
