import type { JitQuote } from '@leyden/light-node';
import { html, type TemplateResult } from 'lit';
import { held, owed } from '../amounts.ts';
import type { Running } from '../api.ts';
import { facts } from './widgets.ts';

/** An invoice that names no amount is of little use with less room than this. */
const USEFUL_ROOM_MSAT = 1_000_000n;

/** It counts channels whose peer is away, so that a dropped connection never costs the fee of a new channel. */
export function roomMsat({ channels }: Running): bigint {
  return channels.reduce((total, each) => total + (each.status === 'open' ? each.receivableMsat : 0n), 0n);
}

export function hasRoom(state: Running, amountMsat: bigint | undefined): boolean {
  return roomMsat(state) >= (amountMsat ?? USEFUL_ROOM_MSAT);
}

/** What the provider will keep of a payment that needs a new channel. */
export function openingTerms(quote: JitQuote): TemplateResult {
  const { amountMsat, feeMsat, minFeeMsat, feeProportionalMillionths, minPaymentMsat, maxPaymentMsat } = quote;
  if (amountMsat !== undefined && feeMsat !== undefined) {
    return facts({ 'They pay': held(amountMsat), 'Setup fee': owed(feeMsat), 'You get': held(amountMsat - feeMsat) });
  }
  const percent = Number(feeProportionalMillionths) / 10_000;
  return facts({
    'Setup fee': percent > 0 ? `${percent}%, at least ${owed(minFeeMsat)}` : owed(minFeeMsat),
    'Smallest payment': owed(minPaymentMsat),
    'Largest payment': held(maxPaymentMsat),
  });
}

export function roomBar(sendableMsat: bigint, receivableMsat: bigint): TemplateResult {
  const totalMsat = sendableMsat + receivableMsat;
  const percent = totalMsat === 0n ? 0 : Math.max(Number((sendableMsat * 100n) / totalMsat), sendableMsat > 0n ? 2 : 0);
  return html`<svg class="bar" aria-hidden="true"><rect width="${percent}%" height="100%" /></svg>
    <dl class="ends">
      <div>
        <dt>Can send</dt>
        <dd>${held(sendableMsat)}</dd>
      </div>
      <div>
        <dt>Can receive</dt>
        <dd>${held(receivableMsat)}</dd>
      </div>
    </dl>`;
}
