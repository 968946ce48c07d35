import { html, LitElement, nothing, type TemplateResult } from 'lit';
import { keyed } from 'lit/directives/keyed.js';
import { html as tagged, literal, type StaticValue } from 'lit/static-html.js';
import type { Running, WalletApi, WalletState } from './api.ts';
import { startWorker } from './bridge.ts';
import { type Config, deleteOldPlayWallets, loadConfig, walletName } from './config.ts';
import { icon } from './parts/widgets.ts';

const ROUTES = new Map<string, StaticValue>([
  ['#/receive', literal`leyden-receive`],
  ['#/send', literal`leyden-send`],
  ['#/channels', literal`leyden-channels`],
  ['#/settings', literal`leyden-settings`],
]);

const CHAIN_STATES = { offline: 'Offline', syncing: 'Syncing', stale: 'Behind', synced: 'In sync' } as const;

/** The frame: it holds the Worker's latest state, and shows the screen that the address names. */
export class WalletApp extends LitElement {
  #state: WalletState = { phase: 'starting' };
  #config: Config | undefined;
  #toPay = '';
  #lastInvoice = '';
  readonly #api: WalletApi = startWorker((state) => {
    this.#state = state;
    this.requestUpdate();
  });

  protected override createRenderRoot(): HTMLElement {
    return this;
  }

  override connectedCallback(): void {
    super.connectedCallback();
    window.addEventListener('hashchange', () => void this.#navigate());
    this.addEventListener('invoice-made', (event) => {
      this.#lastInvoice = (event as CustomEvent<string>).detail;
      this.requestUpdate();
    });
    this.addEventListener('pay-this', (event) => {
      this.#toPay = (event as CustomEvent<string>).detail;
      location.hash = '#/send';
      void this.#navigate();
    });
    void this.#start();
  }

  async #start(): Promise<void> {
    const config = (this.#config = await loadConfig());
    this.requestUpdate();
    await Promise.all([this.#api.start(walletName(config)), deleteOldPlayWallets(config)]);
  }

  async #navigate(): Promise<void> {
    if (location.hash !== '#/send') this.#toPay = '';
    this.requestUpdate();
    await new Promise(requestAnimationFrame);
    window.scrollTo(0, 0);
    // Tells a screen reader that the screen has changed, unless the user is already at work in it.
    if (!document.activeElement?.closest('form'))
      this.querySelector<HTMLElement>('main h1')?.focus({ preventScroll: true });
  }

  protected override render(): TemplateResult {
    const state = this.#state;
    return html`<div class="wallet">
        <header>
          <a class="brand" href="#/"><img src="./icon.svg" alt="" width="28" height="28" />Leyden</a>
          ${state.phase === 'running' ? this.#navigation(state) : nothing}
        </header>
        <main>${keyed(this.#toPay, this.#screen())}</main>
      </div>
      ${
        this.#config?.playgroundId
          ? html`<leyden-playground
              .api=${this.#api}
              .config=${this.#config}
              .state=${state}
              .invoice=${this.#lastInvoice}
            ></leyden-playground>`
          : nothing
      }`;
  }

  #navigation({ chain, network }: Running): TemplateResult {
    return html`<span class=${chain.state === 'synced' ? 'chip good' : 'chip'} role="status">
        ${CHAIN_STATES[chain.state]}${network === 'bitcoin' ? '' : ` · ${network}`}
      </span>
      <nav aria-label="Wallet">
        <a class="round" href="#/channels" aria-label="Channels" title="Channels">${icon('channel')}</a>
        <a class="round" href="#/settings" aria-label="Settings" title="Settings">${icon('settings')}</a>
      </nav>`;
  }

  #screen(): TemplateResult {
    const show = (tag: StaticValue): TemplateResult =>
      tagged`<${tag} .api=${this.#api} .config=${this.#config} .state=${this.#state} .text=${this.#toPay}></${tag}>`;
    switch (this.#state.phase) {
      case 'starting':
        return html`<h1 class="empty">Starting…</h1>`;
      case 'open-elsewhere':
        return html`<leyden-elsewhere></leyden-elsewhere>`;
      case 'empty':
        return show(literal`leyden-welcome`);
      case 'stopped':
        return show(literal`leyden-settings`);
      case 'running':
        return show(ROUTES.get(location.hash) ?? literal`leyden-home`);
    }
  }
}
