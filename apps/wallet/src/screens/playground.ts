import { html, nothing, type PropertyDeclarations, type TemplateResult } from 'lit';
import { readAmount } from '../amounts.ts';
import type { Running, WalletState } from '../api.ts';
import { fetchConfig } from '../config.ts';
import { Screen } from '../parts/screen.ts';
import { sendRoute } from '../shell/links.ts';

const RESTART_CHECK_MS = 2000;

async function ask(action: string, body: object = {}): Promise<{ text?: string }> {
  const request = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) };
  const response = await fetch(`./playground/${action}`, request).catch(() => undefined);
  if (!response) throw new Error('The playground is not running. Start it again, and this page will follow.');
  const answer = (await response.json()) as { text?: string; error?: string };
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

/** Plays the rest of the world: the faucet, the miner and a shop. The wallet itself knows nothing of it. */
export class PlaygroundPanel extends Screen<WalletState> {
  static override properties: PropertyDeclarations = { code: { attribute: false } };
  /** What the Receive screen is showing. */
  declare code: string;
  /** On a phone, where the panel is folded into a bar. */
  #isOpen = false;
  #done = '';
  #timer: ReturnType<typeof setInterval> | undefined;

  override connectedCallback(): void {
    super.connectedCallback();
    this.#timer = setInterval(() => void this.#followRestart(), RESTART_CHECK_MS);
  }

  override disconnectedCallback(): void {
    super.disconnectedCallback();
    clearInterval(this.#timer);
  }

  /** A new run has a new chain, on which this wallet means nothing. */
  async #followRestart(): Promise<void> {
    const config = await fetchConfig();
    if (config && config.playgroundId !== this.config.playgroundId) location.reload();
  }

  async #perform(done: string, work: () => Promise<unknown>): Promise<void> {
    const wasOpen = this.#isOpen;
    this.#done = '';
    await work();
    this.#done = done;
    if (wasOpen) this.#isOpen = false;
  }

  #action(label: string, done: string, work: () => Promise<unknown>, look = 'small'): TemplateResult {
    return this.button(look, label, () => this.#perform(done, work));
  }

  async #bill(action: string, body?: object): Promise<void> {
    const { text } = await ask(action, body);
    location.hash = sendRoute(text!);
  }

  protected override render(): TemplateResult {
    const { state } = this;
    const toggle = (): void => {
      this.#isOpen = !this.#isOpen;
      this.requestUpdate();
    };
    return html`<aside aria-label="Playground" class=${this.#isOpen ? 'open' : ''}>
      <div class="spread">
        <h2>Playground</h2>
        <button class="fold" aria-expanded=${this.#isOpen ? 'true' : 'false'} @click=${toggle}>Playground</button>
        ${this.code ? this.#action('Pay this code', 'The shop has paid you.', () => ask('pay', { text: this.code }), 'small lead') : nothing}
      </div>
      <div class="controls">
        <p>A private chain on this computer, with play money. It is wiped when the playground stops.</p>
        ${state.phase === 'running' ? this.#controls(state) : html`<p><strong>Create a wallet to begin.</strong></p>`}
      </div>
      ${this.problem()}
      <p class="hint" role="status">${this.busy ? 'Working…' : this.#done || nothing}</p>
    </aside>`;
  }

  #controls({ nodeId, balance, reserveSat, recent }: Running): TemplateResult {
    const giveCoins = async (): Promise<void> => {
      await ask('coins', { address: await this.api.address() });
      await this.api.sync();
    };
    const giveChannel = async (): Promise<void> => {
      // The wallet accepts a channel that it did not ask for only while it has coins with which to close it.
      if (balance.onchainSat < reserveSat + 100_000n) await giveCoins();
      await this.api.connect(this.config.peer);
      await ask('channel', { nodeId });
    };
    const bill = this.submitting((field) => {
      const [amountSat] = readAmount(field('amount'), 'sat');
      if (amountSat === undefined) throw new Error('Give an amount.');
      return this.#perform('', () => this.#bill('invoice', { amountSat: String(amountSat) }));
    });
    return html`${recent.length === 0 ? html`<p><strong>Open Receive, and the shop will offer to pay your code.</strong></p>` : nothing}
      <h3>The shop</h3>
      <form class="inline" @submit=${bill}>
        <label>Its bill, in sats<input name="amount" value="2,100" inputmode="numeric" /></label>
        ${this.button('small', 'Bill me')}
      </form>
      <div class="wrap">
        ${this.#action('Its offer', '', () => this.#bill('offer', { amountSat: '500' }))}
        ${this.#action('A refund', '', () => this.#bill('refund'))}
        ${this.#action('Its Lightning address', '', () => this.#bill('lightning-address'))}
        ${this.#action('A voucher', '', () => this.#bill('lnurl-withdraw'))}
      </div>
      <h3>The chain</h3>
      <div class="wrap">
        ${this.#action('Give me coins', 'You have 1,000,000 sat more.', giveCoins)}
        ${this.#action('Give me a channel', 'You have a channel, with money on both sides.', giveChannel)}
        ${this.#action('Mine 6 blocks', 'Six blocks are mined.', () => ask('mine'))}
      </div>`;
  }
}
