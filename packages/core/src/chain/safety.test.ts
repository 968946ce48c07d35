import { expect, test } from 'vitest';
import * as margins from './safety.ts';

test('a payment that meets the final delta can still be accepted after a few blocks', () => {
  expect(margins.MIN_FINAL_CLTV_DELTA).toBeGreaterThan(margins.FAIL_BACK_BUFFER_BLOCKS + 2);
});

test('an HTLC is failed back before claiming it would force a close', () => {
  expect(margins.FAIL_BACK_BUFFER_BLOCKS).toBeGreaterThan(margins.CLAIM_BUFFER_BLOCKS);
});

test('a forwarded HTLC can be timed out on chain and buried before the inbound one expires', () => {
  const { GRACE_BLOCKS, MAX_BLOCKS_TO_CONFIRM, FINAL_DEPTH } = margins;
  expect(margins.MIN_FORWARDING_CLTV_DELTA).toBeGreaterThan(GRACE_BLOCKS + 2 * MAX_BLOCKS_TO_CONFIRM + FINAL_DEPTH);
});
