import { html, nothing, type TemplateResult } from 'lit';
import { bitcoin, formatNumber, held, owed, roundUp, sats } from '../amounts.ts';
import type { Bill, Demand, Entry, Speed, Terms } from '../api.ts';
import { formatPrice } from '../offer/price.ts';
import { amountField, requiredAmount } from '../parts/amount-field.ts';
import { connectionNotice } from '../parts/connection.ts';
import { earlierNotice } from '../parts/earlier.ts';
import { doneButtons, satsOf, serviceMessage } from '../parts/entries.ts';
import { type Content, Screen } from '../parts/screen.ts';
import { factCard, figure, heading, notice, outcome } from '../parts/widgets.ts';

/** Most payments are done in a second or two. After this long, the user is told that waiting is safe. */
const SLOW_MS = 8000;

const SPEEDS: Readonly<Record<Speed, string>> = {
  urgent: 'Within 20 minutes',
  normal: 'In about an hour',
  economy: 'Within a day',
};

/** In fours, so that it can be compared by eye. It copies without the gaps. */
function addressText(address: string): TemplateResult {
  return html`<code class="address">${address.match(/.{1,4}/g)!.map((group) => html`<span>${group}</span>`)}</code>`;
}

/** From what is asked, through the amount and the fee, to the receipt. */
export class PayScreen extends Screen {
  declare demand: Demand;
  #terms: Terms = {};
  #bills: readonly Bill[] = [];
  #bill: Bill | undefined;
  #progress: 'sending' | 'slow' | 'stopping' | undefined;
  #receipt: Entry | undefined;

  override connectedCallback(): void {
    super.connectedCallback();
    if (!this.#hasQuestions) this.act(() => this.#price({}));
  }

  get #needsAmount(): boolean {
    return this.demand.amountMsat === undefined && !this.demand.price;
  }

  get #hasQuestions(): boolean {
    return this.#needsAmount || !!this.demand.maxQuantity || !!this.demand.maxNoteLength;
  }

  async #price(terms: Terms): Promise<void> {
    this.#terms = terms;
    this.#bills = await this.api.price(this.demand, terms);
    this.#bill = this.#bills.find(({ speed }) => speed === 'normal') ?? this.#bills[0];
  }

  async #pay(bill: Bill): Promise<void> {
    this.#progress = 'sending';
    const slow = setTimeout(() => this.#show('slow'), SLOW_MS);
    try {
      this.#receipt = await this.api.pay(bill);
    } catch (error) {
      // The node was restarted under it, so only the history knows whether it went through.
      if ((error as { code?: string }).code === 'interrupted') location.replace('#/activity');
      throw error;
    } finally {
      clearTimeout(slow);
      this.#progress = this.#bill = undefined;
    }
  }

  #show(progress: 'slow' | 'stopping'): void {
    this.#progress = progress;
    this.requestUpdate();
  }

  protected override render(): TemplateResult {
    if (this.#receipt) return this.#paid(this.#receipt);
    if (!this.#bill) return this.#ask();
    return this.#progress ? this.#underWay(this.#bill) : this.#confirm(this.#bill);
  }

  #about(): Record<string, string | TemplateResult | undefined> {
    const { kind, to, issuer, description, price, lnurl } = this.demand;
    return {
      To: kind === 'address' ? addressText(to!) : to,
      'They call themselves': issuer,
      'They say': description,
      'In full': this.#bill ? undefined : lnurl?.longDescription,
      'Their price': price && formatPrice(price),
    };
  }

  #ask(): TemplateResult {
    const { amountMsat, maxQuantity, maxNoteLength, lnurl } = this.demand;
    const { amountSat, quantity = 1n, note = '' } = this.#terms;
    const proceed = this.submitting((field) =>
      this.#price({
        amountSat: this.#needsAmount ? requiredAmount(this) : undefined,
        quantity: maxQuantity ? BigInt(Number(field('quantity'))) : undefined,
        note: field('note').trim(),
      }),
    );
    const about = this.#about();
    return html`${heading('Send', () => this.tell('back'))}${connectionNotice(this.state)}
      <form @submit=${proceed}>
        ${lnurl?.image ? html`<img class="portrait" src=${lnurl.image} alt="" />` : nothing}
        ${amountMsat === undefined ? nothing : html`<div class="sum">${figure(roundUp(amountMsat))}${maxQuantity ? html`<p>each</p>` : nothing}</div>`}
        ${Object.values(about).some(Boolean) ? factCard(about) : nothing} ${notice(this.demand.notice)}
        ${this.#needsAmount ? html`${amountField('Amount', amountSat === 'all' ? undefined : amountSat)}${this.#limits()}` : nothing}
        ${
          maxQuantity
            ? html`<label
                >How many?<input
                  name="quantity"
                  type="number"
                  required
                  min="1"
                  max=${maxQuantity === 'unlimited' ? nothing : String(maxQuantity)}
                  value=${String(quantity)}
              /></label>`
            : nothing
        }
        ${maxNoteLength ? html`<label>A note for them (optional)<input name="note" value=${note} maxlength=${maxNoteLength} autocomplete="off" /></label>` : nothing}
        ${this.#waysOn()}
      </form>`;
  }

  #waysOn(): TemplateResult {
    const { kind, hasAddress } = this.demand;
    const sendAll = (): Promise<void> => this.#price({ amountSat: 'all' });
    return this.dock(
      this.button('primary', this.busy ? 'Finding the fee…' : this.#hasQuestions ? 'Continue' : 'Try again'),
      kind === 'address' && this.#needsAmount ? this.button('quiet', 'Send all', sendAll) : nothing,
      hasAddress && !this.busy ? this.button('quiet', 'Pay on chain instead', () => this.tell('onchain')) : nothing,
    );
  }

  #limits(): TemplateResult {
    const { kind, lnurl } = this.demand;
    const { balance, reserveSat } = this.state;
    const keptBack = reserveSat > 0n ? `, of which ${sats(reserveSat)} is kept for closing channels` : '';
    return html`<p class="hint">
      ${lnurl ? `They take from ${owed(lnurl.minMsat)} to ${held(lnurl.maxMsat)}.` : ''}
      ${kind === 'address' ? `You have ${sats(balance.onchainSat)} on chain${keptBack}.` : `You can send up to ${held(balance.sendableMsat)}.`}
    </p>`;
  }

  #confirm(bill: Bill): TemplateResult {
    const { amountMsat, feeMsat, maxFeeMsat, speed, sendsAll } = bill;
    const { quantity, note } = this.#terms;
    const back = (): void => (this.#hasQuestions ? this.act(() => (this.#bill = undefined)) : this.tell('back'));
    return html`${heading('Confirm', back)}
      <div class="sum">
        ${figure(roundUp(amountMsat))}
        <p>${bitcoin(roundUp(amountMsat))} ${speed ? 'on chain' : 'over Lightning'}</p>
      </div>
      ${factCard({
        ...this.#about(),
        'How many': quantity === undefined ? undefined : formatNumber(quantity),
        'Your note': note,
        Fee: html`${owed(feeMsat)}${maxFeeMsat > feeMsat ? html` <small>at most ${owed(maxFeeMsat)}</small>` : nothing}`,
        Total: owed(amountMsat + feeMsat),
      })}
      ${this.#speeds(bill)}${notice(this.demand.notice)}${earlierNotice(this.demand)}
      ${notice(this.demand.price && 'They chose this amount of bitcoin for their price. Leyden knows no exchange rates, so check it before you pay.')}
      ${notice(sendsAll && this.state.reserveSat > 0n && `${sats(this.state.reserveSat)} stays behind, to pay for closing your channels.`)}
      ${notice(feeMsat * 10n > amountMsat && feeMsat >= 100_000n && 'The fee is over a tenth of the amount.')}
      <div class="dock">${this.button('spark final', 'Pay', () => this.#pay(bill))}</div>`;
  }

  #speeds(chosen: Bill): Content {
    if (!chosen.speed) return nothing;
    const option = (bill: Bill): TemplateResult =>
      html`<label class="choice">
        <input
          type="radio"
          name="speed"
          .checked=${bill === chosen}
          @change=${() => this.act(() => (this.#bill = bill))}
        />
        <span>${SPEEDS[bill.speed!]}</span> <small>${owed(bill.feeMsat)}</small>
      </label>`;
    return html`<div class="choices" role="radiogroup" aria-label="How soon it arrives">
      ${this.#bills.map(option)}
    </div>`;
  }

  #underWay({ amountMsat, paymentHash, speed }: Bill): TemplateResult {
    const parts = this.state.channels.flatMap(({ htlcs }) => htlcs).filter((htlc) => htlc.paymentHash === paymentHash);
    const now = speed
      ? 'Handing it to the network…'
      : parts.length === 0
        ? 'Finding a way to the recipient…'
        : `On its way${parts.length > 1 ? ` in ${parts.length} parts` : ''}, and waiting for the recipient…`;
    const stop = (): void => {
      this.#show('stopping');
      // It rejects only if the payment has ended meanwhile, which is about to be shown.
      this.api.stopTrying(paymentHash!).catch(() => {});
    };
    const waiting = {
      sending: '',
      slow: 'This is taking a while. It will arrive or come back to you, so do not pay again. You can leave this screen.',
      stopping: 'No more tries will be made. What is already on its way cannot be called back, and may still arrive.',
    }[this.#progress!];
    return html`${outcome('waiting', `Sending ${owed(amountMsat)}`, `${now} ${waiting}`)}
    ${
      waiting
        ? html`<div class="dock">
            ${this.#progress === 'slow' && !speed ? html`<button class="quiet" @click=${stop}>Stop trying</button>` : nothing}
            <a class="button" href="#/">Follow it from Home</a>
          </div>`
        : nothing
    }`;
  }

  #paid(entry: Entry): TemplateResult {
    const fee = `The fee was ${owed(entry.feeMsat ?? 0n)}.`;
    const detail =
      entry.problem ??
      `${entry.kind === 'lightning' ? 'They have it.' : 'It arrives when a block confirms it.'} ${fee}`;
    return html`${outcome('done', `Sent ${sats(satsOf(entry))}`, detail)} ${serviceMessage(entry)} ${doneButtons(entry)}`;
  }
}
