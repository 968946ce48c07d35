import { toHex } from '@leyden/core/internal/base/bytes';
import type { TlvRecord } from '@leyden/core/internal/wire/tlv';

export interface RawField {
  readonly type: bigint;
  /** As BOLT 12 names it. */
  readonly name: string;
  readonly value: string;
}

const text = (bytes: Uint8Array): string => new TextDecoder().decode(bytes);
const number = (bytes: Uint8Array): string => String(BigInt(`0x0${toHex(bytes)}`));

const FIELDS: Readonly<Record<string, readonly [string, ((bytes: Uint8Array) => string)?]>> = {
  0: ['invreq_metadata'],
  2: ['offer_chains'],
  4: ['offer_metadata'],
  6: ['offer_currency', text],
  8: ['offer_amount', number],
  10: ['offer_description', text],
  12: ['offer_features'],
  14: ['offer_absolute_expiry', number],
  16: ['offer_paths'],
  18: ['offer_issuer', text],
  20: ['offer_quantity_max', number],
  22: ['offer_issuer_id'],
  80: ['invreq_chain'],
  82: ['invreq_amount', number],
  84: ['invreq_features'],
  86: ['invreq_quantity', number],
  88: ['invreq_payer_id'],
  89: ['invreq_payer_note', text],
  90: ['invreq_paths'],
  91: ['invreq_bip_353_name'],
  240: ['signature'],
};

/** Every record of an offer or a refund, known or not. What is neither text nor a number is in hex. */
export function rawFields(records: readonly TlvRecord[]): RawField[] {
  return records.map(({ type, value }) => {
    const [name, show = toHex] = FIELDS[String(type)] ?? ['unknown'];
    return { type, name, value: show(value) };
  });
}
