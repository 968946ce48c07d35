import { LitElement } from 'lit';

/** Renders into the page itself, so that one style sheet serves all. */
export abstract class PageElement extends LitElement {
  #connection = new AbortController();

  /** For listeners outside the element: it aborts when the element leaves the page. */
  protected get whileConnected(): { readonly signal: AbortSignal } {
    return { signal: this.#connection.signal };
  }

  protected override createRenderRoot(): HTMLElement {
    return this;
  }

  override disconnectedCallback(): void {
    super.disconnectedCallback();
    this.#connection.abort();
    this.#connection = new AbortController();
  }
}
