import { LeydenError } from '../base/errors.ts';
import { addressToScript } from '../bitcoin/address.ts';
import type { Network } from '../bitcoin/network.ts';
import { checkPayable } from '../invoices/invoice.ts';
import { checkOffer, checkTimeAndNetwork } from '../offers/offer.ts';
import type { Method, Pasted, Unusable } from './pasted.ts';

export interface ChoiceOptions<Kind extends Method['kind']> {
  readonly network: Network;
  readonly nowMs: number;
  /** What the caller can pay. */
  readonly kinds: readonly Kind[];
}

export interface Choice<Kind extends Method['kind']> {
  readonly method: Extract<Method, { kind: Kind }>;
  /** What a link asks for. It applies only to a method that names no amount of its own. */
  readonly amountMsat: bigint | undefined;
  /** The better methods of a link, each with why it cannot be used. */
  readonly passedOver: readonly Unusable[];
}

const NAMES: Readonly<Record<Method['kind'], string>> = {
  bolt11: 'a Lightning invoice',
  offer: 'a BOLT 12 offer',
  refund: 'a BOLT 12 refund',
  'bolt12-invoice': 'a BOLT 12 invoice',
  address: 'an on-chain address',
  node: "a node's address",
  lnurl: 'an LNURL or a Lightning address',
  name: 'a BIP 353 name',
};

function check(method: Method, { network, nowMs, kinds }: ChoiceOptions<Method['kind']>): void {
  if (!kinds.includes(method.kind)) {
    const wanted = kinds.map((kind) => NAMES[kind]).join(' or ');
    throw new LeydenError(
      'method-unsupported',
      `This is ${NAMES[method.kind]}, which cannot be paid here. Ask for ${wanted}.`,
    );
  }
  if (method.kind === 'bolt11') checkPayable(method.invoice, network, nowMs);
  if (method.kind === 'offer') checkOffer(method.offer, network, nowMs);
  if (method.kind === 'refund') checkTimeAndNetwork('refund', method.refund, network, nowMs);
  if (method.kind === 'bolt12-invoice') checkTimeAndNetwork('invoice', method.invoice, network, nowMs);
  if (method.kind === 'address') addressToScript(method.address, network);
}

/** The best way to pay that can be used here and now. If there is none, it throws what stands in the way of the best. */
export function choosePayment<Kind extends Method['kind']>(pasted: Pasted, options: ChoiceOptions<Kind>): Choice<Kind> {
  const passedOver: Unusable[] = [];
  for (const method of pasted.kind === 'uri' ? pasted.methods : [pasted]) {
    try {
      if ('error' in method) throw method.error;
      check(method, options);
      const amountMsat = pasted.kind === 'uri' ? pasted.amountMsat : undefined;
      return { method: method as Choice<Kind>['method'], amountMsat, passedOver };
    } catch (error) {
      if (!(error instanceof LeydenError)) throw error;
      passedOver.push({ kind: method.kind, error });
    }
  }
  throw (passedOver.find(({ error }) => error.code !== 'method-unsupported') ?? passedOver[0]!).error;
}
