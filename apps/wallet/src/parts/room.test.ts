import { expect, test } from 'vitest';
import { limitAgainst } from './room.ts';

const channel = (receivableMsat: bigint, lacking?: string) => ({
  status: 'open',
  receivableMsat,
  enforcement: { enforceable: !lacking, lacking, missingSat: lacking === 'fee-coins' ? 9000n : 0n },
});
const stateOf = (channels, newChannelMissingSat = 0n) => ({
  channels,
  safety: { unenforceableRoomMsat: 5_000_000n, newChannelMissingSat },
});

test.each([
  [[channel(9_000_000n, 'fee-coins')], 5_000_000n, 'fee-coins'],
  [[channel(4_000_000n, 'package-relay'), channel(4_000_000n, 'package-relay')], 5_000_000n, 'package-relay'],
  [[channel(2_000_000n), channel(9_000_000n, 'fee-coins')], 7_000_000n, 'fee-coins'],
  [[channel(2_000_000n, 'fee-coins'), channel(9_000_000n, 'commitment-feerate')], 2_000_000n, 'commitment-feerate'],
])(
  'Receive warns from the first millisatoshi that the channels would turn away (%#)',
  (channels, takesMsat, lacking) => {
    expect(limitAgainst(stateOf(channels), takesMsat)).toBeUndefined();
    expect(limitAgainst(stateOf(channels), takesMsat + 1n)).toMatchObject({ takesMsat, lacking });
  },
);

test('a code with no amount is warned of only if next to nothing would be taken', () => {
  expect(limitAgainst(stateOf([channel(9_000_000n, 'fee-coins')]), undefined)).toBeUndefined();
  expect(limitAgainst(stateOf([channel(9_000_000n, 'commitment-feerate')]), undefined)).toMatchObject({
    takesMsat: 0n,
  });
});

test("a first payment is judged by what is left after the provider's fee, and has no limit with coins", () => {
  const opening = { feeMsat: 1000n };
  expect(limitAgainst(stateOf([], 9000n), 5_001_000n, opening)).toBeUndefined();
  expect(limitAgainst(stateOf([], 9000n), 5_001_001n, opening)).toMatchObject({ missingSat: 9000n });
  expect(limitAgainst(stateOf([]), 9_000_000n, opening)).toBeUndefined();
});
