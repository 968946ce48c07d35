import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DEFAULT_CHANNEL_CONFIG } from '@leyden/core/internal/channel/config';
import { describe, expect, test } from 'vitest';
import { chooseTerms } from './jit-terms.ts';
import { Catalogue, readNewOrder, readProgress } from './order-messages.ts';
import { shortChannelId } from './schemas.ts';
import { answer, failing } from './testing/answers.ts';

/** The first JSON example in a bLIP that has this field. */
function example(blip: number, field: string) {
  const page = readFileSync(join(process.env.BLIPS_DIR, `blip-00${blip}.md`), 'utf8');
  return Array.from(page.matchAll(/```json\n(.*?)```/gis), ([, json]) => JSON.parse(json)).find(
    (each) => field in each,
  );
}

describe.skipIf(!process.env.BLIPS_DIR)('the examples in a clone of lightning/blips, in BLIPS_DIR', () => {
  test('of bLIP 52 are read, and the terms go back unchanged', () => {
    const info = answer(example(52, 'opening_fee_params_menu'));
    const { terms, promise } = chooseTerms(info, 1_000_000n, Date.UTC(2023, 1, 23));
    expect(terms).toMatchObject({ minFeeMsat: 546_000n, feeProportionalMillionths: 1200 });
    expect(JSON.parse(promise)).toEqual(example(52, 'payment_size_msat').opening_fee_params);
    expect(shortChannelId(answer(example(52, 'jit_channel_scid')), 'jit_channel_scid')).toBe(
      (29_451n << 40n) + (4815n << 16n) + 1n,
    );
  });

  const wish = { inboundSat: 5_000_000n, outboundSat: 2_000_000n, leaseBlocks: 144, zeroConf: true };

  test('of bLIP 51 give the request that it shows', () => {
    const catalogue = new Catalogue(answer(example(51, 'max_channel_expiry_blocks')), DEFAULT_CHANNEL_CONFIG);
    expect(catalogue.limits).toMatchObject({ minInboundSat: 30_000n, minOutboundSat: 20_000n });
    const { token, refund_onchain_address, ...request } = example(51, 'lsp_balance_sat');
    expect(catalogue.orderParams(catalogue.complete(wish))).toEqual({ ...request, announce_channel: false });
  });

  test('of bLIP 51 are read, but for a lease and an invoice that disagree with the request', () => {
    const order = { ...example(51, 'order_state'), announce_channel: false };
    const here = { network: 'bitcoin', nowMs: Date.UTC(2012, 4) } as const;
    expect(() => readNewOrder(answer(order), wish, here)).toThrow(failing('provider-misbehaved', /another channel/));
    const leased = { ...order, channel_expiry_blocks: 144 };
    expect(() => readNewOrder(answer(leased), wish, here)).toThrow(/invoice is not for the order's total/);
    const { onchain } = order.payment;
    expect(readNewOrder(answer({ ...leased, payment: { onchain } }), wish, here).onchain).toMatchObject({
      address: onchain.address,
      feeSat: 9999n,
      totalSat: 2_009_999n,
    });

    expect(readProgress(answer(order))).toEqual({ status: 'unpaid' });
    const channel = example(51, 'funding_outpoint');
    expect(readProgress(answer({ ...order, order_state: 'COMPLETED', channel }))).toEqual({
      status: 'completed',
      funding: { txid: channel.funding_outpoint.slice(0, 64), vout: 0 },
    });
  });
});
