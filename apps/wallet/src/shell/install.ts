import { html, nothing, type TemplateResult } from 'lit';
import { LINK_SCHEMES, sendRoute } from './links.ts';
import { PageElement } from './page-element.ts';

interface InstallPrompt extends Event {
  prompt(): Promise<unknown>;
}

/** The browser offers it once, long before the settings are opened. */
let installPrompt: InstallPrompt | undefined;

export function keepInstallPrompt(): void {
  window.addEventListener('beforeinstallprompt', (event) => (installPrompt = event as InstallPrompt));
  window.addEventListener('appinstalled', () => (installPrompt = undefined));
}

/** Installs the wallet, and makes it the one that opens payment links, as far as the browser allows either. */
export class InstallPanel extends PageElement {
  #hasAskedForLinks = false;

  override connectedCallback(): void {
    super.connectedCallback();
    for (const type of ['beforeinstallprompt', 'appinstalled'])
      window.addEventListener(type, () => this.requestUpdate(), this.whileConnected);
  }

  #install(): void {
    void installPrompt?.prompt();
    installPrompt = undefined;
    this.requestUpdate();
  }

  #askForLinks(): void {
    const handler = new URL(`./${sendRoute('')}%s`, location.href);
    for (const scheme of LINK_SCHEMES) navigator.registerProtocolHandler(scheme, handler);
    this.#hasAskedForLinks = true;
    this.requestUpdate();
  }

  #installing(): TemplateResult {
    if (matchMedia('(display-mode: standalone)').matches) return html`<p class="hint">Leyden is installed.</p>`;
    if (installPrompt) return html`<button type="button" @click=${() => this.#install()}>Install Leyden</button>`;
    return html`<p class="hint">
      To install Leyden, choose Install or Add to Home Screen in the browser's menu. On an iPhone or iPad, the installed
      app starts with a wallet of its own, so install it before you put money in.
    </p>`;
  }

  protected override render(): TemplateResult {
    if (!('registerProtocolHandler' in navigator)) return this.#installing();
    return html`${this.#installing()}
      <button type="button" @click=${() => this.#askForLinks()}>Open payment links with Leyden</button>
      ${this.#hasAskedForLinks ? html`<p class="hint" role="status">Confirm it in the browser's address bar.</p>` : nothing}`;
  }
}
