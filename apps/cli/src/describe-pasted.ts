import {
  type BlindedPath,
  formatShortChannelId,
  invoiceExpiresAtMs,
  type Method,
  type Network,
  type Offer,
  type Pasted,
  type PaymentUri,
} from '@leyden/core';
import { toHex } from '@leyden/core/internal/base/bytes';
import { hasExpired } from '@leyden/core/internal/offers/offer';

/** What `leyden decode` prints. Amounts are strings, since JSON's numbers cannot hold them. */
export interface Description {
  readonly kind: Pasted['kind'];
  /** Null for what belongs to no network, or to one that Leyden does not know. */
  readonly network: Network | null;
  readonly amountMsat?: string;
  readonly description?: string;
  readonly expired?: boolean;
  readonly [more: string]: unknown;
}

function onNetworks(networks: readonly Network[]): Pick<Description, 'network'> & { networks?: readonly Network[] } {
  return { network: networks[0] ?? null, networks: networks.length > 1 ? networks : undefined };
}

function expiry(expiresAtSeconds: number | undefined, nowMs: number): { expired: boolean; expiresAt?: string } {
  const expiresAt = expiresAtSeconds === undefined ? undefined : new Date(expiresAtSeconds * 1000).toISOString();
  return { expired: hasExpired({ expiresAtSeconds }, nowMs), expiresAt };
}

function describePaths(paths: readonly BlindedPath[] | undefined): object[] | undefined {
  if (!paths?.length) return undefined;
  return paths.map(({ introductionNode: node, hops }) => ({
    introductionNode:
      typeof node === 'string' ? node : `${formatShortChannelId(node.shortChannelId)}/${node.direction}`,
    hops: hops.length,
  }));
}

function describeOffer(offer: Offer, nowMs: number): Description {
  const { amountMsat, price, description, issuer, issuerId, maxQuantity, metadata } = offer;
  return {
    kind: 'offer',
    ...onNetworks(offer.networks),
    amountMsat: amountMsat?.toString(),
    currency: price?.currency,
    currencyAmount: price?.amount.toString(),
    description,
    issuer,
    ...expiry(offer.expiresAtSeconds, nowMs),
    maxQuantity: maxQuantity?.toString(),
    issuerId,
    blindedPaths: describePaths(offer.paths),
    metadata: metadata && toHex(metadata),
  };
}

function describeMethod(method: Method, nowMs: number): Description {
  const { kind } = method;
  switch (kind) {
    case 'bolt11': {
      const { network, amountMsat, description, descriptionHash, paymentHash, payeeId, routeHints, blindedPaths } =
        method.invoice;
      const lifetime = expiry(invoiceExpiresAtMs(method.invoice) / 1000, nowMs);
      const ways = { routeHints: routeHints.length, blindedPaths: describePaths(blindedPaths.map(({ path }) => path)) };
      return {
        kind,
        network,
        amountMsat: amountMsat?.toString(),
        description,
        descriptionHash,
        ...lifetime,
        paymentHash,
        payeeId,
        ...ways,
      };
    }
    case 'offer':
      return describeOffer(method.offer, nowMs);
    case 'refund': {
      const { networks, amountMsat, description, issuer, expiresAtSeconds, payerId, paths } = method.refund;
      const lifetime = expiry(expiresAtSeconds, nowMs);
      return {
        kind,
        ...onNetworks(networks),
        amountMsat: String(amountMsat),
        description,
        issuer,
        ...lifetime,
        payerId,
        blindedPaths: describePaths(paths),
      };
    }
    case 'bolt12-invoice': {
      const { networks, amountMsat, answers, expiresAtSeconds, paymentHash, nodeId } = method.invoice;
      const { description, issuer } = 'offer' in answers ? answers.offer : answers;
      const blindedPaths = describePaths(method.invoice.blindedPaths.map(({ path }) => path));
      return {
        kind,
        ...onNetworks(networks),
        amountMsat: String(amountMsat),
        description,
        issuer,
        ...expiry(expiresAtSeconds, nowMs),
        paymentHash,
        nodeId,
        blindedPaths,
      };
    }
    case 'address':
      return { kind, ...onNetworks(method.networks), address: method.address };
    case 'node':
      return { kind, network: null, nodeId: method.nodeId, ...method.address };
    case 'lnurl':
    case 'name':
      return { ...method, network: null };
  }
}

/** The amount is what its best method that is still good would cost. The link's own words come before that method's. */
function describeUri({ methods, amountMsat, label, message }: PaymentUri, nowMs: number): Description {
  const readable = methods.flatMap((method) => ('error' in method ? [] : describeMethod(method, nowMs)));
  const best = readable.find(({ expired }) => !expired) ?? readable[0]!;
  return {
    kind: 'uri',
    network: best.network,
    amountMsat: best.amountMsat ?? amountMsat?.toString(),
    currency: best.currency,
    description: message ?? label ?? best.description,
    label,
    expired: best.expired,
    methods: methods.map((method) =>
      'error' in method ? { kind: method.kind, problem: method.error.message } : readable.shift(),
    ),
  };
}

export function describePasted(pasted: Pasted, nowMs: number): Description {
  return pasted.kind === 'uri' ? describeUri(pasted, nowMs) : describeMethod(pasted, nowMs);
}
