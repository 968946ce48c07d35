import type { PendingFunding } from '@leyden/light-node';
import { html, nothing, type TemplateResult } from 'lit';
import { sats } from '../amounts.ts';
import type { WaitingClose } from '../api.ts';
import { copyable } from '../parts/codes.ts';
import { Screen } from '../parts/screen.ts';
import { consent, emptyState, factCard, heading, linkRow, notice } from '../parts/widgets.ts';

/** A way out that the user is looking at, before agreeing to it. */
interface Remedy {
  readonly title: string;
  readonly explanation: string;
  readonly feeSat?: bigint;
  /** What the user must tick. */
  readonly consent?: string;
  readonly action: string;
  readonly run: () => Promise<void>;
}

export function waitingLink({ channelId, canCancel, cancelling }: PendingFunding): TemplateResult {
  const offer = canCancel ? 'Speed up or cancel' : 'Speed up';
  return linkRow(
    `#/waiting/${channelId}`,
    'clock',
    cancelling ? 'Cancelling' : offer,
    'The opening is not in a block yet',
  );
}

/** A channel's opening or closing that no block has taken yet, and what can be done about it. */
export class WaitingScreen extends Screen {
  #remedy: Remedy | undefined;
  #outcome = '';

  protected override render(): TemplateResult {
    const funding = this.state.fundings.find(({ channelId }) => channelId === this.given);
    const close = this.state.closes.find(({ channelId }) => channelId === this.given);
    if (this.#remedy && (funding ?? close)) return this.#confirm(this.#remedy);
    // A close cannot confirm before its funding has.
    if (funding) return this.#funding(funding);
    if (close) return this.#close(close);
    return html`${heading('Channel', '#/channels')}${emptyState('The wait is over', 'Channels shows how it ended.')}`;
  }

  #funding({ channelId, txid, canCancel, cancelling }: PendingFunding): TemplateResult {
    if (cancelling) {
      return html`${heading('Cancelling', '#/channels')}
        <p>
          The coins are on their way back to you, and the channel ends after 6 blocks. If a block takes the opening
          first, the channel opens after all, and cancelling costs nothing.
        </p>
        ${copyable('Funding transaction', txid)}`;
    }
    const cancel = async (): Promise<void> => {
      const { feeSat } = await this.api.quoteCancelFunding(channelId);
      this.#remedy = {
        title: 'Cancel this channel?',
        explanation: 'Its coins come back to your on-chain balance. You pay this fee in place of the fee for opening.',
        feeSat,
        action: 'Cancel the channel',
        run: () => this.api.cancelFunding(channelId, feeSat),
      };
    };
    return html`${heading('Waiting to open', '#/channels')}
      <p>No block has taken this channel's opening yet. If fees have risen since, that can take days.</p>
      ${notice(this.#outcome)}
      ${notice(!canCancel && 'It cannot be cancelled, because a payment already depends on it.')}
      ${copyable('Funding transaction', txid)}
      ${this.dock(this.#speedUp(txid), canCancel ? this.button('quiet danger', 'Cancel the channel…', cancel) : nothing)}`;
  }

  #close({ channelId, closingTxid, amountSat, feeSat, stalled, forced }: WaitingClose): TemplateResult {
    const force = (): void => {
      this.#remedy = {
        title: 'Close by force?',
        explanation:
          'This replaces the agreed close. It costs more, may need coins on chain for its fee, and locks your money for up to two weeks. Try speeding up first.',
        consent: 'I can do without this money for that long',
        action: 'Close by force',
        run: () => this.api.closeChannel(channelId, true),
      };
    };
    const mayForce = stalled && !forced;
    return html`${heading('Waiting to close', '#/channels')}
      <p>You and the peer have agreed on the close. Your money is safe, and comes back once a block takes it.</p>
      ${notice(forced ? 'It is also being closed by force. Whichever confirms first counts.' : this.#outcome || (stalled && 'Its fee is too low for now.'))}
      ${amountSat === undefined ? nothing : factCard({ 'Comes back': sats(amountSat), 'Agreed fee': feeSat !== undefined && sats(feeSat) })}
      ${copyable('Closing transaction', closingTxid)}
      ${this.dock(forced ? nothing : this.#speedUp(closingTxid), mayForce ? this.button('quiet danger', 'Close by force…', force) : nothing)}`;
  }

  #speedUp(txid: string): TemplateResult {
    return this.button('', 'Speed up…', async () => {
      const { feeSat } = await this.api.quoteSpeedUp(txid);
      const run = async (): Promise<void> => {
        await this.api.speedUp(txid, feeSat);
        this.#outcome = 'It now pays enough for one of the next blocks.';
      };
      const explanation = 'A second transaction, to yourself, pays what the first one lacks.';
      this.#remedy = { title: 'Speed it up?', explanation, feeSat, action: 'Pay the extra fee', run };
    });
  }

  #confirm(remedy: Remedy): TemplateResult {
    const { title, explanation, feeSat, action, run } = remedy;
    const agree = this.submitting(async () => {
      await run();
      this.#remedy = undefined;
    });
    return html`${heading(title, () => this.act(() => (this.#remedy = undefined)))}
      <form @submit=${agree}>
        <p>${explanation}</p>
        ${feeSat === undefined ? nothing : factCard({ Fee: sats(feeSat) })}
        ${remedy.consent ? consent(remedy.consent) : nothing}
        ${this.dock(this.button(remedy.consent ? 'danger' : 'primary final', action))}
      </form>`;
  }
}
