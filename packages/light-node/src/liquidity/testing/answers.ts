import { JsonFields } from '@leyden/core/internal/base/json-fields';
import { expect } from 'vitest';
import { misbehaved } from '../schemas.ts';

export const answer = (json: unknown) => new JsonFields(JSON.parse(JSON.stringify(json)), misbehaved);

export const failing = (code: string, message = /./) =>
  expect.objectContaining({ code, message: expect.stringMatching(message) });

/** 1%, and at least 2,000 sat. */
export function menuEntry(nowMs: number, changes = {}) {
  return {
    min_fee_msat: '2000000',
    proportional: 10_000,
    valid_until: new Date(nowMs + 600_000).toISOString(),
    min_lifetime: 4032,
    max_client_to_self_delay: 512,
    min_payment_size_msat: '1000',
    max_payment_size_msat: '1000000000',
    promise: 'cross my heart',
    ...changes,
  };
}

export const CATALOGUE = {
  min_required_channel_confirmations: 0,
  min_funding_confirms_within_blocks: 12,
  supports_zero_channel_reserve: false,
  max_channel_expiry_blocks: 4320,
  min_initial_client_balance_sat: '0',
  max_initial_client_balance_sat: '50000',
  min_initial_lsp_balance_sat: '0',
  max_initial_lsp_balance_sat: '2000000',
  min_channel_balance_sat: '100000',
  max_channel_balance_sat: '2000000',
};
