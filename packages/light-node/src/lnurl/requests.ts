import { LeydenError } from '@leyden/core';
import { max, MAX_MONEY_MSAT, min } from '@leyden/core/internal/base/amounts';
import { checkArgument } from '@leyden/core/internal/base/errors';
import type { JsonFields } from '@leyden/core/internal/base/json-fields';
import { inSats } from '../sats.ts';
import { plainText, secureUrl } from './service.ts';

// What an LNURL stands for: LUD-06 and LUD-12 for paying, LUD-03 for withdrawing.

/** Even at three bytes a character, it fits the description of an invoice. */
const MAX_DESCRIPTION_LENGTH = 210;
const MAX_LONG_DESCRIPTION_LENGTH = 10_000;
const MAX_IMAGE_LENGTH = 136_536;
/** LUD-12: a comment travels in a URL. */
const MAX_COMMENT_LENGTH = 1000;
const MAX_SECRET_LENGTH = 4096;

interface LnurlTerms {
  /** The host in the link, which a wallet must show. */
  readonly domain: string;
  /** The service's own claim. */
  readonly description: string;
  readonly minMsat: bigint;
  readonly maxMsat: bigint;
  readonly callback: string;
}

/** A service that can be paid. Plain data, to show and pass back. */
export interface LnurlPayRequest extends LnurlTerms {
  readonly kind: 'pay';
  readonly lightningAddress: string | undefined;
  readonly longDescription: string | undefined;
  /** A `data:` URL of a PNG or a JPEG. */
  readonly image: string | undefined;
  /** Zero if it takes no comment. */
  readonly maxCommentLength: number;
  /** As it came. An invoice must commit to it. */
  readonly metadata: string;
}

/** A service that will pay an invoice. Whoever has this can take the money. */
export interface LnurlWithdrawRequest extends LnurlTerms {
  readonly kind: 'withdraw';
  readonly k1: string;
}

export type LnurlRequest = LnurlPayRequest | LnurlWithdrawRequest;

export function unsupportedKind(tag: string): LeydenError {
  const purpose = tag === 'login' ? 'logging in' : tag === 'channelRequest' ? 'getting a channel' : 'something else';
  return new LeydenError('lnurl-unsupported', `This LNURL is for ${purpose}. Leyden only pays and withdraws with one.`);
}

export function readRequest(answer: JsonFields, domain: string, lightningAddress: string | undefined): LnurlRequest {
  const tag = lightningAddress ? answer.oneOf('tag', ['payRequest']) : answer.text('tag');
  if (tag === 'payRequest') return { kind: 'pay', domain, lightningAddress, ...readPay(answer) };
  if (tag !== 'withdrawRequest') throw unsupportedKind(tag);

  if (amountIn(answer, 'maxWithdrawable') === 0n)
    throw new LeydenError('lnurl-refused', `${domain} has nothing left to withdraw with this link.`);
  const description = answer.has('defaultDescription') ? answer.text('defaultDescription') : '';
  return {
    kind: 'withdraw',
    domain,
    description: plainText(description, MAX_DESCRIPTION_LENGTH),
    ...rangeIn(answer, 'minWithdrawable', 'maxWithdrawable'),
    callback: secureUrl(answer, 'callback'),
    k1: answer.text('k1', MAX_SECRET_LENGTH),
  };
}

function readPay(answer: JsonFields): Omit<LnurlPayRequest, 'kind' | 'domain' | 'lightningAddress'> {
  const metadata = answer.text('metadata');
  const entries = entriesOf(metadata);
  const entry = (type: string): string | undefined => {
    const content = entries.find(([each]) => each === type)?.[1];
    return typeof content === 'string' ? content : undefined;
  };
  const [description, longDescription] = [entry('text/plain'), entry('text/long-desc')];
  if (description === undefined) throw answer.complain('its metadata has no description');
  const imageOf = (type: string): string | undefined => {
    const data = entry(type) ?? '';
    return data.length <= MAX_IMAGE_LENGTH && /^[a-z\d+/]+={0,2}$/i.test(data) ? `data:${type},${data}` : undefined;
  };
  return {
    description: plainText(description, MAX_DESCRIPTION_LENGTH),
    longDescription: longDescription && plainText(longDescription, MAX_LONG_DESCRIPTION_LENGTH),
    image: imageOf('image/png;base64') ?? imageOf('image/jpeg;base64'),
    ...rangeIn(answer, 'minSendable', 'maxSendable'),
    maxCommentLength: answer.has('commentAllowed') ? Math.min(answer.integer('commentAllowed'), MAX_COMMENT_LENGTH) : 0,
    callback: secureUrl(answer, 'callback'),
    metadata,
  };
}

function entriesOf(metadata: string): unknown[][] {
  try {
    const entries: unknown = JSON.parse(metadata);
    return Array.isArray(entries) ? entries.filter((entry) => Array.isArray(entry)) : [];
  } catch {
    return [];
  }
}

/** A service without a limit may name a number beyond all the bitcoin there is. */
function amountIn(answer: JsonFields, name: string): bigint {
  const value = answer.json[name];
  const amountMsat = typeof value === 'string' ? answer.decimal(name) : BigInt(answer.integer(name, Infinity));
  return min(amountMsat, MAX_MONEY_MSAT);
}

function rangeIn(answer: JsonFields, least: string, most: string): Pick<LnurlTerms, 'minMsat' | 'maxMsat'> {
  const [minMsat, maxMsat] = [max(amountIn(answer, least), 1n), amountIn(answer, most)];
  if (minMsat > maxMsat) throw answer.complain(`"${least}" is above "${most}"`);
  return { minMsat, maxMsat };
}

export function checkAmount({ domain, minMsat, maxMsat }: LnurlRequest, amountMsat: bigint): void {
  checkArgument(typeof amountMsat === 'bigint', 'amountMsat is a bigint.');
  if (amountMsat < minMsat)
    throw new LeydenError('amount-too-small', `${domain} allows no less than ${inSats(minMsat)}.`);
  if (amountMsat > maxMsat) throw new LeydenError('amount-too-large', `${domain} allows at most ${inSats(maxMsat)}.`);
}
