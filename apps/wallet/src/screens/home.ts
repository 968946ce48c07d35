import { html, nothing, type TemplateResult } from 'lit';
import { duration, formatNumber, held, sats } from '../amounts.ts';
import type { Activity, Running } from '../api.ts';
import { Screen } from '../parts/screen.ts';
import { facts, icon } from '../parts/widgets.ts';

const TIME = new Intl.DateTimeFormat(undefined, { day: 'numeric', month: 'short', hour: 'numeric', minute: '2-digit' });

function titleOf({ kind, amountSat, description }: Activity): string {
  if (kind === 'channel') return 'Moved into a channel';
  return description || `${amountSat < 0n ? 'Sent' : 'Received'} ${kind === 'onchain' ? 'on chain' : 'over Lightning'}`;
}

function activityRow(entry: Activity): TemplateResult {
  const { kind, amountSat, feeSat, status, timeMs, problem } = entry;
  const incoming = amountSat >= 0n;
  const sign = kind === 'channel' ? '' : incoming ? '+' : '−';
  const notes = [
    { pending: 'Pending', failed: 'Failed', done: '' }[status],
    TIME.format(timeMs),
    feeSat ? `fee ${sats(feeSat)}` : '',
    problem,
  ];
  return html`<li class=${status}>
    <span class="round">${icon(kind === 'channel' ? 'channel' : incoming ? 'in' : 'out')}</span>
    <span class="what"><bdi>${titleOf(entry)}</bdi><small>${notes.filter(Boolean).join(' · ')}</small></span>
    <span class=${incoming ? 'amount good' : 'amount'}>${sign}${formatNumber(incoming ? amountSat : -amountSat)}</span>
  </li>`;
}

export class HomeScreen extends Screen<Running> {
  protected override render(): TemplateResult {
    const { balance, activity, reserveSat } = this.state;
    return html`<section class="balance">
        <h1 tabindex="-1">Balance</h1>
        <p class="total">
          <output aria-label="Total balance">${formatNumber(balance.totalSat)}</output> <span>sat</span>
        </p>
        ${facts([
          ['Lightning', held(balance.lightningMsat)],
          ['On chain', sats(balance.onchainSat)],
          balance.openingSat > 0n && ['Entering a channel', sats(balance.openingSat)],
          balance.closingSat > 0n && ['Returning from a channel', sats(balance.closingSat)],
          balance.incomingSat > 0n &&
            balance.closingSat === 0n && ['Arriving, not yet confirmed', sats(balance.incomingSat)],
        ])}
      </section>
      <div class="pair">
        <a class="button" href="#/receive">${icon('in')}Receive</a>
        <a class="button primary" href="#/send">${icon('out')}Send</a>
      </div>
      ${
        balance.onchainSat < reserveSat
          ? html`<p class="notice">
              Keep ${sats(reserveSat)} on chain. Without it, a channel that must be closed in a hurry may not close in
              time.
            </p>`
          : nothing
      }
      ${this.#advice()}
      <h2>Activity</h2>
      ${
        activity.length > 0
          ? html`<ul class="activity">
              ${activity.map(activityRow)}
            </ul>`
          : html`<p class="empty">Nothing yet. Choose Receive to get your first coins.</p>`
      }`;
  }

  #advice(): TemplateResult | typeof nothing {
    const { channels, balance, deadline, chain } = this.state;
    if (deadline && chain.tip) {
      const blocks = Math.max(deadline.height - chain.tip.height, 0);
      return html`<p class="hint">
        Open Leyden again within ${duration(blocks)}, so that it can guard your channels.
      </p>`;
    }
    if (channels.length > 0 || balance.onchainSat === 0n) return nothing;
    return html`<p class="notice">
      Lightning payments are instant and cheap. <a href="#/channels">Open a channel</a> to make them.
    </p>`;
  }
}
