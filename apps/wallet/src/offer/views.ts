import { html, nothing, type TemplateResult } from 'lit';
import { sendRoute } from '../shell/links.ts';
import type { Other, Summary } from './summary.ts';

/** More than this would push what the page itself says out of sight. The raw fields have the rest. */
const MAX_CLAIM_LENGTH = 400;

const WORDS = {
  offer: { title: 'You are asked to pay', action: 'Pay with Leyden', who: 'Who' },
  refund: { title: 'You are offered', action: 'Claim with Leyden', who: 'From' },
} as const;

function walletLink(text: string, label: string): TemplateResult {
  return html`<a class="button primary" href=${`../${sendRoute(text)}`}>${label}</a>`;
}

function claim(label: string, text: string | undefined): TemplateResult {
  const shown = text && text.length > MAX_CLAIM_LENGTH ? `${text.slice(0, MAX_CLAIM_LENGTH)}…` : text;
  return html`<div>
    <dt>${label}</dt>
    <dd>${shown ? html`<q dir="auto">${shown}</q>` : html`<span class="unsaid">It does not say</span>`}</dd>
  </div>`;
}

function claims({ kind, issuer, description }: Summary): TemplateResult {
  const caution =
    issuer || description
      ? `These are the ${kind}'s own claims. Nobody has checked them.`
      : `Nothing in it says whose it is, so be sure of where you got it.`;
  return html`<section class="claims" aria-labelledby="claims">
    <h2 id="claims">What the ${kind} says</h2>
    <p class="hint">${caution}</p>
    <dl>${claim(WORDS[kind].who, issuer)}${claim('For', description)}</dl>
  </section>`;
}

function rawView({ fields, text }: Summary): TemplateResult {
  return html`<details class="raw">
    <summary>Raw fields</summary>
    <dl translate="no">
      ${fields.map(
        ({ type, name, value }) =>
          html`<dt>${name} (${type})</dt>
            <dd>${value || html`<span class="unsaid">empty</span>`}</dd>`,
      )}
      <dt>as text</dt>
      <dd>${text}</dd>
    </dl>
  </details>`;
}

export function summaryView(summary: Summary): TemplateResult {
  const { kind, text, amount, amountNote, facts, obstacle } = summary;
  return html`<section class="card offer">
      <h1 tabindex="-1"><span class="lead">${WORDS[kind].title}</span> <span class="sum">${amount}</span></h1>
      ${amountNote ? html`<p class="hint">${amountNote}</p>` : nothing} ${claims(summary)}
      <dl class="terms">
        ${facts.map(
          ([label, value, note]) =>
            html`<div>
              <dt>${label}</dt>
              <dd>${value} ${note ? html`<small>${note}</small>` : nothing}</dd>
            </div>`,
        )}
      </dl>
    </section>
    <div class="verdict">
      ${obstacle ? html`<p class="notice bad" role="alert">${obstacle}</p>` : walletLink(text, WORDS[kind].action)}
    </div>
    ${rawView(summary)}`;
}

export function otherView({ name, text }: Other): TemplateResult {
  return html`<h1 tabindex="-1">This is not an offer</h1>
    <p>It looks like ${name}. The wallet can tell you more about it.</p>
    ${walletLink(text, 'Open in Leyden')}`;
}
