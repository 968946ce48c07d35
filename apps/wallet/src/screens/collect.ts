import type { JitQuote } from '@leyden/light-node';
import { html, nothing, type TemplateResult } from 'lit';
import { held, owed, roundUp } from '../amounts.ts';
import type { Voucher } from '../api.ts';
import { amountField, requiredAmount } from '../parts/amount-field.ts';
import { arrival } from '../parts/entries.ts';
import { hasRoom, limitAgainst, openingTerms, roomMsat } from '../parts/room.ts';
import { limitInWords } from '../parts/safety.ts';
import { Screen } from '../parts/screen.ts';
import { factCard, figure, heading, outcome } from '../parts/widgets.ts';

/** Takes the money of an LNURL-withdraw or a BOLT 12 refund. */
export class CollectScreen extends Screen {
  declare voucher: Voucher;
  /** The provider's terms, while the payment needs a new channel. */
  #opening: JitQuote | undefined;
  #paymentHash: string | undefined;

  async #begin(amountMsat: bigint): Promise<void> {
    const { source, minMsat, maxMsat } = this.voucher;
    if (amountMsat < minMsat || amountMsat > maxMsat)
      throw new Error(`Give an amount from ${owed(minMsat)} to ${held(maxMsat)}.`);
    this.#checkLimit(amountMsat);
    if (hasRoom(this.state, amountMsat)) return this.#collect(amountMsat);
    // A provider opens a channel only for an invoice, and a refund is not claimed with one.
    if (typeof source === 'string' || !this.state.settings.servers.provider)
      throw new Error(
        `You have room for ${held(roomMsat(this.state))} on Lightning. Make more under Channels, and come back.`,
      );
    const opening = await this.api.quoteOpening(amountMsat);
    this.#checkLimit(amountMsat, opening);
    this.#opening = opening;
  }

  /** A voucher may be good for only one attempt, so it is not spent on a payment that would be turned away. */
  #checkLimit(amountMsat: bigint, opening?: JitQuote): void {
    const limit = limitAgainst(this.state, amountMsat, opening);
    if (limit) throw new Error(limitInWords(limit));
  }

  async #collect(amountMsat: bigint): Promise<void> {
    const terms = { amountMsat, description: this.voucher.description, opening: this.#opening };
    this.#paymentHash = await this.api.collect(this.voucher, terms);
  }

  protected override render(): TemplateResult {
    if (this.#paymentHash) {
      const arrived = this.state.recent.find(({ id }) => id === `inbound/${this.#paymentHash}`);
      if (arrived) return arrival(arrived);
      return html`${outcome('waiting', 'Waiting for the money', 'They have been asked to pay. Keep Leyden open until it arrives.')}
        <div class="dock"><a class="button" href="#/">Wait at Home</a></div>`;
    }
    if (this.#opening) {
      const amountMsat = this.#opening.amountMsat!;
      return html`${heading('This payment has a fee', () => this.act(() => (this.#opening = undefined)))}
        <p>Your wallet needs room on Lightning for ${held(amountMsat)}. The fee for that is taken from the payment.</p>
        <div class="card">${openingTerms(this.#opening)}</div>
        ${this.dock(this.button('primary final', 'Agree and collect', () => this.#collect(amountMsat)))}`;
    }
    const { from, description, minMsat, maxMsat } = this.voucher;
    const isFixed = roundUp(minMsat) >= maxMsat / 1000n;
    return html`${heading('Money for you', () => this.tell('back'))}
      <form @submit=${this.submitting(() => this.#begin(isFixed ? maxMsat : requiredAmount(this) * 1000n))}>
        ${isFixed ? html`<div class="sum">${figure(maxMsat / 1000n, '+')}</div>` : nothing}
        ${factCard({ From: from ?? 'A refund', 'They say': description, 'You can take': !isFixed && `${owed(minMsat)} to ${held(maxMsat)}` })}
        ${isFixed ? nothing : amountField('Amount', maxMsat / 1000n)} ${this.dock(this.button('primary', 'Collect'))}
      </form>`;
  }
}
