import {
  checkPayable,
  choosePayment,
  type Invoice,
  type Journal,
  LeydenError,
  type Network,
  parseInvoice,
  type PaymentDetails,
  readPasted,
  type SendOptions,
  type SendRequest,
} from '@leyden/core';
import { toHex, utf8Bytes } from '@leyden/core/internal/base/bytes';
import { checkArgument, messageOf } from '@leyden/core/internal/base/errors';
import { sha256 } from '@noble/hashes/sha2.js';
import type { Abortable } from '../abortable.ts';
import type { NodePayments } from '../payments/node-payments.ts';
import type { RepeatOptions } from '../payments/repeat-guard.ts';
import {
  checkAmount,
  type LnurlPayRequest,
  type LnurlRequest,
  type LnurlWithdrawRequest,
  readRequest,
  unsupportedKind,
} from './requests.ts';
import { ask, type Asker, type LnurlFetch, withQuery } from './service.ts';
import { type LnurlSuccess, readSuccessAction, reveal, type SuccessAction, successTable } from './success.ts';

export interface LnurlSettings {
  /** In place of the global `fetch`: to go through Tor or a proxy, or to keep away from some hosts. */
  readonly fetch?: LnurlFetch;
}

/** An invoice from a service that has been checked against what was shown. Plain data, to pass to `pay`. */
export interface LnurlBill {
  readonly invoice: Invoice;
  /** What the history will say. */
  readonly description: string;
  readonly successAction: SuccessAction | undefined;
}

export interface LnurlBillOptions extends Abortable {
  /** Needed unless the service takes only one amount. */
  readonly amountMsat?: bigint;
  /** For the recipient, of up to `maxCommentLength` characters. */
  readonly comment?: string;
}

interface NodeLnurlParts extends Asker {
  readonly network: Network;
  readonly journal: Journal;
  readonly payments: Pick<NodePayments, 'pay'>;
}

function digest(text: string): string {
  return toHex(sha256(utf8Bytes(text)));
}

export function targetOfBill({ invoice, description }: LnurlBill): SendRequest {
  return { invoice: invoice.text, description };
}

/**
 * Pays Lightning addresses and LNURL-pay links, and withdraws with LNURL-withdraw links.
 *
 * @example
 * const request = await node.lnurl.resolve('tips@example.com');
 * if (request.kind === 'pay') await node.lnurl.pay(await node.lnurl.requestInvoice(request, { amountMsat }));
 */
export class NodeLnurl {
  readonly #parts: NodeLnurlParts;

  constructor(parts: NodeLnurlParts) {
    this.#parts = parts;
  }

  /** Asks the service behind an LNURL or a Lightning address, as pasted or scanned, what it is for. */
  async resolve(text: string, { signal }: Abortable = {}): Promise<LnurlRequest> {
    const { network, clock } = this.#parts;
    const { method } = choosePayment(readPasted(text), { network, nowMs: clock.now(), kinds: ['lnurl'] });
    const { host, searchParams } = new URL(method.url);
    // LUD-01: such a link is not one to fetch.
    if (searchParams.get('tag') === 'login') throw unsupportedKind('login');
    return readRequest(await ask(this.#parts, method.url, signal), host, method.lightningAddress);
  }

  /** Fetches an invoice, and checks that it is for this amount and commits to what the service first said. */
  async requestInvoice(request: LnurlRequest, options: LnurlBillOptions = {}): Promise<LnurlBill> {
    const { network, clock } = this.#parts;
    if (request.kind !== 'pay')
      throw new LeydenError('method-unsupported', 'This LNURL is for withdrawing money, and cannot be paid.');
    const { amountMsat = fixedAmountOf(request), signal } = options;
    checkAmount(request, amountMsat);
    const comment = options.comment?.trim() ?? '';
    checkArgument(
      Array.from(comment).length <= request.maxCommentLength,
      request.maxCommentLength === 0
        ? `${request.domain} takes no comment.`
        : `${request.domain} takes a comment of at most ${request.maxCommentLength} characters.`,
    );

    const query = { amount: String(amountMsat), ...(comment && { comment }) };
    const answer = await ask(this.#parts, withQuery(request.callback, query), signal);
    const text = answer.text('pr');
    let invoice: Invoice;
    try {
      invoice = parseInvoice(text);
      checkPayable(invoice, network, clock.now());
    } catch (cause) {
      const message = `The invoice from ${request.domain} cannot be paid. ${messageOf(cause)}`;
      throw new LeydenError('lnurl-bad-reply', message, { cause });
    }
    if (invoice.amountMsat !== amountMsat) throw answer.complain('its invoice is for another amount');
    if (invoice.descriptionHash !== digest(request.metadata))
      throw answer.complain('its invoice does not commit to the description that was shown');
    return {
      invoice,
      description: [request.lightningAddress ?? request.domain, request.description].filter(Boolean).join(': '),
      successAction: answer.has('successAction')
        ? readSuccessAction(answer.object('successAction'), request.callback)
        : undefined,
    };
  }

  /** As `LightNode.pay`, and resolves also with what the service has to say. */
  async pay(
    bill: LnurlBill,
    { signal, requestText, payAgain, ...options }: SendOptions & Abortable & RepeatOptions = {},
  ): Promise<{ payment: PaymentDetails; success: LnurlSuccess | undefined }> {
    await this.remember(bill);
    const payment = await this.#parts.payments.pay(
      { ...options, ...targetOfBill(bill) },
      { signal, requestText, payAgain },
    );
    return { payment, success: await this.successOf(payment) };
  }

  /** What the service had to say about a payment in the history, also one that succeeded after a restart. */
  async successOf({ invoice, preimage }: PaymentDetails): Promise<LnurlSuccess | undefined> {
    if (invoice === undefined || preimage === undefined) return undefined;
    const action = await successTable.get(this.#parts.journal.store, digest(invoice));
    return action && reveal(action, preimage);
  }

  /**
   * Hands the service an invoice to pay. It resolves when the service has agreed, and the payment comes later. After
   * `lnurl-unreachable` it may come all the same.
   */
  async withdraw(request: LnurlWithdrawRequest, invoiceText: string, { signal }: Abortable = {}): Promise<void> {
    checkArgument(request.kind === 'withdraw', 'This LNURL is for paying, and nothing can be withdrawn with it.');
    const { amountMsat, text: pr } = parseInvoice(invoiceText);
    if (amountMsat === undefined)
      throw new LeydenError('amount-required', 'An invoice for a withdrawal needs an amount.');
    checkAmount(request, amountMsat);
    const answer = await ask(this.#parts, withQuery(request.callback, { k1: request.k1, pr }), signal);
    if (answer.text('status').toUpperCase() !== 'OK') throw answer.wrong('status', 'OK or ERROR');
  }

  /** Before the payment starts, so that a restart cannot lose what it buys. */
  async remember({ invoice, successAction }: LnurlBill): Promise<void> {
    if (!successAction) return;
    // What cannot be stored would halt the node, so it is found out here, where it only fails the call.
    successTable.encode(successAction);
    const id = digest(invoice.text);
    await this.#parts.journal.run((step) => step.put(successTable, id, successAction));
  }
}

function fixedAmountOf({ domain, minMsat, maxMsat }: LnurlPayRequest): bigint {
  if (minMsat === maxMsat) return minMsat;
  throw new LeydenError('amount-required', `${domain} leaves the amount to the payer, so one must be given.`);
}
