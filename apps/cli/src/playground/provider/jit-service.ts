import { createHmac, randomBytes } from 'node:crypto';
import { formatShortChannelId, type InterceptedHtlc, type Payments } from '@leyden/core';
import { max, min, sum, toSat } from '@leyden/core/internal/base/amounts';
import type { JsonFields } from '@leyden/core/internal/base/json-fields';
import type { LightNode } from '@leyden/light-node';
import { CLIENT_WAIT_MS, type Funder } from './funder.ts';
import { type Methods, RpcError } from './lsps-server.ts';

// bLIP 52 (LSPS2), as the provider.

const MIN_FEE_MSAT = 500_000n;
const FEE_MILLIONTHS = 4000n;
const MIN_PAYMENT_MSAT = 2_000_000n;
const MAX_PAYMENT_MSAT = 10_000_000_000n;
/** What the client can still receive afterwards, before it pays for another channel. */
const EXTRA_CAPACITY_SAT = 1_000_000n;
const VALID_MS = 2 * 3_600_000;
const MAX_SALES = 10_000;

interface Sale {
  readonly clientId: string;
  readonly validUntilMs: number;
  /** Absent if the payer chooses. */
  readonly sizeMsat: bigint | undefined;
  /** A payment that is tried again uses the channel that was opened for its first attempt. */
  channelId?: string;
  /** By payment hash: the parts so far, and when the wait for the rest and for the client ends. */
  readonly gathering: Map<string, { readonly parts: InterceptedHtlc[]; readonly signal: AbortSignal }>;
}

/** Opens a channel to a client when a payment for it arrives, and keeps a fee from that payment. It stores nothing. */
export class JitService {
  readonly #node: LightNode;
  readonly #payments: Payments;
  readonly #funder: Funder;
  readonly #promiseKey = randomBytes(32);
  readonly #sales = new Map<bigint, Sale>();

  readonly methods: Methods = {
    get_info: {
      params: ['token'],
      run: () => ({ opening_fee_params_menu: [this.#termsUntil(new Date(Date.now() + VALID_MS).toISOString())] }),
    },
    buy: { params: ['opening_fee_params', 'payment_size_msat'], run: (params, client) => this.#sell(params, client) },
  };

  constructor(node: LightNode, funder: Funder) {
    this.#node = node;
    this.#payments = node.parts.manager.payments;
    this.#funder = funder;
    node.on('htlc-intercepted', (htlc) => this.#gather(htlc));
  }

  #termsUntil(validUntil: string): Record<string, string | number> {
    const terms = {
      min_fee_msat: String(MIN_FEE_MSAT),
      proportional: Number(FEE_MILLIONTHS),
      valid_until: validUntil,
      min_lifetime: 4320,
      max_client_to_self_delay: 2016,
      min_payment_size_msat: String(MIN_PAYMENT_MSAT),
      max_payment_size_msat: String(MAX_PAYMENT_MSAT),
    };
    return { ...terms, promise: createHmac('sha256', this.#promiseKey).update(JSON.stringify(terms)).digest('hex') };
  }

  #sell(params: JsonFields, clientId: string): object {
    const terms = params.object('opening_fee_params');
    // Clients write the time back in their own format.
    const validUntilMs = Date.parse(terms.text('valid_until'));
    const isOurs =
      validUntilMs > Date.now() &&
      Object.entries(this.#termsUntil(new Date(validUntilMs).toISOString())).every(
        ([name, value]) => name === 'valid_until' || terms.json[name] === value,
      );
    if (!isOurs) throw new RpcError(201, 'invalid_opening_fee_params');
    const sizeMsat = params.has('payment_size_msat') ? params.decimal('payment_size_msat') : undefined;
    if (sizeMsat !== undefined && sizeMsat < MIN_PAYMENT_MSAT) throw new RpcError(202, 'payment_size_too_small');
    if (sizeMsat !== undefined && sizeMsat > MAX_PAYMENT_MSAT) throw new RpcError(203, 'payment_size_too_large');

    for (const [id, sale] of this.#sales) if (sale.validUntilMs <= Date.now()) this.#sales.delete(id);
    if (this.#sales.size >= MAX_SALES) throw new RpcError(1, 'Client rejected', { message: 'Too many requests' });
    const id = this.#payments.createInterceptChannelId();
    this.#sales.set(id, { clientId, validUntilMs, sizeMsat, gathering: new Map() });
    return { jit_channel_scid: formatShortChannelId(id), lsp_cltv_expiry_delta: 144, client_trusts_lsp: false };
  }

  #gather(htlc: InterceptedHtlc): void {
    const sale = this.#sales.get(htlc.shortChannelId);
    const sizeMsat = sale?.sizeMsat ?? htlc.outboundAmountMsat;
    if (!sale || sale.validUntilMs <= Date.now() || sizeMsat < MIN_PAYMENT_MSAT || sizeMsat > MAX_PAYMENT_MSAT)
      return this.#fail([htlc]);

    const { paymentHash } = htlc;
    const set = sale.gathering.get(paymentHash) ?? { parts: [], signal: AbortSignal.timeout(CLIENT_WAIT_MS) };
    if (set.parts.push(htlc) === 1) {
      sale.gathering.set(paymentHash, set);
      set.signal.addEventListener('abort', () => {
        if (sale.gathering.get(paymentHash) === set && sale.gathering.delete(paymentHash)) this.#fail(set.parts);
      });
    }
    if (sum(set.parts, (part) => part.outboundAmountMsat) < sizeMsat) return;
    sale.gathering.delete(paymentHash);
    this.#deliver(sale, set.parts, sizeMsat, set.signal).catch(() => this.#fail(set.parts));
  }

  async #deliver(sale: Sale, parts: readonly InterceptedHtlc[], sizeMsat: bigint, signal: AbortSignal): Promise<void> {
    const capacitySat = toSat(sizeMsat) + EXTRA_CAPACITY_SAT;
    sale.channelId ??= (
      await this.#funder.open({ peer: sale.clientId, capacitySat, aliasOnly: true, signal })
    ).channelId;
    const { channelId, peerHtlcMinimumMsat } = await this.#node.channels.waitUntilUsable(sale.channelId, { signal });

    let owedMsat = max(MIN_FEE_MSAT, (sizeMsat * FEE_MILLIONTHS + 999_999n) / 1_000_000n);
    for (const { interceptId, outboundAmountMsat } of parts) {
      const keptMsat = min(owedMsat, max(outboundAmountMsat - max(peerHtlcMinimumMsat, 1n), 0n));
      owedMsat -= keptMsat;
      await this.#payments.forwardIntercepted(interceptId, { channelId, amountMsat: outboundAmountMsat - keptMsat });
    }
  }

  /** A part that has already been forwarded cannot be failed, and ends as the client decides. */
  #fail(parts: readonly InterceptedHtlc[]): void {
    for (const { interceptId } of parts) this.#payments.failIntercepted(interceptId).catch(() => {});
  }
}
