import { createHash, randomBytes, randomUUID } from 'node:crypto';
import { sum, toMsat } from '@leyden/core/internal/base/amounts';
import type { JsonFields } from '@leyden/core/internal/base/json-fields';
import type { LightNode } from '@leyden/light-node';
import { CLIENT_WAIT_MS, type Funder } from './funder.ts';
import { type Methods, RpcError } from './lsps-server.ts';

// bLIP 51 (LSPS1), as the provider.

const MIN_CHANNEL_SAT = 100_000n;
const MAX_CHANNEL_SAT = 10_000_000n;
const MAX_LEASE_BLOCKS = 25_920;
const BASE_FEE_SAT = 1000n;
const FEE_MILLIONTHS = 2000n;
const PAY_WITHIN_SECONDS = 3600;
const BLOCK_MS = 600_000;
const MAX_ORDERS = 10_000;

const MIRRORED = [
  'lsp_balance_sat',
  'client_balance_sat',
  'required_channel_confirmations',
  'funding_confirms_within_blocks',
  'channel_expiry_blocks',
  'token',
  'announce_channel',
];

interface PaymentOption {
  state: 'EXPECT_PAYMENT' | 'HOLD' | 'PAID' | 'REFUNDED';
}

/** As it is sent to the client. */
interface Report {
  order_state: 'CREATED' | 'COMPLETED' | 'FAILED';
  readonly payment: { readonly bolt11: PaymentOption; readonly onchain?: PaymentOption & { readonly address: string } };
  channel: object | null;
}

interface Order {
  readonly clientId: string;
  readonly request: JsonFields;
  readonly feeSat: bigint;
  readonly preimage: Uint8Array;
  readonly paymentHash: string;
  readonly report: Report;
  isTaken: boolean;
}

/** Sells channels, for a hold invoice or a confirmed payment on chain. It stores nothing. */
export class ChannelShop {
  readonly #node: LightNode;
  readonly #funder: Funder;
  readonly #orders = new Map<string, Order>();

  readonly methods: Methods = {
    get_info: {
      params: [],
      run: () => ({
        min_required_channel_confirmations: 0,
        min_funding_confirms_within_blocks: 1,
        supports_zero_channel_reserve: false,
        max_channel_expiry_blocks: MAX_LEASE_BLOCKS,
        min_initial_client_balance_sat: '0',
        max_initial_client_balance_sat: '0',
        min_initial_lsp_balance_sat: String(MIN_CHANNEL_SAT),
        max_initial_lsp_balance_sat: String(MAX_CHANNEL_SAT),
        min_channel_balance_sat: String(MIN_CHANNEL_SAT),
        max_channel_balance_sat: String(MAX_CHANNEL_SAT),
      }),
    },
    create_order: { params: [...MIRRORED, 'refund_onchain_address'], run: (params, id) => this.#create(params, id) },
    get_order: {
      params: ['order_id'],
      run: (params, clientId) => {
        const order = this.#orders.get(params.text('order_id'));
        if (order?.clientId !== clientId) throw new RpcError(101, 'Not found', {});
        return order.report;
      },
    },
  };

  constructor(node: LightNode, funder: Funder) {
    this.#node = node;
    this.#funder = funder;
    // Once the node has stopped there is nothing more to do for an order.
    node.on('payment-claimable', ({ paymentHash }) => void this.#takeLightning(paymentHash).catch(() => {}));
    node.on('onchain-confirmed', ({ txid }) => void this.#takeOnchain(txid).catch(() => {}));
  }

  async #create(request: JsonFields, clientId: string): Promise<Report> {
    const capacitySat = request.decimal('lsp_balance_sat');
    const leaseBlocks = request.integer('channel_expiry_blocks');
    const mismatch = Object.entries({
      min_initial_lsp_balance_sat: capacitySat < MIN_CHANNEL_SAT,
      max_initial_lsp_balance_sat: capacitySat > MAX_CHANNEL_SAT,
      max_initial_client_balance_sat: request.decimal('client_balance_sat') > 0n,
      max_channel_expiry_blocks: leaseBlocks < 1 || leaseBlocks > MAX_LEASE_BLOCKS,
    }).find(([, isBroken]) => isBroken);
    if (mismatch) throw new RpcError(100, 'Option mismatch', { property: mismatch[0] });
    request.flag('announce_channel');
    if (this.#orders.size >= MAX_ORDERS) throw new RpcError(1, 'Client rejected', { message: 'Too many orders' });

    const feeSat = BASE_FEE_SAT + (capacitySat * FEE_MILLIONTHS) / 1_000_000n;
    const preimage = randomBytes(32);
    const paymentHash = createHash('sha256').update(preimage).digest('hex');
    const { text: invoice } = await this.#node.createInvoice({
      amountMsat: toMsat(feeSat),
      description: `A channel of ${capacitySat.toLocaleString('en')} sat`,
      expirySeconds: PAY_WITHIN_SECONDS,
      minFinalCltvDelta: 144,
      paymentHash,
    });
    const price = {
      state: 'EXPECT_PAYMENT' as const,
      expires_at: new Date(Date.now() + PAY_WITHIN_SECONDS * 1000).toISOString(),
      fee_total_sat: String(feeSat),
      order_total_sat: String(feeSat),
    };
    // LDK cannot read the option without a feerate, although bLIP 51 wants none beside a confirmation.
    const confirming = { min_onchain_payment_confirmations: 1, min_fee_for_0conf: 253 };
    const onchain = request.has('refund_onchain_address')
      ? { ...price, ...confirming, address: await this.#node.onchain.newAddress() }
      : undefined;
    const report = {
      order_id: randomUUID(),
      token: '',
      // LDK Node sends a token of null, and gives the order up unless null comes back.
      ...Object.fromEntries(Object.entries(request.json).filter(([name]) => MIRRORED.includes(name))),
      created_at: new Date().toISOString(),
      order_state: 'CREATED' as const,
      payment: { bolt11: { ...price, invoice }, onchain },
      channel: null,
    };
    this.#orders.set(report.order_id, { clientId, request, feeSat, preimage, paymentHash, report, isTaken: false });
    return report;
  }

  async #takeLightning(paymentHash: string): Promise<void> {
    const { payments } = this.#node;
    const order = [...this.#orders.values()].find((each) => each.paymentHash === paymentHash);
    if (!order) return;
    if (order.isTaken) return payments.reject(paymentHash);
    const { bolt11 } = order.report.payment;
    bolt11.state = 'HOLD';
    const isOpen = await this.#open(order);
    await (isOpen ? payments.claim(order.preimage) : payments.reject(paymentHash));
    bolt11.state = isOpen ? 'PAID' : 'REFUNDED';
  }

  async #takeOnchain(txid: string): Promise<void> {
    const { onchain } = this.#node;
    const address = onchain.getTransaction(txid)?.address;
    // The wallet hands an unpaid address out again after 20 others, and then it is the newest order's.
    const order = [...this.#orders.values()].findLast(
      ({ report }) => address && report.payment.onchain?.address === address,
    );
    if (!order || order.isTaken) return;
    const received = onchain
      .listTransactions()
      .filter((each) => each.address === address && each.status === 'confirmed');
    if (sum(received, ({ amountSat }) => amountSat) < order.feeSat) return;
    const option = order.report.payment.onchain!;
    option.state = 'PAID';
    if (await this.#open(order)) return;
    await onchain.send({ address: order.request.text('refund_onchain_address'), amountSat: order.feeSat });
    option.state = 'REFUNDED';
  }

  /** False if the client stayed away, or refused the channel. */
  async #open(order: Order): Promise<boolean> {
    const { clientId, request, report } = order;
    order.isTaken = true;
    try {
      const { funding } = await this.#funder.open({
        peer: clientId,
        capacitySat: request.decimal('lsp_balance_sat'),
        announced: request.flag('announce_channel'),
        signal: AbortSignal.timeout(CLIENT_WAIT_MS),
      });
      report.channel = {
        funded_at: new Date().toISOString(),
        funding_outpoint: `${funding!.txid}:${funding!.vout}`,
        expires_at: new Date(Date.now() + request.integer('channel_expiry_blocks') * BLOCK_MS).toISOString(),
      };
      report.order_state = 'COMPLETED';
    } catch {
      report.order_state = 'FAILED';
    }
    return report.order_state === 'COMPLETED';
  }
}
