import { generateSeedWords, MemoryStore } from '@leyden/light-node';
import { expect, onTestFinished } from 'vitest';
import { town } from '../../packages/light-node/src/testing/town.ts';
import { example } from './examples.ts';

example('recovery.md#Backing up and restoring', async (run) => {
  const { start, give, openChannel, optionsFor } = await town();
  const seed = generateSeedWords();
  const node = await start('wallet', { seed });
  await give(node, 1_000_000n);
  const { channelId } = await openChannel(node, await start('peer', { channels: { acceptWithoutReserve: true } }));
  const { network, electrumUrl } = optionsFor('wallet');
  const given = { node, seed, network, electrumUrl, proxyUrl: undefined, store: new MemoryStore() };
  const { restored } = await run({ ...given, confirm: () => true });
  onTestFinished(() => restored.stop());
  expect(restored.recovery.listLost()).toMatchObject([{ channelId, status: 'asked' }]);
});
