import { html, nothing, svg, type TemplateResult } from 'lit';
import encodeQR from 'qr';
import type { Servers } from '../api.ts';

const ICON_PATHS = {
  in: 'M12 4v15m-6-6 6 6 6-6',
  out: 'M12 20V5m-6 6 6-6 6 6',
  back: 'M14 5l-7 7 7 7',
  check: 'M5 12.500l5 5L19 7',
  channel: 'M4 9h15m-4-4 4 4M20 15H5m4 4-4-4',
  settings: 'M4 7h9m4 0h3M4 17h3m4 0h9M15 4v6M9 14v6',
} as const;

export function icon(name: 'in' | 'out' | 'back' | 'check' | 'channel' | 'settings'): TemplateResult {
  return html`<svg class="icon" viewBox="0 0 24 24" aria-hidden="true">${svg`<path d=${ICON_PATHS[name]} />`}</svg>`;
}

export function heading(title: string): TemplateResult {
  return html`<div class="heading">
    <a class="round" href="#/" aria-label="Back to the balance">${icon('back')}</a>
    <h1 tabindex="-1">${title}</h1>
  </div>`;
}

export function facts(rows: readonly (readonly [string, string] | false)[]): TemplateResult {
  return html`<dl class="facts">
    ${rows.map((row) =>
      row
        ? html`<div>
            <dt>${row[0]}</dt>
            <dd>${row[1]}</dd>
          </div>`
        : nothing,
    )}
  </dl>`;
}

export function success(title: string, detail: string): TemplateResult {
  return html`<div class="success" role="status">
      <span class="seal">${icon('check')}</span>
      <h2>${title}</h2>
      <p>${detail}</p>
    </div>
    <a class="button primary" href="#/">Done</a>`;
}

/** Upper case makes a smaller code, and bech32 allows it. */
export function qrCode(text: string, label: string): TemplateResult {
  const rows = encodeQR(text.toUpperCase(), 'raw', { ecc: 'low', border: 3 });
  const path = rows.flatMap((row, y) => row.map((dark, x) => (dark ? `M${x} ${y}h1v1h-1z` : ''))).join('');
  return html`<svg class="qr" viewBox="0 0 ${rows.length} ${rows.length}" role="img" aria-label=${label}>
    ${svg`<path d=${path} />`}
  </svg>`;
}

export function copyable(label: string, text: string): TemplateResult {
  const copy = ({ currentTarget }: Event): void => {
    const button = currentTarget as HTMLButtonElement;
    navigator.clipboard.writeText(text).then(
      () => (button.textContent = 'Copied'),
      () => (button.textContent = 'Select it to copy'),
    );
  };
  return html`<div class="copyable">
    <input
      readonly
      aria-label=${label}
      .value=${text}
      @focus=${({ target }: Event) => (target as HTMLInputElement).select()}
    />
    <button type="button" aria-live="polite" @click=${copy}>Copy</button>
  </div>`;
}

export function wordList(words: string): TemplateResult {
  return html`<ol class="words" aria-label="Your seed words" translate="no">
    ${words.split(' ').map((word) => html`<li>${word}</li>`)}
  </ol>`;
}

export function serverFields({ proxyUrl, electrumUrl, snapshotUrl }: Servers): TemplateResult {
  const field = (label: string, name: keyof Servers, value: string, example: string): TemplateResult =>
    html`<label
      >${label}<input
        name=${name}
        value=${value}
        placeholder=${example}
        autocapitalize="none"
        autocomplete="off"
        spellcheck="false"
    /></label>`;
  return html`${field('Proxy', 'proxyUrl', proxyUrl, 'wss://proxy.example.com')}
  ${field('Electrum server', 'electrumUrl', electrumUrl, 'ssl://electrum.example.com:50002')}
  ${field('Network snapshots (optional)', 'snapshotUrl', snapshotUrl, 'https://example.com/snapshot/v2')}`;
}

export function serversFrom(field: (name: string) => string): Servers {
  return { proxyUrl: field('proxyUrl'), electrumUrl: field('electrumUrl'), snapshotUrl: field('snapshotUrl') };
}
