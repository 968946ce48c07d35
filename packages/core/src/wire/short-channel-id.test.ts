import { expect, test } from 'vitest';
import { formatShortChannelId, parseShortChannelId } from './short-channel-id.ts';

test('the block, the transaction and the output take 3, 3 and 2 bytes', () => {
  expect(parseShortChannelId(' 539268X845x1\n')).toBe(0x083a84_00034d_0001n);
  expect(formatShortChannelId(0xffffff_ffffff_ffffn)).toBe('16777215x16777215x65535');
});

test.each(['', '1x2', '1x2x3x4', '-1x2x3', '16777216x0x0', '0x16777216x0', '0x0x65536'])('%j is refused', (text) => {
  expect(() => parseShortChannelId(text)).toThrow('looks like 539268x845x1');
});
