import { formatNumber } from './amounts.ts';

export const BLOCK_MS = 600_000;

const DAY = new Intl.DateTimeFormat(undefined, { weekday: 'short', day: 'numeric', month: 'short' });
const DAY_AND_YEAR = new Intl.DateTimeFormat(undefined, { day: 'numeric', month: 'short', year: 'numeric' });
const CLOCK = new Intl.DateTimeFormat(undefined, { hour: 'numeric', minute: '2-digit' });

/** A length of time in its largest sensible unit. */
export function span(ms: number): string {
  const minutes = Math.max(Math.round(ms / 60_000), 1);
  if (minutes < 90) return minutes === 1 ? 'a minute' : `${minutes} minutes`;
  return minutes < 48 * 60 ? `${Math.round(minutes / 60)} hours` : `${Math.round(minutes / 1440)} days`;
}

export function blocks(count: number): string {
  return `${formatNumber(count)} ${count === 1 ? 'block' : 'blocks'}`;
}

export function day(timeMs: number): string {
  const [then, now] = [new Date(timeMs), new Date()];
  if (then.toDateString() === now.toDateString()) return 'Today';
  return (then.getFullYear() === now.getFullYear() ? DAY : DAY_AND_YEAR).format(then);
}

export function timeOfDay(timeMs: number): string {
  return CLOCK.format(timeMs);
}

export function moment(timeMs: number): string {
  return `${day(timeMs)}, ${timeOfDay(timeMs)}`;
}

/** A moment in the middle of a sentence. */
export function atMoment(timeMs: number): string {
  return moment(timeMs).replace('Today', 'today');
}
