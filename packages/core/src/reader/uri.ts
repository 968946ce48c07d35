import { MAX_MONEY_SAT, toMsat } from '../base/amounts.ts';
import { LeydenError } from '../base/errors.ts';
import { printable } from '../base/printable.ts';
import { kindOf, readAddress, readMethod } from './method.ts';
import type { Method, PaymentUri, Unusable } from './pasted.ts';

// BIP 21, and BIP 321, which lets the address be absent and adds other ways to pay.

/** An invoice comes first, since it is for this very payment and needs no further exchange. */
const PREFERENCE: readonly Method['kind'][] = ['bolt11', 'offer', 'lnurl', 'address'];
const ADDRESS_KEYS = ['bc', 'tb', 'bcrt'];
const SINGLE_KEYS = ['amount', 'label', 'message'];
/** Each costs a signature check, and real URIs have three at most. */
const MAX_METHODS = 16;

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

function attempt(kind: Method['kind'], read: () => Method): Method | Unusable {
  try {
    return read();
  } catch (error) {
    if (error instanceof LeydenError) return { kind, error };
    throw error;
  }
}

/** `body` is what follows `bitcoin:`. */
export function readUri(body: string): PaymentUri {
  const [, path = '', query = ''] = /^([^?#]*)(?:\?([^#]*))?/.exec(body)!;
  const bare = (text: string): string => text.replace(/\s/g, '');
  const wanted: [Method['kind'], () => Method][] = [];
  const addAddress = (text: string): unknown => text && wanted.push(['address', () => readAddress(text)]);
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
      if (text && PREFERENCE.includes(kind)) wanted.push([kind, () => readMethod(text)]);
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

  const methods = wanted
    .map(([kind, read]) => attempt(kind, read))
    .sort((a, b) => PREFERENCE.indexOf(a.kind) - PREFERENCE.indexOf(b.kind));
  if (methods.every((method) => 'error' in method)) throw methods[0]!.error;
  const amount = bare(single.get('amount') ?? '');
  return {
    kind: 'uri',
    methods,
    amountMsat: amount ? readAmount(amount) : undefined,
    label: single.get('label'),
    message: single.get('message'),
  };
}
