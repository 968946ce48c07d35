import { LeydenError } from '@leyden/core';
import type { JsonFields } from '@leyden/core/internal/base/json-fields';
import { parseShortChannelId } from '@leyden/core/internal/wire/short-channel-id';

// bLIP 50, "Common Schemas".

export const MAX_U16 = 0xffff;
export const MAX_U32 = 0xffff_ffff;

/** bLIP 50 asks for milliseconds and a Z. The examples of bLIP 51 have no fraction, and LDK writes nanoseconds. */
const DATETIME = /^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(?:\.(\d{1,9}))?(Z|[+-]\d\d:\d\d)$/;

export function misbehaved(problem: string): LeydenError {
  return new LeydenError('provider-misbehaved', `The provider's answer cannot be used: ${problem}.`);
}

/** In milliseconds since the Unix epoch. */
export function datetime(fields: JsonFields, name: string): number {
  const [, seconds, fraction = '', zone] = DATETIME.exec(fields.text(name)) ?? [];
  const ms = Date.parse(`${seconds}.${fraction.padEnd(3, '0').slice(0, 3)}${zone}`);
  if (!(ms >= 0)) throw fields.wrong(name, 'a date and time');
  return ms;
}

export function shortChannelId(fields: JsonFields, name: string): bigint {
  try {
    return parseShortChannelId(fields.text(name));
  } catch {
    throw fields.wrong(name, 'a short channel id');
  }
}
