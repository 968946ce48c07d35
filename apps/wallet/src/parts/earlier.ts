import { html, type TemplateResult } from 'lit';
import { owed } from '../amounts.ts';
import type { Demand, Earlier } from '../api.ts';
import { atMoment, moment } from '../times.ts';
import type { Content } from './screen.ts';
import { factCard, notice } from './widgets.ts';

export function earlierTitle({ isPending, isSameRequest }: Earlier): string {
  if (isPending) return 'Already on its way';
  return isSameRequest ? 'Already paid' : 'Paid before';
}

/** Why paying now may be paying twice. */
export function earlierWarning(earlier: Earlier, { kind }: Demand): TemplateResult {
  const { isPending, isSameRequest, isOnchain, amountMsat, timeMs } = earlier;
  const shared = { address: 'address', offer: 'offer', lnurl: 'Lightning address', invoice: 'recipient' }[kind];
  const what = isSameRequest ? 'this request' : `a request with the same ${shared}`;
  const said = isPending
    ? `You are already paying ${what}. That payment cannot be called back, so if you pay again they may get both.`
    : `You have already paid ${what}. Pay again only if you mean to make a second payment.`;
  return html`<p class="notice bad" role="alert">${said}</p>
    ${factCard({
      Amount: owed(amountMsat),
      Sent: isOnchain ? 'On chain' : 'Over Lightning',
      When: moment(timeMs),
      Status: isPending ? 'Pending' : 'Paid',
    })}`;
}

/** For the screen that confirms a payment. */
export function earlierNotice({ earlier }: Demand): Content {
  if (earlier?.needsConsent) return notice('This is a second payment. The earlier one is not undone.');
  return notice(earlier && `You last paid them ${owed(earlier.amountMsat)}: ${atMoment(earlier.timeMs)}.`);
}
