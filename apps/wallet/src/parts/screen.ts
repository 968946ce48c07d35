import { messageOf } from '@leyden/core/internal/base/errors';
import { html, nothing, type PropertyDeclarations, type TemplateResult } from 'lit';
import { formatNumber } from '../amounts.ts';
import type { Running, WalletApi } from '../api.ts';
import type { Config } from '../config.ts';
import { PageElement } from '../shell/page-element.ts';

/** What a template may hold in the place of a part that is sometimes absent. */
export type Content = TemplateResult | typeof nothing;

/** Some errors come as a clause, and with bare numbers. */
function asSentence(error: unknown): string {
  return messageOf(error)
    .replace(/\b\d{4,16}(?= m?sat\b)/g, (digits) => formatNumber(BigInt(digits)))
    .replace(/^[a-z]+ /, (word) => word[0]!.toUpperCase() + word.slice(1))
    .replace(/\w$/, '$&.');
}

/** A part of the page that talks to the Worker. */
export abstract class Screen<State = Running> extends PageElement {
  static override properties: PropertyDeclarations = { state: { attribute: false } };
  declare api: WalletApi;
  declare config: Config;
  declare state: State;
  /** What the address gives the screen: an id, or text to begin with. */
  declare given: string;
  protected busy = false;
  #problem = '';
  #heading: string | undefined;

  /** Does one thing at a time, shows why it failed if it does, and renders again. */
  protected act(work: () => unknown): void {
    if (this.busy) return;
    this.busy = true;
    this.#problem = '';
    this.requestUpdate();
    void this.#finish(work);
  }

  async #finish(work: () => unknown): Promise<void> {
    try {
      await work();
    } catch (error) {
      this.#problem = asSentence(error);
    }
    this.busy = false;
    this.requestUpdate();
    await this.updateComplete;
    if (this.#problem) this.querySelector('[role=alert]')?.scrollIntoView({ block: 'nearest' });
  }

  /** A handler for a form's submission, which is given the form's fields by name. */
  protected submitting(work: (field: (name: string) => string) => unknown): (event: SubmitEvent) => void {
    return (event) => {
      event.preventDefault();
      const data = new FormData(event.currentTarget as HTMLFormElement, event.submitter);
      this.act(() => work((name) => (data.get(name) as string | null) ?? ''));
    };
  }

  /** Without `work` it submits its form. It is never `disabled`, which would drop the keyboard's focus. */
  protected button(look: string, label: unknown, work?: () => unknown): TemplateResult {
    return html`<button
      class=${look}
      type=${work ? 'button' : 'submit'}
      aria-disabled=${this.busy ? 'true' : 'false'}
      @click=${work ? () => this.act(work) : nothing}
    >
      ${label}
    </button>`;
  }

  /** The bar at the foot of a screen: its buttons, under the reason why the last one failed. */
  protected dock(...buttons: unknown[]): TemplateResult {
    return html`<div class="dock">${this.problem()}${buttons}</div>`;
  }

  protected tell(type: string, detail?: unknown): void {
    this.dispatchEvent(new CustomEvent(type, { detail, bubbles: true }));
  }

  protected problem(): Content {
    return this.#problem ? html`<p class="notice bad" role="alert">${this.#problem}</p>` : nothing;
  }

  /** A new heading is a new step, and moving the focus there is what tells a screen reader. */
  protected override updated(): void {
    const heading = this.querySelector('h1');
    const text = heading?.textContent.trim();
    if (!heading || text === this.#heading || heading.closest('.screen') !== this) return;
    this.#heading = text;
    document.title = `${text} · Leyden`;
    window.scrollTo(0, 0);
    heading.tabIndex = -1;
    heading.focus({ preventScroll: true });
  }

  override connectedCallback(): void {
    super.connectedCallback();
    this.classList.add('screen');
    const forgetProblem = (): void => {
      this.#problem = '';
      this.requestUpdate();
    };
    this.addEventListener('input', forgetProblem, this.whileConnected);
  }
}
