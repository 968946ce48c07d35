import { html, nothing, type TemplateResult } from 'lit';
import { bitcoin, formatNumber, held, sats } from '../amounts.ts';
import { connectionNotice } from '../parts/connection.ts';
import { entryRow } from '../parts/entries.ts';
import { icon, jar } from '../parts/icons.ts';
import { alarmCard, refusalCard } from '../parts/safety.ts';
import { type Content, Screen } from '../parts/screen.ts';
import { unwatchedCard } from '../parts/unwatched.ts';
import { deadlineNote, facts, linkRow } from '../parts/widgets.ts';
import { moment } from '../times.ts';

const RECENT_SHOWN = 5;
/** So that any money at all shows in the jar. */
const LOWEST_LEVEL = 0.3;
/** Channels always says when the reserve is missing. Home asks for it only once it would guard this many times itself. */
const WORTH_A_RESERVE = 10n;

export class HomeScreen extends Screen {
  protected override render(): TemplateResult {
    const actions = html`<a class="button primary" href="#/receive">${icon('in')}Receive</a>
      <a class="button spark" href="#/send">${icon('out')}Send</a>`;
    const { alarm, refusal } = this.state.safety;
    // To be open by that date is not enough for a channel that cannot be seen.
    const deadline = this.state.unwatched.length > 0 ? nothing : deadlineNote(this.state.settings.openByMs);
    return html`${this.#balance()}${unwatchedCard(this.state)}${alarmCard(this.state)}${refusal && !alarm ? refusalCard(refusal, this.state) : nothing}
      <div class="pair wide-only">${actions}</div>
      ${connectionNotice(this.state)}${this.#chore()} ${deadline}${this.#recent()}
      <div class="dock pair phone-only">${actions}</div>`;
  }

  #balance(): TemplateResult {
    const { balance, channels } = this.state;
    const { totalSat, lightningMsat, onchainSat, openingSat, closingSat, incomingSat } = balance;
    const capacitySat = channels.reduce((total, each) => total + each.capacitySat, 1n);
    const share = Number(lightningMsat / 1000n) / Number(capacitySat);
    const digits = formatNumber(totalSat);
    // Coins that come back from a channel count as incoming too, and must not show twice.
    const arrivingSat = closingSat > 0n ? 0n : incomingSat;
    return html`<section class="balance">
      ${jar(totalSat > 0n ? LOWEST_LEVEL + (1 - LOWEST_LEVEL) * share : 0)}
      <h1>Balance</h1>
      <p class=${digits.length > 9 ? 'figure long' : 'figure'}>
        <output aria-label="Total balance">${digits}</output> <span>sat</span>
      </p>
      <p class="aside">${arrivingSat > 0n ? `and ${sats(arrivingSat)} on its way` : bitcoin(totalSat)}</p>
      <details>
        <summary>Where it is</summary>
        ${facts({
          Lightning: held(lightningMsat),
          'On chain': sats(onchainSat),
          'Entering a channel': openingSat > 0n && sats(openingSat),
          'Leaving a channel': closingSat > 0n && sats(closingSat),
          'Not yet confirmed': arrivingSat > 0n && sats(arrivingSat),
        })}
      </details>
    </section>`;
  }

  /** The most pressing thing that the user could do for the safety of their money. */
  #chore(): Content {
    const { settings, lost, held: waiting, backupIsDue, balance, reserveSat, safety } = this.state;
    const chore = (href: string, title: string, detail: string): TemplateResult =>
      linkRow(href, 'warning', title, detail, 'chore');
    if (waiting.length > 0) return chore('#/recovery', 'A channel needs your decision', 'Its peer has not come back.');
    if (lost.some(({ status }) => status === 'found'))
      return chore('#/recovery', 'Earlier channels were found', 'See how to get their money back.');
    if (safety.lostPaymentHash)
      return chore(`#/entry/inbound/${safety.lostPaymentHash}`, 'A payment was lost', 'See what happened.');
    if (!settings.wordsChecked)
      return chore('#/words', 'Write down your words', 'Without them, losing this device loses your money.');
    const stalled = this.state.closes.find((each) => each.stalled && !each.forced && each.amountSat !== 0n);
    if (stalled)
      return chore(`#/waiting/${stalled.channelId}`, 'A close is slow to confirm', 'See how to speed it up.');
    if (backupIsDue)
      return chore('#/backup', 'Save a channel backup', 'It brings back money that the words alone cannot.');
    if (
      !safety.alarm &&
      balance.onchainSat < reserveSat &&
      balance.lightningMsat / 1000n > reserveSat * WORTH_A_RESERVE
    )
      return chore('#/channels', 'No coins for an emergency', 'A little on chain keeps your channel safer.');
    return nothing;
  }

  #recent(): TemplateResult {
    const { recent } = this.state;
    if (recent.length === 0) {
      return html`<div class="empty">
        <h2>The jar is empty</h2>
        <p>Choose Receive, and show the code to whoever is paying you.</p>
      </div>`;
    }
    return html`<div class="spread">
        <h2>Recent</h2>
        <a class="more" href="#/activity">All activity</a>
      </div>
      <ul class="rows">
        ${recent.slice(0, RECENT_SHOWN).map((entry) => entryRow(entry, moment(entry.timeMs)))}
      </ul>`;
  }
}
