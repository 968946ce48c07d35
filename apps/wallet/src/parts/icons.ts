import { html, svg, type TemplateResult } from 'lit';

const PATHS = {
  in: 'M17 7 7 17m0-8v8h8',
  out: 'M7 17 17 7M9 7h8v8',
  back: 'M14 5l-7 7 7 7',
  next: 'm10 7 5 5-5 5',
  check: 'm5 12.5 5 5L19 7',
  cross: 'm7 7 10 10M17 7 7 17',
  home: 'M9 4h6v3c2 1 3 2.5 3 4.5V18a2 2 0 0 1-2 2H8a2 2 0 0 1-2-2v-6.5C6 9.5 7 8 9 7zM6 14h12',
  list: 'M5 7h14M5 12h14M5 17h9',
  channel: 'M4 9h15m-4-4 4 4M20 15H5m4 4-4-4',
  settings: 'M4 7h9m4 0h3M4 17h3m4 0h9M15 4v6M9 14v6',
  bolt: 'M13 3 5 14h6l-1 7 8-11h-6z',
  clock: 'M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18zm0 5v4l3 2',
  copy: 'M9 9h11v11H9zM5 15H4V4h11v1',
  share: 'M12 15V4M8 8l4-4 4 4M5 13v7h14v-7',
  edit: 'M4 20l1-4L16 5l3 3L8 19zM14 7l3 3',
  key: 'M8 11a4 4 0 1 0 0 8 4 4 0 0 0 0-8zm3 1 8-8m-3 3 3 3',
  lock: 'M6 11h12v9H6zm3 0V7a3 3 0 0 1 6 0v4',
  server: 'M4 5h16v6H4zm0 8h16v6H4zm4-5h.01M8 16h.01',
  save: 'M12 4v11m-4-4 4 4 4-4M5 20h14',
  warning: 'M12 4 3 19h18zm0 6v4m0 2.5v.01',
} as const;

export type IconName = keyof typeof PATHS;

export function icon(name: IconName): TemplateResult {
  return html`<svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path d=${PATHS[name]} /></svg>`;
}

/** A Leyden jar, charged from 0 to 1. */
export function jar(level: number): TemplateResult {
  const top = 112 - 54 * level;
  const charge = svg`<path class="charge" d="M17 ${top}q11.5-6 23 0t23 0V112a9 9 0 0 1-9 9H26a9 9 0 0 1-9-9z" />`;
  return html`<svg class=${level > 0 ? 'jar charged' : 'jar'} viewBox="0 0 80 130" aria-hidden="true">
    ${level > 0 ? charge : ''}
    <path class="glass" d="M27 32v7c-9 3-15 9-15 19v54a14 14 0 0 0 14 14h28a14 14 0 0 0 14-14V58c0-10-6-16-15-19v-7" />
    <path class="brass" d="M40 17v12M24 30h32" />
    <circle class="knob" cx="40" cy="12" r="6" />
    <path class="sparks" d="M27 12h-6m32 0h6M29 4l-4-2m26 2 4-2" />
    <path class="bolt" d="M44 60 29 84h10l-3 18 15-24H41z" />
  </svg>`;
}
