// How something to pay reaches the wallet from outside. It only ever fills in Send: nothing is paid without a tap.

/** A site may claim `bitcoin:`, but no other scheme of ours without the `web+`. */
export const LINK_SCHEMES: readonly string[] = ['bitcoin', 'web+lightning'];

/** The fields of a share, in the order in which they are searched. */
const SHARE_FIELDS = ['text', 'url', 'title'];

/** Best first. Each finds where something payable starts within a sentence. */
const PAYABLE = [
  /\b(?:web\+)?(?:bitcoin|lightning):\S{8,}/i,
  /\b(?:ln(?:bc|tb|url1|[oir]1)[a-z\d+]{20,}|lnurl[pw]:\/\/\S+)/i,
  /\b(?:(?:bc|tb|bcrt)1[a-z\d]{20,}|[123mn][a-z\d]{25,34})\b/i,
  /₿?(?<![\w.+-])[\w.+-]+@[a-z\d.-]+\.[a-z]{2,}/i,
];

/** A line that carries on a wrapped invoice or link: one piece, and no ordinary word. */
const CONTINUATION = /^[\s>]*(?=\S*[\d=%])[\w+=&%?.-]+["'”’»>)]?\s*$/;

/** In the fragment, which no server sees. */
export function sendRoute(text: string): string {
  return `#/send?text=${encodeURIComponent(text)}`;
}

/** What there is to pay in a message such as "Lunch was 5,000: lnbc…, thanks". */
function payableIn(message: string): string | undefined {
  const text = message.replace(/\p{Cf}/gu, '');
  for (const pattern of PAYABLE) {
    const found = pattern.exec(text);
    if (!found) continue;
    const [restOfLine = '', ...lines] = text.slice(found.index + found[0].length).split('\n');
    let payable = found[0];
    for (const line of restOfLine.trim() === '' ? lines : []) {
      if (!CONTINUATION.test(line)) break;
      payable += line.replace(/[\s>]/g, '');
    }
    return payable.replace(/[.,;:!?"'”’»>)]+$/, '');
  }
  return undefined;
}

/** What another app shared. If nothing in it looks payable, Send gets it whole and says what is wrong with it. */
export function sharedText(query: URLSearchParams): string | undefined {
  const fields = SHARE_FIELDS.map((name) => query.get(name)?.trim() ?? '').filter(Boolean);
  return fields.map(payableIn).find(Boolean) ?? fields[0];
}

/** A share arrives in the query. It moves to the route, so that a reload does not bring it back. */
export function routeSharedText(): void {
  const text = sharedText(new URLSearchParams(location.search));
  if (text) history.replaceState(null, '', location.pathname + sendRoute(text));
}
