import { html, LitElement, nothing, type PropertyDeclarations, type TemplateResult } from 'lit';
import type { WalletApi } from '../api.ts';
import type { Config } from '../config.ts';

/** A part of the page that talks to the Worker. It renders into the page itself, so one style sheet serves all. */
export abstract class Screen<State = unknown> extends LitElement {
  static override properties: PropertyDeclarations = { state: { attribute: false } };
  declare api: WalletApi;
  declare config: Config;
  declare state: State;
  protected busy = false;
  #problem = '';

  protected override createRenderRoot(): HTMLElement {
    return this;
  }

  /** Does one thing at a time, shows why it failed if it does, and renders again. */
  protected act(work: () => void | Promise<void>): void {
    if (this.busy) return;
    this.busy = true;
    this.#problem = '';
    this.requestUpdate();
    void (async () => work())()
      .catch((error: unknown) => (this.#problem = error instanceof Error ? error.message : String(error)))
      .finally(() => {
        this.busy = false;
        this.requestUpdate();
      });
  }

  /** A handler for a form's submission, which is given the form's fields by name. */
  protected submitting(work: (field: (name: string) => string) => void | Promise<void>): (event: SubmitEvent) => void {
    return (event) => {
      event.preventDefault();
      const data = new FormData(event.currentTarget as HTMLFormElement, event.submitter);
      this.act(() => work((name) => (data.get(name) as string | null) ?? ''));
    };
  }

  protected problem(): TemplateResult | typeof nothing {
    return this.#problem ? html`<p class="notice bad" role="alert">${this.#problem}</p>` : nothing;
  }
}
