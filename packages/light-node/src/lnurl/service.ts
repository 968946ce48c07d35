import { type Clock, LeydenError } from '@leyden/core';
import { JsonFields } from '@leyden/core/internal/base/json-fields';
import { isServiceUrl } from '@leyden/core/internal/reader/method';

// LUD-01: asking a service. A URL may hold a secret that withdraws money, so no error repeats more than its host.

export const ANSWER_LIMIT_MS = 30_000;
/** Room for the largest image that LUD-06 allows, with every character of it escaped. */
const MAX_ANSWER_BYTES = 1024 * 1024;
const MAX_REDIRECTS = 5;
const MAX_URL_LENGTH = 8192;
const MAX_REASON_LENGTH = 300;
const REDIRECTS = [301, 302, 303, 307, 308];

export type LnurlFetch = (url: string, init: RequestInit) => Promise<Response>;

export interface Asker {
  readonly fetch: LnurlFetch;
  readonly clock: Clock;
  readonly stopping: AbortSignal;
}

export function badReply(domain: string, problem: string): LeydenError {
  return new LeydenError('lnurl-bad-reply', `The answer from ${domain} cannot be used: ${problem}.`);
}

/** A service's words without what could hide or reorder them: control characters and direction overrides. */
export function plainText(text: string, maxLength: number): string {
  const kept = text.replace(/[^\P{Cc}\n]|[\u202a-\u202e\u2066-\u2069]/gu, ' ').trim();
  return kept.length > maxLength ? `${kept.slice(0, maxLength).replace(/\p{Cs}$/u, '')}…` : kept;
}

export function secureUrl(fields: JsonFields, name: string): string {
  const url = fields.text(name, MAX_URL_LENGTH);
  if (!isServiceUrl(url)) throw fields.wrong(name, 'a secure web address');
  return new URL(url).href;
}

/** The query that a callback already has is kept as it is written. */
export function withQuery(callback: string, query: Record<string, string>): string {
  const url = new URL(callback);
  const added = new URLSearchParams(query).toString().replaceAll('+', '%20');
  url.search += url.search ? `&${added}` : added;
  return url.href;
}

/** Resolves with the service's JSON, whatever the HTTP status, unless that JSON is a refusal. */
export async function ask({ fetch, clock, stopping }: Asker, url: string, signal?: AbortSignal): Promise<JsonFields> {
  if (!isServiceUrl(url)) throw new LeydenError('lnurl-invalid', 'This LNURL does not lead to a secure web address.');
  const domain = new URL(url).host;
  const unreachable = (problem: string): LeydenError => new LeydenError('lnurl-unreachable', `${domain} ${problem}.`);
  const request = new AbortController();

  const { status, body } = await new Promise<{ status: number; body: Uint8Array }>((resolve, reject) => {
    for (const each of [stopping, signal]) {
      each?.throwIfAborted();
      each?.addEventListener('abort', () => reject(each.reason), { signal: request.signal });
    }
    const cancelTimer = clock.schedule(ANSWER_LIMIT_MS, () => reject(unreachable('has not answered in time')));
    request.signal.addEventListener('abort', cancelTimer);
    follow(fetch, url, request.signal)
      .then(async (response) => resolve({ status: response.status, body: await readBody(response, domain) }))
      // A browser does not say whether a site is down or forbids pages of other sites to read it.
      .catch((error: unknown) =>
        reject(
          error instanceof LeydenError
            ? error
            : unreachable('cannot be reached, or does not serve wallets in a browser'),
        ),
      );
  }).finally(() => request.abort());

  // The status means nothing beside an LNURL answer, but it explains a web server's own error page.
  const explained = (problem: string): LeydenError => {
    if (status === 404) return new LeydenError('lnurl-refused', `${domain} does not know this address or link.`);
    return status >= 400 ? unreachable(`answered with status ${status}`) : badReply(domain, problem);
  };
  const answer = new JsonFields(JsonFields.parse(body, explained).json, (problem) => badReply(domain, problem));
  if (!['tag', 'pr', 'status'].some((name) => typeof answer.json[name] === 'string'))
    throw explained('it is not an LNURL answer');
  const { status: verdict, reason } = answer.json;
  if (typeof verdict !== 'string' || verdict.toUpperCase() !== 'ERROR') return answer;
  const said = typeof reason === 'string' ? plainText(reason, MAX_REASON_LENGTH).replaceAll('\n', ' ') : '';
  throw new LeydenError('lnurl-refused', said ? `${domain} says: ${said}` : `${domain} refused, and gave no reason.`);
}

/** Lightning addresses are often redirected. Each step must be as secure as the first. */
async function follow(fetch: LnurlFetch, first: string, signal: AbortSignal): Promise<Response> {
  const init = { signal, credentials: 'omit', referrerPolicy: 'no-referrer', cache: 'no-store' } as const;
  const domain = new URL(first).host;
  const insecure = (): LeydenError => badReply(domain, 'it redirects to an insecure address');
  for (let url = first, left = MAX_REDIRECTS; left >= 0; left--) {
    const response = await fetch(url, { ...init, redirect: 'manual' });
    if (response.type === 'opaqueredirect') {
      // A browser hides where a redirect leads, and shows only where the last one ended.
      const last = await fetch(url, { ...init, redirect: 'follow' });
      if (!isServiceUrl(last.url)) throw insecure();
      return last;
    }
    const location = response.headers.get('location');
    if (!REDIRECTS.includes(response.status) || location === null) return response;
    url = new URL(location, url).href;
    if (!isServiceUrl(url)) throw insecure();
  }
  throw badReply(domain, `it redirects more than ${MAX_REDIRECTS} times`);
}

async function readBody(response: Response, domain: string): Promise<Uint8Array> {
  const reader = response.body?.getReader();
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  for (let received = 0, next = await reader?.read(); next?.value; next = await reader?.read()) {
    if ((received += next.value.length) > MAX_ANSWER_BYTES) throw badReply(domain, 'it is over 1 MiB');
    chunks.push(next.value);
  }
  return new Uint8Array(await new Blob(chunks).arrayBuffer());
}
