import { html, nothing, type TemplateResult } from 'lit';
import { sats } from './amounts.ts';
import type { Running, WalletApi, WalletState } from './api.ts';
import { startWorker } from './bridge.ts';
import { clockErrorMs } from './clock-check.ts';
import { type Config, deleteOldPlayWallets, loadConfig, NETWORK_NAMES, walletName } from './config.ts';
import { connectionOf } from './parts/connection.ts';
import { satsOf } from './parts/entries.ts';
import { icon, type IconName, jar } from './parts/icons.ts';
import { alarmLink } from './parts/safety.ts';
import type { Content, Screen } from './parts/screen.ts';
import { notice } from './parts/widgets.ts';
import { readRoute, type Route, screenFor } from './routes.ts';
import { PageElement } from './shell/page-element.ts';
import { span } from './times.ts';

const NEWS_MS = 5000;

const PLACES: readonly (readonly [path: string, name: string, icon: IconName])[] = [
  ['', 'Home', 'home'],
  ['receive', 'Receive', 'in'],
  ['send', 'Send', 'out'],
  ['activity', 'Activity', 'list'],
  ['channels', 'Channels', 'channel'],
  ['settings', 'Settings', 'settings'],
];

/** The frame: it holds the Worker's latest state, and shows the screen that the address names. */
export class WalletApp extends PageElement {
  #state: WalletState = { phase: 'starting' };
  #config: Config | undefined;
  #route: Route = readRoute();
  #screen: Screen<WalletState> | undefined;
  /** What the Receive screen is showing, for the playground to pay. */
  #code = '';
  #news = '';
  #newsTimer: ReturnType<typeof setTimeout> | undefined;
  #clockErrorMs: number | undefined;
  readonly #api: WalletApi = startWorker((state) => this.#hear(state));

  override connectedCallback(): void {
    super.connectedCallback();
    window.addEventListener('hashchange', () => this.#navigate());
    document.addEventListener('visibilitychange', () => void this.#checkClock());
    this.addEventListener('code-shown', (event) => {
      this.#code = (event as CustomEvent<string>).detail;
      this.requestUpdate();
    });
    void this.#start();
  }

  async #start(): Promise<void> {
    const config = (this.#config = await loadConfig());
    this.requestUpdate();
    const starting = this.#api.start(walletName(config), config.playgroundId !== undefined);
    await Promise.all([starting, deleteOldPlayWallets(config), this.#checkClock()]);
  }

  async #checkClock(): Promise<void> {
    if (document.hidden) return;
    this.#clockErrorMs = await clockErrorMs();
    this.requestUpdate();
  }

  #hear(state: WalletState): void {
    const before = this.#state;
    this.#state = state;
    if (before.phase === 'running' && state.phase === 'running') this.#announceArrivals(before, state);
    // A screen that was paying must not come back as if it had not begun.
    else if (before.phase === 'running') {
      history.replaceState(null, '', '#/');
      this.#navigate();
    }
    this.requestUpdate();
  }

  #announceArrivals(before: Running, now: Running): void {
    const newestMs = before.recent[0]?.timeMs ?? 0;
    const arrived = now.recent.find(({ direction, timeMs }) => direction === 'in' && timeMs > newestMs);
    if (!arrived || before.isScanning || ['receive', 'send'].includes(this.#route.name)) return;
    this.#news = `${sats(satsOf(arrived))} ${arrived.status === 'done' ? 'came in' : 'is on its way to you'}`;
    clearTimeout(this.#newsTimer);
    this.#newsTimer = setTimeout(() => {
      this.#news = '';
      this.requestUpdate();
    }, NEWS_MS);
  }

  #navigate(): void {
    this.#route = readRoute();
    this.#code = '';
    // First run and unlocking carry on, and the link waits for them.
    if (this.#state.phase === 'running' || this.#state.phase === 'stopped') this.#screen = undefined;
    this.requestUpdate();
  }

  /** Reloading now would interrupt a payment, or lose words that are being written down. */
  get #isBusy(): boolean {
    const state = this.#state;
    if (state.phase !== 'running') return state.phase === 'empty';
    return ['send', 'receive'].includes(this.#route.name) || state.channels.some(({ htlcs }) => htlcs.length > 0);
  }

  protected override render(): TemplateResult {
    const state = this.#state;
    const isHome = state.phase === 'running' && this.#route.name === '';
    return html`${
        this.#config?.playgroundId
          ? html`<leyden-playground
              .api=${this.#api}
              .config=${this.#config}
              .state=${state}
              .code=${this.#code}
            ></leyden-playground>`
          : nothing
      }
      ${state.phase === 'running' ? this.#header(state, isHome) : nothing}
      <main>
        <leyden-update .busy=${this.#isBusy}></leyden-update>
        ${this.#clockWarning()}${state.phase === 'running' && !isHome ? alarmLink(state) : nothing}${this.#content()}
        <p class="toast" role="status">${this.#news || nothing}</p>
      </main>`;
  }

  #header(state: Running, isHome: boolean): TemplateResult {
    const { label, look } = connectionOf(state);
    const { network } = state.settings;
    const link = ([path, name, mark]: (typeof PLACES)[number]): TemplateResult =>
      html`<a
        href="#/${path}"
        class="to-${name.toLowerCase()}"
        aria-current=${path === this.#route.name ? 'page' : nothing}
      >
        ${icon(mark)}<span>${name}</span>
      </a>`;
    // The link of the present screen changes no address, and so would do nothing.
    const beginAgain = ({ target }: Event): void => {
      if ((target as Element).closest('a')?.hash === location.hash) this.#navigate();
    };
    return html`<header class=${isHome ? 'at-home' : ''}>
      <div class="brand">
        <strong>Leyden</strong>
        <span class="state ${look}" role="status"
          >${label}${network === 'bitcoin' ? '' : ` · ${NETWORK_NAMES[network]}`}</span
        >
      </div>
      <nav aria-label="Wallet" @click=${beginAgain}>${PLACES.map(link)}</nav>
    </header>`;
  }

  #clockWarning(): Content {
    const errorMs = this.#clockErrorMs;
    if (errorMs === undefined) return nothing;
    const how = `${span(Math.abs(errorMs))} ${errorMs > 0 ? 'fast' : 'slow'}`;
    return notice(`This device's clock is ${how}. Set it right, or invoices may seem to have run out.`, 'bad');
  }

  #content(): unknown {
    const state = this.#state;
    if (state.phase === 'open-elsewhere') return html`<leyden-elsewhere></leyden-elsewhere>`;
    if (state.phase === 'starting' || !this.#config)
      return html`<div class="empty starting">
        ${jar(0)}
        <h1>Starting…</h1>
      </div>`;
    const Kind = screenFor(state.phase, this.#route.name);
    if (!(this.#screen instanceof Kind))
      this.#screen = Object.assign(new Kind(), { api: this.#api, config: this.#config, given: this.#route.given });
    this.#screen.state = state;
    return this.#screen;
  }
}
