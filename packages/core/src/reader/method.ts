import { bech32 } from '@scure/base';
import { LeydenError } from '../base/errors.ts';
import { addressToScript, networksOfAddress, scriptToAddress } from '../bitcoin/address.ts';
import { parseInvoice } from '../invoices/parse.ts';
import { parseBolt12Invoice } from '../offers/invoice.ts';
import { parseOffer } from '../offers/offer.ts';
import { parseRefund } from '../offers/refund.ts';
import { parseNodeId, parsePeerAddress } from '../peer/address.ts';
import { kindOf, NAME, unrecognised } from './kind.ts';
import type { Method } from './pasted.ts';

/** LUD-01: over TLS, or to an onion service. */
export function isServiceUrl(text: string): boolean {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  return url?.protocol === 'https:' || (url?.protocol === 'http:' && url.hostname.endsWith('.onion'));
}

function serviceUrl(text: string): string {
  if (isServiceUrl(text)) return new URL(text).href;
  throw new LeydenError('lnurl-invalid', 'This LNURL does not lead to a secure web address.');
}

function schemeFor(hostAndPath: string): string {
  return `${/^[^/:?]+\.onion(?:[/:?]|$)/i.test(hostAndPath) ? 'http' : 'https'}://${hostAndPath}`;
}

export function encodeLnurl(url: string): string {
  return bech32.encode('lnurl', bech32.toWords(new TextEncoder().encode(url)), false);
}

function readLnurl(text: string): Method {
  const words = bech32.decodeUnsafe(text, false)?.words;
  const bytes = words && bech32.fromWordsUnsafe(words);
  if (!bytes) throw new LeydenError('lnurl-mistyped', 'This LNURL is mistyped or cut short. Copy it again.');
  return { kind: 'lnurl', url: serviceUrl(new TextDecoder().decode(bytes)) };
}

function readName(sign: string, user: string, domain: string): Method {
  if (sign) return { kind: 'name', user, domain };
  return {
    kind: 'lnurl',
    url: serviceUrl(schemeFor(`${domain}/.well-known/lnurlp/${user}`)),
    lightningAddress: `${user}@${domain}`,
  };
}

export function readAddress(text: string): Method {
  const networks = networksOfAddress(text);
  const network = networks[0] ?? 'bitcoin';
  return { kind: 'address', address: scriptToAddress(addressToScript(text, network), network)!, networks };
}

/** The text has no layout left in it. */
export function readMethod(text: string): Method {
  switch (kindOf(text)) {
    case 'bolt11':
      return { kind: 'bolt11', invoice: parseInvoice(text) };
    case 'offer':
      return { kind: 'offer', offer: parseOffer(text) };
    case 'refund':
      return { kind: 'refund', refund: parseRefund(text) };
    case 'bolt12-invoice':
      return { kind: 'bolt12-invoice', invoice: parseBolt12Invoice(text) };
    case 'address':
      return readAddress(text);
    case 'node':
      return {
        kind: 'node',
        ...(text.includes('@') ? parsePeerAddress(text.toLowerCase()) : { nodeId: parseNodeId(text) }),
      };
    case 'name':
    case 'lnurl': {
      const name = NAME.exec(text.toLowerCase());
      if (name) return readName(name[1]!, name[2]!, name[3]!);
      // LUD-17 gives the URL under a scheme of its own.
      const plain = /^lnurl[pwc]:\/\/(.+)/i.exec(text);
      return plain ? { kind: 'lnurl', url: serviceUrl(schemeFor(plain[1]!)) } : readLnurl(text);
    }
    case undefined:
      throw unrecognised();
  }
}
