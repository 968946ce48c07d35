import { min, sum } from '@leyden/core/internal/base/amounts';
import type { JitQuote } from '@leyden/light-node';
import { html, type TemplateResult } from 'lit';
import { held, owed } from '../amounts.ts';
import type { Lack, Running } from '../api.ts';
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

/** Less than there is room for, because the rest could not be enforced on chain. */
export interface Limit extends Lack {
  readonly takesMsat: bigint;
}

/** The limit on a payment over the open channels, or with `opening` over the one that the provider would open for it. */
export function limitOf({ channels, safety }: Running, opening?: JitQuote): Limit | undefined {
  const { unenforceableRoomMsat, newChannelMissingSat: missingSat } = safety;
  if (opening)
    return missingSat > 0n ? { lacking: 'fee-coins', missingSat, takesMsat: unenforceableRoomMsat } : undefined;
  const rooms = channels
    .filter(({ status, receivableMsat }) => status === 'open' && receivableMsat > 0n)
    .map(({ receivableMsat, enforcement }) => ({
      receivableMsat,
      lacking: enforcement?.lacking,
      missingSat: enforcement?.missingSat ?? 0n,
    }));
  const totalOf = (some: typeof rooms): bigint => sum(some, ({ receivableMsat }) => receivableMsat);
  const refusing = rooms.filter(({ lacking }) => lacking === 'commitment-feerate');
  const capped = rooms.filter(({ lacking }) => lacking && lacking !== 'commitment-feerate');
  const [cause] = totalOf(capped) > unenforceableRoomMsat ? capped : refusing;
  const takesMsat = totalOf(rooms.filter(({ lacking }) => !lacking)) + min(totalOf(capped), unenforceableRoomMsat);
  return cause?.lacking && { lacking: cause.lacking, missingSat: cause.missingSat, takesMsat };
}

/** The limit that would have this payment turned away, although there is room for it. */
export function limitAgainst(state: Running, amountMsat: bigint | undefined, opening?: JitQuote): Limit | undefined {
  if (!opening && !hasRoom(state, amountMsat)) return undefined;
  const limit = limitOf(state, opening);
  const arrivingMsat = (amountMsat ?? USEFUL_ROOM_MSAT) - (amountMsat ? (opening?.feeMsat ?? 0n) : 0n);
  return limit && arrivingMsat > limit.takesMsat ? limit : undefined;
}

/** What the provider will keep of a payment that needs a new channel. */
export function openingTerms(quote: JitQuote, limit?: Limit): TemplateResult {
  const { amountMsat, feeMsat, minFeeMsat, feeProportionalMillionths, minPaymentMsat, maxPaymentMsat } = quote;
  if (amountMsat !== undefined && feeMsat !== undefined) {
    return facts({ 'They pay': held(amountMsat), 'Setup fee': owed(feeMsat), 'You get': held(amountMsat - feeMsat) });
  }
  const percent = Number(feeProportionalMillionths) / 10_000;
  return facts({
    'Setup fee': percent > 0 ? `${percent}%, at least ${owed(minFeeMsat)}` : owed(minFeeMsat),
    'Smallest payment': owed(minPaymentMsat),
    'Largest payment': held(min(maxPaymentMsat, limit?.takesMsat ?? maxPaymentMsat)),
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
