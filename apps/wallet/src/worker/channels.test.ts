import { town } from '@leyden/light-node/internal/testing/town';
import { expect, test } from 'vitest';
import { openChannel } from './channels.ts';

test('opening a channel costs no more than the fee that was shown', async () => {
  const { chain, start, give, addressOf, broadcast } = await town();
  const peer = await start('peer', { channels: { acceptWithoutReserve: true } });
  const earlier = await start('node');
  await give(earlier, 1_000_000n);
  const shown = earlier.channels.quote({ capacitySat: 500_000n });

  chain.feeEstimates = { ...chain.feeEstimates, urgent: 20_000, normal: 10_000 };
  const node = await start('node');
  await expect(openChannel(node, addressOf(peer), 500_000n, shown.feeSat)).rejects.toThrow('Fees have risen');
  expect(node.channels.list()).toEqual([]);

  const { feeSat } = node.channels.quote({ capacitySat: 500_000n });
  await openChannel(node, addressOf(peer), 500_000n, feeSat);
  await broadcast(() => chain.mempool.length > 0);
  expect(chain.mempool[0].feeSat).toBe(feeSat);
});
