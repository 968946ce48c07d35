import type { JitQuote } from '@leyden/light-node';
import { html, nothing, type TemplateResult } from 'lit';
import { bitcoinDigits, held, sats } from '../amounts.ts';
import type { Entry, OwnInvoice } from '../api.ts';
import { amountField, optionalAmount } from '../parts/amount-field.ts';
import { copyable, qrCode } from '../parts/codes.ts';
import { connectionNotice } from '../parts/connection.ts';
import { arrival } from '../parts/entries.ts';
import { icon } from '../parts/icons.ts';
import { hasRoom, limitAgainst, limitOf, openingTerms, roomMsat } from '../parts/room.ts';
import { limitCard, refusalCard } from '../parts/safety.ts';
import { type Content, Screen } from '../parts/screen.ts';
import { emptyState, heading } from '../parts/widgets.ts';
import { timeOfDay } from '../times.ts';

const WAYS = { any: 'Any wallet', invoice: 'Invoice', offer: 'Offer', address: 'Address' } as const;
const LABELS = {
  any: 'Your payment link',
  invoice: 'Your invoice',
  offer: 'Your offer',
  address: 'Your address',
} as const;

type Way = keyof typeof WAYS;

export class ReceiveScreen extends Screen {
  #way: Way = 'any';
  #isEditing = false;
  #amountSat: bigint | undefined;
  #description = '';
  #address = '';
  #offer = '';
  #invoice: OwnInvoice | undefined;
  /** The provider's terms, while the payment needs a new channel. The invoice is made once they are agreed to. */
  #opening: JitQuote | undefined;
  #expiry: ReturnType<typeof setTimeout> | undefined;
  readonly #shownHashes = new Set<string>();
  #earlierIds = new Set<string>();
  #toldCode = '';
  /** Refusals up to this time were of other codes, or have been read. */
  #refusalsReadAtMs = 0;
  #isLimitRead = false;

  override connectedCallback(): void {
    super.connectedCallback();
    this.#earlierIds = new Set(this.state.recent.map(({ id }) => id));
    this.act(() => this.#prepare());
  }

  override disconnectedCallback(): void {
    super.disconnectedCallback();
    clearTimeout(this.#expiry);
  }

  get #amountMsat(): bigint | undefined {
    return this.#amountSat && this.#amountSat * 1000n;
  }

  async #prepare(): Promise<void> {
    this.#invoice = this.#opening = undefined;
    this.#refusalsReadAtMs = Date.now();
    this.#isLimitRead = false;
    this.#address = await this.api.address();
    if (hasRoom(this.state, this.#amountMsat)) await this.#makeInvoice();
    else if (this.state.settings.servers.provider) this.#opening = await this.api.quoteOpening(this.#amountMsat);
  }

  async #makeInvoice(): Promise<void> {
    const terms = { amountMsat: this.#amountMsat, description: this.#description, opening: this.#opening };
    // Terms that were refused, as when they have run out, are asked for anew.
    this.#opening = undefined;
    const invoice = await this.api.createInvoice(terms);
    [this.#invoice, this.#opening] = [invoice, terms.opening];
    this.#shownHashes.add(invoice.paymentHash);
    clearTimeout(this.#expiry);
    this.#expiry = setTimeout(() => this.requestUpdate(), invoice.expiresAtMs - Date.now() + 1000);
  }

  #choose(way: Way): void {
    // The tabs answer also while the provider is slow to.
    this.#way = way;
    this.requestUpdate();
    this.act(() => (way === 'offer' ? this.#makeOffer() : undefined));
  }

  async #makeOffer(): Promise<void> {
    if (roomMsat(this.state) > 0n) this.#offer ||= await this.api.offer();
  }

  /** Only what this screen asked for counts, so that a stranger's sat is not taken for the payment that is awaited. */
  get #arrived(): Entry | undefined {
    return this.state.recent.find(
      ({ id, direction, reference, address, viaOffer }) =>
        direction === 'in' &&
        !this.#earlierIds.has(id) &&
        (this.#shownHashes.has(reference) || address === this.#address || (viaOffer && this.#way === 'offer')),
    );
  }

  get #liveInvoice(): string {
    return this.#invoice && this.#invoice.expiresAtMs > Date.now() ? this.#invoice.text : '';
  }

  /** BIP 321. */
  #link(invoice: string): string {
    const parameters = Object.entries({
      amount: this.#amountSat === undefined ? '' : bitcoinDigits(this.#amountSat),
      // The invoice carries the description too, and a code with both is hard to scan.
      message: invoice ? '' : encodeURIComponent(this.#description.replace(/\p{Surrogate}/gu, '')),
      lightning: invoice,
    }).filter(([, value]) => value);
    return `bitcoin:${this.#address}${parameters.map(([name, value], i) => `${i ? '&' : '?'}${name}=${value}`).join('')}`;
  }

  /** Stands in the place of a code whose payment was turned away, or would be. */
  get #warning(): TemplateResult | undefined {
    if (this.#way === 'address' || !this.#address) return undefined;
    const { refusal } = this.state.safety;
    if (refusal && refusal.atMs > this.#refusalsReadAtMs) return refusalCard(refusal, this.state);
    if (this.#isLimitRead) return undefined;
    const isOffer = this.#way === 'offer';
    const limit = isOffer
      ? limitAgainst(this.state, undefined)
      : limitAgainst(this.state, this.#amountMsat, this.#opening);
    return limit && limitCard(limit, this.#address, this.state);
  }

  #showWarning(warning: TemplateResult): TemplateResult {
    const goOn = (): void => {
      this.#refusalsReadAtMs = Math.max(Date.now(), this.state.safety.refusal?.atMs ?? 0);
      this.#isLimitRead = true;
    };
    return html`${warning} ${this.dock(this.#editButton(''), this.button('quiet', 'Go on anyway', goOn))}`;
  }

  /** What to copy, or nothing while there is no code. */
  get #code(): string {
    if (this.#isEditing || this.#arrived || this.#warning) return '';
    const invoice = this.#liveInvoice;
    const isOnchainOnly = !this.busy && !this.#invoice && !this.state.settings.servers.provider;
    const link = this.#address && (invoice || isOnchainOnly) ? this.#link(invoice) : '';
    return { any: link, invoice, offer: this.#offer, address: this.#address }[this.#way];
  }

  protected override updated(): void {
    super.updated();
    if (this.#code !== this.#toldCode) this.tell('code-shown', (this.#toldCode = this.#code));
  }

  protected override render(): TemplateResult {
    const arrived = this.#arrived;
    if (arrived) return arrival(arrived);
    if (this.#isEditing) return this.#form();
    const tab = (way: Way): TemplateResult =>
      html`<button aria-pressed=${this.#way === way ? 'true' : 'false'} @click=${() => this.#choose(way)}>
        ${WAYS[way]}
      </button>`;
    const [code, warning] = [this.#code, this.#warning];
    return html`${heading('Receive', '#/')}
      <div class="tabs" role="group" aria-label="Kind of code">${(Object.keys(WAYS) as Way[]).map(tab)}</div>
      ${connectionNotice(this.state)}${warning ? this.#showWarning(warning) : code ? this.#showCode(code) : this.#withoutCode()}`;
  }

  #editButton(look: string): Content {
    if (this.#way === 'offer') return nothing;
    const label = this.#amountSat === undefined ? 'Add an amount' : 'Change the amount';
    return this.button(look, html`${icon('edit')}${label}`, () => (this.#isEditing = true));
  }

  #showCode(code: string): TemplateResult {
    const way = this.#way;
    const scanned = { any: code, invoice: `lightning:${code}`, offer: code, address: this.#link('') }[way];
    const isSpecific = way !== 'offer' && (this.#amountSat !== undefined || this.#description);
    return html`<figure class="ticket">
        ${qrCode(scanned, `QR code of ${LABELS[way].toLowerCase()}`)}
        ${isSpecific ? html`<figcaption><strong>${this.#amountSat ? sats(this.#amountSat) : ''}</strong> <bdi>${this.#description}</bdi></figcaption>` : nothing}
      </figure>
      ${copyable(LABELS[way], code, { canShare: true })}
      <p class="hint centred">${this.#explanation()}</p>
      <div class="dock">${this.#editButton('')}</div>`;
  }

  #explanation(): string {
    const upTo = `up to ${held(limitOf(this.state)?.takesMsat ?? roomMsat(this.state))}`;
    if (this.#way === 'offer') return `Use this one again and again. It takes ${upTo} while Leyden is open.`;
    if (this.#way === 'address')
      return 'For exchanges and large sums. It works while Leyden is closed, and takes about ten minutes.';
    if (!this.#invoice)
      return 'This can be paid only on chain. Lightning needs a channel with room, or a provider under Settings.';
    const limit = this.#amountSat === undefined && !this.#opening ? `, of ${upTo},` : '';
    return `Good for one payment${limit} until ${timeOfDay(this.#invoice.expiresAtMs)}. Keep Leyden open until it arrives.`;
  }

  #withoutCode(): TemplateResult {
    const again = (label: string): TemplateResult =>
      this.dock(
        this.button('primary', label, () => (this.#way === 'offer' ? this.#makeOffer() : this.#prepare())),
        this.#editButton('quiet'),
      );
    if (this.#way === 'offer' && roomMsat(this.state) === 0n)
      return emptyState(
        'After your first payment',
        'An offer is a code that can be paid again and again. It works once you have been paid over Lightning.',
      );
    if (this.busy) return html`<div class="ticket placeholder" role="status">Making your code…</div>`;
    if (this.#way === 'offer') return again('Show my offer');
    if (this.#invoice) return html`${emptyState('This code has run out', 'Nobody paid it.')}${again('Make a new one')}`;
    if (this.#opening) return this.#askFee(this.#opening);
    if (this.state.settings.servers.provider || hasRoom(this.state, this.#amountMsat))
      return html`${emptyState('No Lightning code yet', 'Your address works meanwhile.')}${again('Try again')}`;
    const advice = html`Add a provider under <a href="#/servers">Servers</a>, or make room by spending from a
      <a href="#/channels">channel</a>.`;
    return html`${emptyState('No room on Lightning', advice)}
      <div class="dock">${this.#amountSat ? this.#editButton('') : nothing}</div>`;
  }

  #askFee(quote: JitQuote): TemplateResult {
    const isFirst = !this.state.recent.some(({ kind }) => kind === 'lightning');
    return html`<section class="card">
        <h2>${isFirst ? 'Your first payment has a fee' : 'This payment has a fee'}</h2>
        <p>
          ${isFirst ? 'It sets your wallet up on Lightning' : 'It makes more room on Lightning'}, and is taken from the
          payment as it arrives. Later payments that fit are free to receive.
        </p>
        ${openingTerms(quote, limitOf(this.state, quote))}
      </section>
      <div class="dock">
        ${this.button('primary final', 'Agree and show my code', () => this.#makeInvoice())}${this.#editButton('quiet')}
      </div>`;
  }

  #form(): TemplateResult {
    const apply = this.submitting(async (field) => {
      this.#amountSat = optionalAmount(this);
      this.#description = field('description').trim();
      this.#isEditing = false;
      this.requestUpdate();
      await this.#prepare();
    });
    return html`${heading('Ask for an amount', () => this.act(() => (this.#isEditing = false)))}
      <form @submit=${apply}>
        ${amountField('Amount', this.#amountSat)}
        <label
          >What is it for? (optional)<input
            name="description"
            value=${this.#description}
            maxlength="140"
            autocomplete="off"
        /></label>
        ${this.dock(this.button('primary', 'Continue'))}
      </form>`;
  }
}
