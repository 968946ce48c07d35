import type { JitQuote } from '@leyden/light-node';
import { html, nothing, type TemplateResult } from 'lit';
import { held, owed, roundUp, sats } from '../amounts.ts';
import type { Voucher } from '../api.ts';
import { amountField, requiredAmount } from '../parts/amount-field.ts';
import { arrival } from '../parts/entries.ts';
import { hasRoom, openingTerms, roomMsat } from '../parts/room.ts';
import { Screen } from '../parts/screen.ts';
import { facts, figure, heading, outcome } from '../parts/widgets.ts';

/** Takes the money of an LNURL-withdraw or a BOLT 12 refund. */
export class CollectScreen extends Screen {
  declare voucher: Voucher;
  #needsChannel: { readonly amountSat: bigint; readonly quote: JitQuote } | undefined;
  #paymentHash: string | undefined;

  async #begin(amountSat: bigint): Promise<void> {
    const { source, minMsat, maxMsat } = this.voucher;
    if (minMsat !== maxMsat && (amountSat * 1000n < minMsat || amountSat * 1000n > maxMsat))
      throw new Error(`Give an amount from ${owed(minMsat)} to ${held(maxMsat)}.`);
    if (hasRoom(this.state, amountSat)) return this.#collect(amountSat, undefined);
    // A provider opens a channel only for an invoice, and a refund is not claimed with one.
    if (typeof source === 'string' || !this.state.settings.servers.provider)
      throw new Error(
        `You have room for ${held(roomMsat(this.state))} on Lightning. Make more under Channels, and come back.`,
      );
    this.#needsChannel = { amountSat, quote: await this.api.quoteOpening(amountSat) };
  }

  async #collect(amountSat: bigint, opening: JitQuote | undefined): Promise<void> {
    const { voucher } = this;
    this.#paymentHash = await this.api.collect(voucher, { amountSat, description: voucher.description, opening });
  }

  protected override render(): TemplateResult {
    if (this.#paymentHash) {
      const arrived = this.state.recent.find(({ id }) => id === `inbound/${this.#paymentHash}`);
      if (arrived) return arrival(arrived);
      return html`${outcome('waiting', 'Waiting for the money', 'They have been asked to pay. Keep Leyden open until it arrives.')}
        <div class="dock"><a class="button" href="#/">Wait at Home</a></div>`;
    }
    if (this.#needsChannel) {
      const { amountSat, quote } = this.#needsChannel;
      return html`${heading('This payment has a fee', () => this.act(() => (this.#needsChannel = undefined)))}
        <p>Your wallet needs room on Lightning for ${sats(amountSat)}. The fee for that is taken from the payment.</p>
        <div class="card">${openingTerms(quote, amountSat)}</div>
        <div class="dock">
          ${this.problem()}${this.button('primary final', 'Agree and collect', () => this.#collect(amountSat, quote))}
        </div>`;
    }
    const { from, description, minMsat, maxMsat } = this.voucher;
    const isFixed = roundUp(minMsat) >= maxMsat / 1000n;
    return html`${heading('Money for you', () => this.tell('back'))}
      <form @submit=${this.submitting(() => this.#begin(isFixed ? maxMsat / 1000n : requiredAmount(this)))}>
        ${isFixed ? html`<div class="sum">${figure(maxMsat / 1000n, '+')}</div>` : nothing}
        <div class="card">
          ${facts({ From: from ?? 'A refund', 'They say': description, 'You can take': !isFixed && `${owed(minMsat)} to ${held(maxMsat)}` })}
        </div>
        ${isFixed ? nothing : amountField('Amount', maxMsat / 1000n)}
        <div class="dock">${this.problem()}${this.button('primary', 'Collect')}</div>
      </form>`;
  }
}
