import { html, nothing, type PropertyDeclarations, type TemplateResult } from 'lit';
import { requireSats } from '../amounts.ts';
import type { WalletState } from '../api.ts';
import { fetchConfig } from '../config.ts';
import { Screen } from '../parts/screen.ts';

const RESTART_CHECK_MS = 2000;

async function ask(action: string, body: object = {}): Promise<{ invoice?: string }> {
  const request = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) };
  const response = await fetch(`./playground/${action}`, request).catch(() => undefined);
  if (!response) throw new Error('The playground is not running. Start it again, and this page will follow.');
  const answer = (await response.json()) as { invoice?: string; error?: string };
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

/** Plays the rest of the world: the faucet, the miner and a shop. The wallet itself knows nothing of it. */
export class PlaygroundPanel extends Screen<WalletState> {
  static override properties: PropertyDeclarations = { invoice: { attribute: false } };
  /** The invoice that the wallet made last. */
  declare invoice: string;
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
    this.#done = '';
    await work();
    this.#done = done;
  }

  protected override render(): TemplateResult {
    return html`<aside aria-label="Playground">
      <h2>Playground</h2>
      <p>A private chain on this computer, with play money. It is wiped when the playground stops.</p>
      ${this.state.phase === 'running' ? this.#controls(this.state.nodeId) : html`<p><strong>Create a wallet to begin.</strong></p>`}
      ${this.problem()}
      <p role="status">${this.busy ? 'Working…' : this.#done || nothing}</p>
    </aside>`;
  }

  #controls(nodeId: string): TemplateResult {
    const giveCoins = async (): Promise<void> => {
      await ask('coins', { address: await this.api.address() });
      await this.api.sync();
    };
    const giveChannel = async (): Promise<void> => {
      // The wallet accepts a channel only while it has coins with which to close it.
      if (this.state.phase === 'running' && this.state.balance.onchainSat < this.state.reserveSat + 100_000n)
        await giveCoins();
      await this.api.connect(this.config.peer);
      await ask('channel', { nodeId });
    };
    const button = (label: string, done: string, work: () => Promise<unknown>): TemplateResult =>
      html`<button ?disabled=${this.busy} @click=${() => this.act(() => this.#perform(done, work))}>${label}</button>`;
    const makeInvoice = this.submitting((field) =>
      this.#perform('The invoice is in the Send screen.', async () => {
        const { invoice } = await ask('invoice', { amountSat: String(requireSats(field('amount'))) });
        this.dispatchEvent(new CustomEvent('pay-this', { detail: invoice, bubbles: true }));
      }),
    );
    const payInvoice = this.submitting((field) =>
      this.#perform('The shop has paid you.', () => ask('pay', { invoice: field('invoice') })),
    );
    return html`${button('Give me a channel', 'You have a channel, with money on both sides.', giveChannel)}
      <div class="pair">
        ${button('Give me coins', 'You have 1,000,000 sat more.', giveCoins)}${button('Mine 6 blocks', 'Six blocks are mined.', () => ask('mine'))}
      </div>
      <form class="inline" @submit=${makeInvoice}>
        <label>The shop bills me (sats)<input name="amount" value="2,100" inputmode="numeric" /></label>
        <button ?disabled=${this.busy}>Bill me</button>
      </form>
      <form class="inline" @submit=${payInvoice}>
        <label
          >The shop pays this<input
            name="invoice"
            .value=${this.invoice}
            placeholder="Make one under Receive"
            autocomplete="off"
        /></label>
        <button ?disabled=${this.busy}>Pay me</button>
      </form>`;
  }
}
