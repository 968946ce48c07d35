import { html, nothing, type PropertyValues } from 'lit';
import { bitcoin, owed, sats } from '../amounts.ts';
import type { Entry } from '../api.ts';
import { copyable } from '../parts/codes.ts';
import { kindOf, satsOf, serviceMessage, signOf } from '../parts/entries.ts';
import { type Content, Screen } from '../parts/screen.ts';
import { emptyState, factCard, facts, figure, heading, notice } from '../parts/widgets.ts';
import { blocks, moment } from '../times.ts';
import { waitingLink } from './waiting.ts';

function statusOf({ kind, status, confirmations = 0, lostMsat }: Entry): string {
  if (lostMsat) return status === 'failed' ? 'Lost. It is not in your balance' : `${owed(lostMsat)} more was lost`;
  if (status === 'failed') return 'Failed. No money left your wallet';
  if (kind === 'lightning') return status === 'done' ? 'Complete' : 'On its way. Do not pay again';
  if (status === 'pending') return 'Waiting for a block';
  return `Confirmed by ${blocks(confirmations)}`;
}

/** One payment in full. */
export class EntryScreen extends Screen {
  #entry: Entry | 'unknown' | undefined;
  #faster: { readonly amountSat: bigint; readonly feeSat: bigint } | undefined;

  protected override willUpdate(changes: PropertyValues<this>): void {
    if (changes.has('state')) void this.#load();
  }

  async #load(): Promise<void> {
    this.#entry = (await this.api.entry(this.given).catch(() => undefined)) ?? 'unknown';
    this.requestUpdate();
  }

  protected override render(): Content {
    const entry = this.#entry;
    if (entry === undefined) return nothing;
    if (entry === 'unknown')
      return html`${heading('Payment', '#/activity')}${emptyState('Not in this wallet', 'Its sender may have replaced it or taken it back.')}`;
    const { kind, direction, status, feeMsat, timeMs, description, note, problem, reference, address, invoice } = entry;
    return html`${heading(kindOf(entry), '#/activity')}
      <div class="sum ${status}">
        ${figure(satsOf(entry), signOf(entry))}
        <p>${bitcoin(satsOf(entry))}</p>
      </div>
      ${notice(problem, status === 'failed' || entry.lostMsat ? 'bad' : '')}
      ${factCard({
        For: description,
        'Their note': note,
        Status: statusOf(entry),
        When: moment(timeMs),
        Way: kind === 'lightning' ? (entry.viaOffer ? 'Lightning, to your offer' : 'Lightning') : 'On chain',
        [direction === 'in' ? 'Setup fee' : 'Fee']:
          feeMsat !== undefined && (direction === 'out' || feeMsat > 0n) && owed(feeMsat),
      })}
      ${serviceMessage(entry)}${this.#speedUp(entry)}${this.#proof(entry)}
      <h2>References</h2>
      ${copyable(kind === 'lightning' ? 'Payment hash' : 'Transaction id', reference)}
      ${address ? copyable('Address', address) : nothing}${invoice ? copyable('Invoice', invoice) : nothing}`;
  }

  #proof({ direction, preimage, invoice }: Entry): Content {
    if (direction === 'in' || !preimage || !invoice) return nothing;
    return html`<h2>Proof of payment</h2>
      <p class="hint">
        The recipient signed the invoice, and gave up its secret only on being paid. Together they show that it was.
      </p>
      ${copyable('Invoice and secret', `invoice: ${invoice} preimage: ${preimage}`, { canShare: true })}${copyable('Secret (preimage)', preimage)}`;
  }

  #speedUp({ canSpeedUp, reference, amountMsat, purpose }: Entry): Content {
    const funding = this.state.fundings.find(({ txid }) => txid === reference);
    if (funding) return funding.cancelling ? nothing : waitingLink(funding);
    if (!canSpeedUp) return nothing;
    const faster = this.#faster;
    if (!faster)
      return html`${this.problem()}${this.button('', 'Speed up', async () => (this.#faster = await this.api.quoteSpeedUp(reference)))}`;
    const confirm = async (): Promise<void> => {
      this.#faster = undefined;
      await this.api.speedUp(reference, faster.feeSat);
    };
    // What cannot be replaced gets a second transaction, which pays nobody.
    const isExtra = faster.amountSat === 0n && !purpose;
    const how = isExtra
      ? 'A second transaction, to yourself, pays it.'
      : `It replaces the fee above${purpose ? '' : ', and they are paid only once'}.`;
    return html`<div class="card">
      <p>A higher fee gets it into a block sooner. ${how}</p>
      ${facts({
        [isExtra ? 'Extra fee' : 'New fee']: sats(faster.feeSat),
        'They then get': !isExtra && faster.amountSat * 1000n !== amountMsat && sats(faster.amountSat),
      })}
      ${this.button('primary final', 'Pay the higher fee', confirm)}${this.button('quiet', 'Leave it', () => (this.#faster = undefined))}
    </div>`;
  }
}
