import { type Clock, type Journal, LeydenError, type Method, readPasted, type SendRequest } from '@leyden/core';
import { checkArgument } from '@leyden/core/internal/base/errors';
import { readAddress } from '@leyden/core/internal/reader/method';
import type { ChannelOrder } from '../liquidity/channel-orders.ts';
import type { OnchainTransaction } from '../onchain/history.ts';
import { type Attempt, deleteAttempt, namesOf, type PaidBy, putAttempt } from './attempts.ts';
import { type EarlierPayment, findEarlier, type PaymentSources } from './earlier-payments.ts';
import { fingerprintOf, methodsOf, type PaymentRequest, readRemembered, requestOf } from './payment-request.ts';

export interface RepeatOptions {
  /** The link, offer or LNURL that this payment was taken from, as it was pasted. All its methods share the outcome. */
  readonly requestText?: string;
  /** Pays although the request has been paid, or is being paid. One invoice is never paid twice. */
  readonly payAgain?: boolean;
}

interface RepeatGuardParts extends Omit<PaymentSources, 'store'> {
  readonly journal: Journal;
  readonly clock: Clock;
  readonly listOrders: () => readonly ChannelOrder[];
}

/** A payment that is about to start. */
interface Intent extends Pick<Attempt, 'method' | 'target'> {
  readonly methods: readonly Method[];
  readonly request: PaymentRequest;
  readonly amountMsat: bigint | undefined;
  readonly payAgain: boolean | undefined;
}

const WAYS: Readonly<Record<PaidBy, string>> = {
  invoice: 'by its Lightning invoice',
  offer: 'by its offer',
  lnurl: 'by its LNURL',
  address: 'on chain',
};

function refusalOver({ status, method }: EarlierPayment): LeydenError {
  return status === 'paid'
    ? new LeydenError('payment-already-sent', `This request has already been paid ${WAYS[method]}.`)
    : new LeydenError('payment-in-progress', `This request is already being paid ${WAYS[method]}.`);
}

/** On chain an amount is whole satoshis, rounded either way. */
function isAbout(amountMsat: bigint, otherMsat: bigint | undefined): boolean {
  return otherMsat !== undefined && amountMsat - otherMsat < 1000n && otherMsat - amountMsat < 1000n;
}

/** A request with an invoice is paid once. Any other may be paid anew in the way that it was paid last. */
function repeated(earlier: readonly EarlierPayment[], intent: Intent): EarlierPayment | undefined {
  const { request, method, target, amountMsat } = intent;
  const last = earlier.find((each) => each.isSameRequest || isAbout(each.amountMsat, amountMsat));
  if (request.paymentHashes.length === 0) return last?.method === method ? undefined : last;
  // An invoice that was fetched for an offer is paid once too, but that offer may have been paid before.
  const isFetched = method === 'offer' && request.paymentHashes.every((hash) => hash === target);
  return isFetched && last?.method === method ? earlier.find(({ isSameRequest }) => isSameRequest) : last;
}

/** Gives every method of one request one outcome: what has been paid in one way is not paid in another. */
export class RepeatGuard {
  readonly #parts: RepeatGuardParts;
  readonly #sources: PaymentSources;
  /** By name, the end of the last start that has it. Until a payment is stored, a second one could not find it. */
  readonly #starting = new Map<string, Promise<unknown>>();

  constructor(parts: RepeatGuardParts) {
    this.#parts = parts;
    this.#sources = { ...parts, store: parts.journal.store };
  }

  async findEarlier(text: string): Promise<EarlierPayment[]> {
    const { methods, request } = this.#read(text, []);
    return this.#inTurn(request, () => findEarlier(this.#sources, request, methods));
  }

  /** For a request that cannot be paid now. To hear only that its invoice has expired is to be sent for another. */
  async refuseIfPaid(text: string): Promise<void> {
    if (this.#read(text, []).request.paymentHashes.length === 0) return;
    const earlier = (await this.findEarlier(text)).find(({ isSameRequest }) => isSameRequest);
    if (earlier) throw refusalOver(earlier);
  }

  /** `start` resolves once the payment is stored. */
  async overLightning<T>(send: SendRequest, options: RepeatOptions, start: () => Promise<T>): Promise<T> {
    const intent = this.#lightningIntent(send, options);
    if (!intent) return start();
    return this.#inTurn(intent.request, async () => {
      await this.#begin(intent);
      return start();
    });
  }

  async onChain(
    { address, amountSat, requestText, payAgain }: RepeatOptions & { address: string; amountSat: bigint },
    start: () => Promise<OnchainTransaction>,
  ): Promise<OnchainTransaction> {
    const { journal } = this.#parts;
    const paid = readAddress(address) as Extract<Method, { kind: 'address' }>;
    const terms = { method: 'address', target: paid.address, amountMsat: amountSat * 1000n, payAgain } as const;
    const intent = { ...terms, ...this.#read(requestText, [paid]) };
    return this.#inTurn(intent.request, async () => {
      const attempt = await this.#begin(intent);
      let txid: string | undefined;
      try {
        const transaction = await start();
        ({ txid } = transaction);
        return transaction;
      } finally {
        // If the node halts first, the attempt stays, and is matched to its transaction by address and time.
        await journal
          .run((step) => {
            if (attempt) deleteAttempt(step, attempt);
            if (attempt && txid) putAttempt(step, { ...attempt, txid });
          })
          .catch(() => {});
      }
    });
  }

  #lightningIntent(send: SendRequest, { requestText, payAgain }: RepeatOptions): Intent | undefined {
    if (!('invoice' in send) || typeof send.invoice !== 'string') return undefined;
    const given = requestText === undefined ? [] : this.#read(requestText, []).methods;
    const paid =
      given.find((each) => 'invoice' in each && each.invoice.text === send.invoice) ?? readable(send.invoice);
    if (!paid || !('invoice' in paid)) return undefined;
    const terms = {
      target: paid.invoice.paymentHash,
      amountMsat: send.amountMsat ?? paid.invoice.amountMsat,
      payAgain,
    };
    // An invoice that was fetched for an offer or an LNURL is new each time, and so is no part of the request.
    if (paid.kind === 'bolt12-invoice' && 'offer' in paid.invoice.answers)
      return { ...terms, method: 'offer', ...this.#read(requestText, [{ kind: 'offer', ...paid.invoice.answers }]) };
    if (!given.includes(paid) && given.some(({ kind }) => kind === 'lnurl'))
      return { ...terms, method: 'lnurl', ...this.#read(requestText, []) };
    return { ...terms, method: 'invoice', ...this.#read(requestText, [paid]) };
  }

  /** The methods of the text and the one that is paid. A channel order's invoice and address are one request too. */
  #read(text: string | undefined, paid: readonly Method[]): Pick<Intent, 'methods' | 'request'> {
    checkArgument(text === undefined || typeof text === 'string', 'A payment request is text.');
    const pasted = text === undefined ? undefined : readRemembered(text);
    const given = [...(pasted ? methodsOf(pasted) : []), ...paid];
    const texts = given.map((each) => ('invoice' in each ? each.invoice.text : 'networks' in each && each.address));
    const ordered = this.#parts.listOrders().flatMap(({ lightning, onchain }) => {
      const pair = lightning && onchain ? [lightning.invoice, onchain.address] : [];
      const isMeant = pair.some((each) => texts.includes(each) || texts.includes(each.toLowerCase()));
      return isMeant ? pair.flatMap((each) => readable(each) ?? []) : [];
    });
    const methods = [...given, ...ordered];
    return { methods, request: requestOf(methods, pasted?.kind === 'uri' ? pasted.amountMsat : undefined) };
  }

  /** Refuses a repeat. Otherwise it stores the attempt, before anything can be sent. */
  async #begin(intent: Intent): Promise<Attempt | undefined> {
    const { journal, clock } = this.#parts;
    const { request, method, target, methods, payAgain } = intent;
    const hasOneMethod = namesOf(request).length === 1;
    if (payAgain !== true) {
      const earlier = repeated(await findEarlier(this.#sources, request, hasOneMethod ? [] : methods), intent);
      if (earlier) throw refusalOver(earlier);
    }
    // The history finds a bare invoice by its hash.
    if (hasOneMethod && method === 'invoice') return undefined;
    const attempt = { ...request, method, target, fingerprint: fingerprintOf(request), atMs: Math.floor(clock.now()) };
    await journal.run((step) => putAttempt(step, attempt));
    return attempt;
  }

  async #inTurn<T>(request: PaymentRequest, work: () => Promise<T>): Promise<T> {
    const names = namesOf(request);
    const turn = Promise.allSettled(names.flatMap((name) => this.#starting.get(name) ?? [])).then(work);
    for (const name of names) this.#starting.set(name, turn);
    try {
      return await turn;
    } finally {
      for (const name of names) if (this.#starting.get(name) === turn) this.#starting.delete(name);
    }
  }
}

/** What cannot be read is left for the payment itself to refuse, in its own words. */
function readable(text: string): Method | undefined {
  try {
    return methodsOf(readPasted(text))[0];
  } catch (error) {
    if (error instanceof LeydenError) return undefined;
    throw error;
  }
}
