import { html, nothing, type TemplateResult } from 'lit';
import { formatNumber, owed, roundUp, sats } from '../amounts.ts';
import type { Entry } from '../api.ts';
import { icon } from './icons.ts';
import type { Content } from './screen.ts';
import { factCard, outcome } from './widgets.ts';

export function satsOf({ direction, amountMsat, feeMsat = 0n, purpose }: Entry): bigint {
  if (purpose) return roundUp(feeMsat);
  return direction === 'in' ? amountMsat / 1000n : roundUp(amountMsat);
}

export function signOf({ kind, direction, status }: Entry): string {
  return kind === 'channel' || status === 'failed' ? '' : direction === 'in' ? '+' : '−';
}

export function kindOf({ kind, direction, status, lostMsat, purpose }: Entry): string {
  if (purpose) return purpose === 'speed-up' ? 'Fee to speed up' : 'Fee to cancel a channel';
  if (lostMsat) return status === 'failed' ? 'Received, then lost' : 'Received, partly lost';
  if (kind === 'channel') return 'Moved into a channel';
  const verb = { in: ['Received', 'Arriving', 'Not received'], out: ['Sent', 'Sending', 'Not sent'] }[direction];
  return `${verb[{ done: 0, pending: 1, failed: 2 }[status]]}${kind === 'onchain' ? ' on chain' : ''}`;
}

export function entryRow(entry: Entry, when: string): TemplateResult {
  const { id, kind, direction, status, description, note, lostMsat } = entry;
  const mark = status === 'done' ? (kind === 'channel' ? kind : direction) : status === 'failed' ? 'cross' : 'clock';
  const loss = lostMsat && (status === 'failed' ? 'Lost' : `${owed(lostMsat)} more was lost`);
  const remark = loss || { done: '', pending: 'Pending', failed: 'Failed' }[status];
  const detail = remark ? `${remark} · ${when}` : when;
  return html`<li>
    <a class="row entry ${status} ${direction}" href="#/entry/${id}">
      <span class="badge">${icon(mark)}</span>
      <span class="what"
        ><strong><bdi>${description || note || kindOf(entry)}</bdi></strong> <small>${detail}</small></span
      >
      <span class="amount">${signOf(entry)}${formatNumber(satsOf(entry))} <small>sat</small></span>
    </a>
  </li>`;
}

export function serviceMessage({ message }: Entry): Content {
  if (!message) return nothing;
  const { text, secret, url } = message;
  const link = url && html`<a href=${url} target="_blank" rel="noopener noreferrer">${url}</a>`;
  return factCard({ 'Their message': text, 'For you only': secret, 'Their link': link });
}

export function doneButtons({ id }: Entry): TemplateResult {
  return html`<div class="dock">
    <a class="button quiet" href="#/entry/${id}">See the details</a>
    <a class="button primary" href="#/">Done</a>
  </div>`;
}

export function arrival(entry: Entry): TemplateResult {
  const { status, feeMsat, lostMsat, problem } = entry;
  if (lostMsat) return html`${outcome('waiting', kindOf(entry), problem)}${doneButtons(entry)}`;
  const fee = feeMsat ? `, after a fee of ${sats(roundUp(feeMsat))} for setting up` : '';
  const detail = status === 'done' ? `It is in your balance${fee}.` : 'It joins your balance when a block confirms it.';
  return html`${outcome('done', `Received ${sats(satsOf(entry))}`, detail)}${doneButtons(entry)}`;
}
