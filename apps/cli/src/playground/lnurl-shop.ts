import { createHash, randomBytes } from 'node:crypto';
import { messageOf } from '@leyden/core/internal/base/errors';
import { encodeLnurl } from '@leyden/core/internal/reader/method';
import { type LightNode, parseInvoice } from '@leyden/light-node';

/**
 * An LNURL must lead to HTTPS, which loopback cannot offer. So links name this host, which RFC 6761 keeps from ever
 * existing, and the playground's wallet asks its own origin in its place.
 */
const LNURL_HOST = 'playground.test';

const ADDRESS = `shop@${LNURL_HOST}`;
const METADATA = JSON.stringify([
  ['text/plain', 'A tip for the playground shop'],
  ['text/identifier', ADDRESS],
]);
const MIN_TIP_MSAT = 1000;
const MAX_TIP_MSAT = 1_000_000_000;
const MAX_COMMENT_LENGTH = 140;
const MIN_VOUCHER_MSAT = 5_000_000;
const MAX_VOUCHER_MSAT = 50_000_000;
const MAX_VOUCHERS = 1000;
const PAY_PATH = '/.well-known/lnurlp/shop';

/** The shop's LNURL service: a Lightning address for tips, and vouchers that can each be withdrawn once. */
export class LnurlShop {
  readonly lightningAddress: string = ADDRESS;
  readonly #node: Pick<LightNode, 'createInvoice' | 'pay'>;
  readonly #vouchers = new Set<string>();

  constructor(node: Pick<LightNode, 'createInvoice' | 'pay'>) {
    this.#node = node;
  }

  newVoucher(): string {
    const [oldest] = this.#vouchers;
    if (this.#vouchers.size >= MAX_VOUCHERS) this.#vouchers.delete(oldest!);
    const k1 = randomBytes(16).toString('hex');
    this.#vouchers.add(k1);
    return encodeLnurl(`https://${LNURL_HOST}/lnurl/voucher?k1=${k1}`);
  }

  /** The JSON for a GET request, or `undefined` if the path is not the service's. */
  async answer({ pathname, searchParams }: URL): Promise<object | undefined> {
    const param = (name: string): string => searchParams.get(name) ?? '';
    try {
      if (pathname === PAY_PATH) return this.#payRequest();
      if (pathname === '/lnurl/invoice') return await this.#invoice(Number(param('amount')), param('comment'));
      if (pathname === '/lnurl/voucher') return this.#withdrawRequest(param('k1'));
      if (pathname === '/lnurl/redeem') return this.#redeem(param('k1'), param('pr'));
      return undefined;
    } catch (error) {
      return { status: 'ERROR', reason: messageOf(error) };
    }
  }

  #payRequest(): object {
    return {
      tag: 'payRequest',
      callback: `https://${LNURL_HOST}/lnurl/invoice`,
      minSendable: MIN_TIP_MSAT,
      maxSendable: MAX_TIP_MSAT,
      commentAllowed: MAX_COMMENT_LENGTH,
      metadata: METADATA,
    };
  }

  async #invoice(amountMsat: number, comment: string): Promise<object> {
    if (!Number.isInteger(amountMsat) || amountMsat < MIN_TIP_MSAT || amountMsat > MAX_TIP_MSAT)
      throw new Error('The amount is out of range.');
    const descriptionHash = createHash('sha256').update(METADATA).digest('hex');
    const { text } = await this.#node.createInvoice({ amountMsat: BigInt(amountMsat), descriptionHash });
    const message = comment ? `Thank you! You wrote: ${Array.from(comment).slice(0, 100).join('')}` : 'Thank you!';
    return { pr: text, routes: [], successAction: { tag: 'message', message } };
  }

  #withdrawRequest(k1: string): object {
    this.#checkVoucher(k1);
    return {
      tag: 'withdrawRequest',
      callback: `https://${LNURL_HOST}/lnurl/redeem`,
      k1,
      defaultDescription: 'A voucher from the playground shop',
      minWithdrawable: MIN_VOUCHER_MSAT,
      maxWithdrawable: MAX_VOUCHER_MSAT,
    };
  }

  #redeem(k1: string, text: string): object {
    this.#checkVoucher(k1);
    const { amountMsat = 0n, text: invoice } = parseInvoice(text);
    if (amountMsat < MIN_VOUCHER_MSAT || amountMsat > MAX_VOUCHER_MSAT) throw new Error('The amount is out of range.');
    this.#vouchers.delete(k1);
    // LUD-03 answers first and pays afterwards. A voucher whose payment fails can be tried again.
    this.#node.pay(invoice).catch(() => this.#vouchers.add(k1));
    return { status: 'OK' };
  }

  #checkVoucher(k1: string): void {
    if (!this.#vouchers.has(k1)) throw new Error('This voucher has been used.');
  }
}
