import type { ChannelDetails } from '@leyden/light-node';
import { html, nothing, type TemplateResult } from 'lit';
import { bitcoinDigits, held, sats } from '../amounts.ts';
import type { Lack, Refusal, Running } from '../api.ts';
import { atMoment } from '../times.ts';
import { copyable, qrCode } from './codes.ts';
import { icon } from './icons.ts';
import type { Limit } from './room.ts';
import type { Content } from './screen.ts';
import { linkRow, notice } from './widgets.ts';

// Payments that the wallet could not defend on chain, in the words of someone who has never heard of an HTLC.

const ROUND_SAT = 1000n;

function roundedUp(missingSat: bigint): bigint {
  return ((missingSat + ROUND_SAT - 1n) / ROUND_SAT) * ROUND_SAT;
}

const WHY: Readonly<Record<Lack['lacking'], string>> = {
  'fee-coins': 'Your wallet has too little on chain to pay the network fee for that.',
  'package-relay': 'The network is busy, and your Electrum server could not get that through.',
  'commitment-feerate': "The fee that was agreed for that with the channel's peer is too low for today's network.",
};

const ON_CHAIN = 'If a peer stops answering in the middle of a payment, the money has to be collected on chain.';

/** The step that helps. */
function remedy({ lacking, missingSat }: Lack, address: string, state: Running, when: unknown = ''): TemplateResult {
  if (lacking === 'package-relay')
    return html`<p>Choose a newer Electrum server under <a href="#/servers">Servers</a>${when}.</p>`;
  if (lacking === 'commitment-feerate') return html`<p>${stepFor({ lacking, missingSat })}</p>`;
  const amountSat = roundedUp(missingSat);
  const { incomingSat } = state.balance;
  return html`<p>
      Send <strong>${sats(amountSat)}</strong> or more to this address, from an exchange or another wallet${when}. It
      stays yours, apart from any fee that has to be paid.
    </p>
    ${notice(incomingSat > 0n && `${sats(incomingSat)} is on its way, and counts once a block confirms it.`, 'good')}
    ${copyable('Address for the fee', address)}
    <figure class="ticket">
      ${qrCode(`bitcoin:${address}?amount=${bitcoinDigits(amountSat)}`, 'QR code of the address for the fee')}
      <figcaption>For the fee</figcaption>
    </figure>`;
}

export function warningCard(look: string, title: string, body: TemplateResult): TemplateResult {
  return html`<section class="card warning ${look}" aria-label=${title}>
    <h2 aria-live="polite">${icon('warning')}<span>${title}</span></h2>
    ${body}
  </section>`;
}

/** It is part of the state, so it is there after a reload, and goes when its cause does. */
export function alarmCard(state: Running): Content {
  const { alarm, address = '' } = state.safety;
  if (!alarm) return nothing;
  const { lacking, atRiskSat, actByMs = 0 } = alarm;
  if (atRiskSat === 0n) {
    const body = html`<p>A channel is being closed by force, and may need a higher fee to get into a block.</p>
      ${remedy(alarm, address, state)}`;
    return warningCard('', 'A closing may be slow', body);
  }
  const when = actByMs > Date.now() ? html`, by <strong>${atMoment(actByMs)}</strong>` : html`, <strong>now</strong>`;
  return warningCard(
    'urgent',
    `You could lose ${sats(atRiskSat)}`,
    html`<p>A payment to you was left unfinished, and may have to be collected on chain. ${WHY[lacking]}</p>
      ${remedy(alarm, address, state, when)}
      <p>Keep Leyden open and online. This warning goes away when the money is safe.</p>`,
  );
}

/** For every screen but Home, which has the alarm itself. */
export function alarmLink({ safety: { alarm }, unwatched }: Running): Content {
  if (!alarm?.atRiskSat && unwatched.length > 0)
    return linkRow('#/', 'warning', 'Your money is at risk', 'See what to do.', 'chore');
  if (!alarm?.atRiskSat) return nothing;
  return linkRow('#/', 'warning', `You could lose ${sats(alarm.atRiskSat)}`, 'See what to do.', 'chore');
}

export function refusalCard(refusal: Refusal, state: Running): TemplateResult {
  return warningCard(
    '',
    `A payment of ${held(refusal.amountMsat)} was turned away`,
    html`<p>It could not have been kept safe, so the sender still has it. ${ON_CHAIN} ${WHY[refusal.lacking]}</p>
      ${remedy(refusal, state.safety.address ?? '', state)}
      <p>Then ask them to pay again. Or have them pay to your address.</p>`,
  );
}

function whyLimited({ takesMsat, lacking }: Limit): string {
  const most = takesMsat >= 1000n ? `only ${held(takesMsat)} at a time` : 'nothing';
  return `For now you can safely take ${most} over Lightning. ${ON_CHAIN} ${WHY[lacking]}`;
}

/** The step that helps, where there is no room for an address. */
function stepFor({ lacking, missingSat }: Lack): string {
  return {
    'fee-coins': `Receiving ${sats(roundedUp(missingSat))} on chain mends that.`,
    'package-relay': 'A newer server, under Settings, mends that.',
    'commitment-feerate': 'This passes when the peer raises that fee, or the network calms down.',
  }[lacking];
}

export function limitInWords(limit: Limit): string {
  return `${whyLimited(limit)} ${stepFor(limit)}`;
}

export function limitCard(limit: Limit, address: string, state: Running): TemplateResult {
  return warningCard(
    '',
    'This payment would be turned away',
    html`<p>${whyLimited(limit)}</p>
      ${remedy(limit, address, state)}
      <p>A payment to your address has no such limit.</p>`,
  );
}

/** For a channel's own screen. */
export function protectionOf({ enforcement }: ChannelDetails): string | undefined {
  return enforcement && (enforcement.enforceable ? 'Protected' : 'Not protected');
}

export function protectionNotice({ enforcement }: ChannelDetails, { safety }: Running): Content {
  if (!enforcement?.lacking) return nothing;
  const { lacking, missingSat } = enforcement;
  const meanwhile =
    lacking === 'commitment-feerate'
      ? 'Until then this channel turns payments away.'
      : `Until then it takes at most ${held(safety.unenforceableRoomMsat)} at a time.`;
  return notice(`${ON_CHAIN} ${WHY[lacking]} ${stepFor({ lacking, missingSat })} ${meanwhile}`);
}
