import type { ChannelLimits, ChannelOrder } from '@leyden/light-node';
import { html, nothing, type TemplateResult } from 'lit';
import { bitcoinDigits, sats } from '../amounts.ts';
import { amountField, requiredAmount } from '../parts/amount-field.ts';
import { type Content, Screen } from '../parts/screen.ts';
import { factCard, figure, heading } from '../parts/widgets.ts';
import { BLOCK_MS, span } from '../times.ts';
import { sendRoute } from '../shell/links.ts';

const STATUSES: Readonly<Record<ChannelOrder['status'], string>> = {
  unpaid: 'Not paid',
  paid: 'Paid. The channel is on its way',
  completed: 'Opened',
  failed: 'Failed. The provider owes you back what you paid',
  expired: 'Ran out unpaid',
};

/** Buys a channel from the provider (LSPS1). The order is paid through the Send screen, like any bill. */
export class BuyChannelScreen extends Screen {
  #limits: ChannelLimits | undefined;
  #earlier: readonly ChannelOrder[] = [];
  #order: ChannelOrder | undefined;

  override connectedCallback(): void {
    super.connectedCallback();
    this.act(async () => {
      this.#earlier = (await this.api.orders()).filter(({ status }) => status !== 'unpaid' && status !== 'expired');
      this.#limits = await this.api.channelLimits();
    });
  }

  protected override render(): TemplateResult {
    if (this.#order) return this.#confirm(this.#order);
    const limits = this.#limits;
    const order = this.submitting(async () => (this.#order = await this.api.orderChannel(requiredAmount(this))));
    return html`${heading('Buy room to receive', '#/channels')}
      <form @submit=${order}>
        <p>Your provider opens a channel with its own coins. Payments that fit in it are then free to receive.</p>
        ${amountField('How much room?')}
        ${limits ? html`<p class="hint">From ${sats(limits.minInboundSat)} to ${sats(limits.maxInboundSat)}.</p>` : nothing}
        ${this.#history()} ${this.dock(this.button('primary', 'See the price'))}
      </form>`;
  }

  #history(): Content {
    if (this.#earlier.length === 0) return nothing;
    return html`<h2>Earlier orders</h2>
      ${this.#earlier.map(({ providerOrderId, inboundSat, status }) => factCard({ Room: sats(inboundSat), Status: STATUSES[status], Order: providerOrderId }))}`;
  }

  #confirm({ inboundSat, leaseBlocks, lightning, onchain }: ChannelOrder): TemplateResult {
    const onchainLink = onchain && `bitcoin:${onchain.address}?amount=${bitcoinDigits(onchain.totalSat)}`;
    return html`${heading('Your order', () => this.act(() => (this.#order = undefined)))}
      <div class="sum">
        ${figure((lightning ?? onchain)!.totalSat)}
        <p>for room to receive ${sats(inboundSat)}</p>
      </div>
      ${factCard({
        'Over Lightning': lightning && sats(lightning.totalSat),
        'On chain': onchain && sats(onchain.totalSat),
        'Promised for': span(leaseBlocks * BLOCK_MS),
      })}
      <p class="hint">
        You pay first, and trust the provider to open the channel. Keep Leyden open until it shows under Channels.
      </p>
      <div class="dock">
        ${lightning ? html`<a class="button primary" href=${sendRoute(lightning.invoice)}>Pay over Lightning</a>` : nothing}
        ${onchainLink ? html`<a class="button" href=${sendRoute(onchainLink)}>Pay on chain</a>` : nothing}
      </div>`;
  }
}
