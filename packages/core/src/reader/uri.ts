import { MAX_MONEY_SAT, toMsat } from '../base/amounts.ts';
import { LeydenError } from '../base/errors.ts';
import { printable } from '../base/printable.ts';
import { kindOf } from './kind.ts';
import type { Method, PaymentUri } from './pasted.ts';

// BIP 21, and BIP 321, which lets the address be absent and adds other ways to pay.

/** An invoice comes first, since it is for this very payment and needs no further exchange. */
const PREFERENCE: readonly Method['kind'][] = ['bolt11', 'offer', 'lnurl', 'address'];
const ADDRESS_KEYS = ['bc', 'tb', 'bcrt'];
const SINGLE_KEYS = ['amount', 'label', 'message'];
/** Each costs a signature check, and real URIs have three at most. */
const MAX_METHODS = 16;

/** One way to pay, not yet read. */
export interface UriPart {
  readonly kind: Method['kind'];
  readonly text: string;
}

export interface UriParts extends Omit<PaymentUri, 'kind' | 'methods'> {
  /** Best first. */
  readonly parts: readonly UriPart[];
}

function invalidUri(fault: string): LeydenError {
  return new LeydenError('uri-invalid', `This payment link ${fault}.`);
}

function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw invalidUri('has a broken % escape');
  }
}

/** Bitcoin, with a point as the only separator: a comma could mean either thing. */
function readAmount(text: string): bigint | undefined {
  const [, whole, fraction = ''] = /^(?=\.?\d)(\d{0,16})(?:\.(\d{0,11}?)0*)?$/.exec(text) ?? [];
  if (whole === undefined) throw invalidUri('has an amount that is not a plain number of bitcoin');
  const amountMsat = BigInt(whole + fraction.padEnd(11, '0'));
  if (amountMsat > toMsat(MAX_MONEY_SAT)) throw invalidUri('asks for more than all the bitcoin there is');
  return amountMsat === 0n ? undefined : amountMsat;
}

/** `body` is what follows `bitcoin:`. It needs no parser, so a page can load only those that it wants. */
export function splitUri(body: string): UriParts {
  const [, path = '', query = ''] = /^([^?#]*)(?:\?([^#]*))?/.exec(body)!;
  const bare = (text: string): string => text.replace(/\s/g, '');
  const wanted: UriPart[] = [];
  const addAddress = (text: string): unknown => text && wanted.push({ kind: 'address', text });
  addAddress(bare(path).replace(/\/$/, ''));

  const single = new Map<string, string>();
  for (const pair of query.split(/&(?:amp;)?/i)) {
    const [, rawKey = '', rawValue = ''] = /^([^=]*)=?(.*)$/s.exec(pair)!;
    const key = bare(rawKey).toLowerCase();
    const name = key.replace(/^req-/, '');
    if (SINGLE_KEYS.includes(name)) {
      if (single.has(name)) throw invalidUri(`gives its ${name} twice`);
      single.set(name, unescaped(rawValue));
    } else if (name === 'lightning' || name === 'lno') {
      const text = bare(unescaped(rawValue));
      const kind = kindOf(text) ?? (name === 'lno' ? 'offer' : 'bolt11');
      if (text && PREFERENCE.includes(kind)) wanted.push({ kind, text });
    } else if (ADDRESS_KEYS.includes(name)) {
      addAddress(bare(rawValue));
    } else if (name !== key) {
      throw new LeydenError(
        'uri-unsupported',
        `This payment link requires "${printable(name, 40)}", which Leyden does not know.`,
      );
    }
  }
  if (wanted.length === 0) throw invalidUri('has no address, invoice or offer in it');
  if (wanted.length > MAX_METHODS) throw invalidUri(`has more than ${MAX_METHODS} ways to pay`);

  const amount = bare(single.get('amount') ?? '');
  return {
    parts: wanted.sort((a, b) => PREFERENCE.indexOf(a.kind) - PREFERENCE.indexOf(b.kind)),
    amountMsat: amount ? readAmount(amount) : undefined,
    label: single.get('label'),
    message: single.get('message'),
  };
}
