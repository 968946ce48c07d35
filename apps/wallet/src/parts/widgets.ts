import { html, nothing, type TemplateResult } from 'lit';
import { formatNumber } from '../amounts.ts';
import { atMoment, span } from '../times.ts';
import { icon, type IconName, jar } from './icons.ts';
import type { Content } from './screen.ts';

/** `back` is an address, a step within the screen, or absent where there is no going back. */
export function heading(title: string, back?: string | (() => void)): TemplateResult {
  return html`<div class="heading">
    ${typeof back === 'string' ? html`<a class="round" href=${back} aria-label="Back">${icon('back')}</a>` : nothing}
    ${typeof back === 'function' ? html`<button class="round" type="button" aria-label="Back" @click=${back}>${icon('back')}</button>` : nothing}
    <h1>${title}</h1>
  </div>`;
}

type Rows = Readonly<Record<string, string | TemplateResult | false | undefined>>;

/** Rows whose value is absent or false are left out. A value may be anyone's text, so its direction is contained. */
export function facts(rows: Rows): TemplateResult {
  const row = ([name, value]: [string, unknown]): Content =>
    value
      ? html`<div>
          <dt>${name}</dt>
          <dd><bdi>${value}</bdi></dd>
        </div>`
      : nothing;
  return html`<dl class="facts">${Object.entries(rows).map(row)}</dl>`;
}

export function factCard(rows: Rows): TemplateResult {
  return html`<div class="card">${facts(rows)}</div>`;
}

export function figure(amountSat: bigint, sign = ''): TemplateResult {
  const digits = sign + formatNumber(amountSat);
  return html`<p class=${digits.length > 9 ? 'figure long' : 'figure'}>${digits} <span>sat</span></p>`;
}

export function notice(text: unknown, look = ''): Content {
  return text ? html`<p class="notice ${look}">${text}</p>` : nothing;
}

export function emptyState(title: string, detail: unknown): TemplateResult {
  return html`<div class="empty">
    ${jar(0)}
    <h2>${title}</h2>
    <p>${detail}</p>
  </div>`;
}

/** The end of a payment, or the wait for it. */
export function outcome(look: 'done' | 'waiting', title: string, detail: unknown): TemplateResult {
  return html`<div class="outcome ${look}">
    <span class="seal">${icon(look === 'done' ? 'check' : 'bolt')}</span>
    <h1>${title}</h1>
    <p role="status">${detail}</p>
  </div>`;
}

export function linkRow(href: string, name: IconName, title: string, detail: string, look = ''): TemplateResult {
  return html`<a class="row ${look}" href=${href}>
    <span class="badge">${icon(name)}</span>
    <span class="what"><strong>${title}</strong> <small>${detail}</small></span>
    ${icon('next')}
  </a>`;
}

/** Shown wherever the wallet rests, since nothing guards the channels while it is closed. */
export function deadlineNote(openByMs: number | undefined): Content {
  if (openByMs === undefined) return nothing;
  const leftMs = openByMs - Date.now();
  return html`<p class=${leftMs < 86_400_000 ? 'deadline near' : 'deadline'}>
    ${icon('clock')}
    <span>
      ${
        leftMs > 0
          ? html`Open Leyden again by <strong>${atMoment(openByMs)}</strong> (in ${span(leftMs)}) to keep your money
              safe.`
          : html`Leyden was due to run by <strong>${atMoment(openByMs)}</strong>. Keep it open and online now.`
      }
    </span>
  </p>`;
}

/** For what must arrive exactly as it was typed. */
export function plainField(label: string, name: string, value = '', example = ''): TemplateResult {
  return html`<label>
    ${label}
    <input
      name=${name}
      value=${value}
      placeholder=${example}
      autocapitalize="none"
      autocomplete="off"
      autocorrect="off"
      spellcheck="false"
    />
  </label>`;
}

export function plainArea(label: string, name: string, value = '', example = ''): TemplateResult {
  return html`<label>
    ${label}
    <textarea
      name=${name}
      rows="3"
      placeholder=${example}
      .defaultValue=${value}
      autocapitalize="none"
      autocomplete="off"
      autocorrect="off"
      spellcheck="false"
    ></textarea>
  </label>`;
}

export function consent(text: string): TemplateResult {
  return html`<label class="choice"><input type="checkbox" required /><span>${text}</span></label>`;
}

export function shortId(id: string): string {
  return `${id.slice(0, 8)}…${id.slice(-6)}`;
}

/** Has the browser save the parts as one file. */
export function saveFile(name: string, type: string, parts: BlobPart[]): void {
  const href = URL.createObjectURL(new Blob(parts, { type }));
  const download = name.replace('.', `-${new Date().toISOString().slice(0, 10)}.`);
  Object.assign(document.createElement('a'), { href, download }).click();
  // Nothing says when the browser has read it.
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
