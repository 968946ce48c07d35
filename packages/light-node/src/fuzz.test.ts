import { Table } from '@leyden/core';
import { parseSocketAddress } from '@leyden/core/internal/base/socket-address';
import { addressToScript } from '@leyden/core/internal/bitcoin/address';
import { formatPeerAddress, parsePeerAddress } from '@leyden/core/internal/peer/address';
import { signerOf } from '@leyden/core/internal/peer/testing/peers';
import { damagedBytes, damagedText, fuzz } from '@leyden/core/internal/testing/fuzz';
import { parseShortChannelId } from '@leyden/core/internal/wire/short-channel-id';
import { proxyDialer } from '@leyden/transport';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { parseSnapshotUrl } from './routing/snapshot-download.ts';
import { normalizeSeedWords } from './seed.ts';
import { town } from './testing/town.ts';

const { nodeId } = signerOf('bob');

test.each([
  ['a peer', (text) => parsePeerAddress(formatPeerAddress(parsePeerAddress(text))), `${nodeId}@node.example.com:9735`],
  ['a host and port', parseSocketAddress, '[2001:db8::1]:9735'],
  ['a short channel id', parseShortChannelId, '539268x845x1'],
  ["a proxy's URL", proxyDialer, 'https://proxy.example.com:8443/path?token=1'],
  ['a snapshot URL', parseSnapshotUrl, 'https://example.com:8443/snapshot/v2/0'],
  ['a bitcoin address', (text) => addressToScript(text, 'bitcoin'), 'bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4'],
  ['seed words', normalizeSeedWords, `${'1. abandon, '.repeat(11)}12. about`],
])('any text is %s, or is refused with a code', async (_, read, sample) => {
  await fuzz(damagedText(sample), read, { codes: /^(invalid-argument|address-invalid|seed-invalid)$/, runs: 500 });
});

test('every record that a node writes in its life is read or refused with a code when it is damaged', async () => {
  const spy = vi.spyOn(Table.prototype, 'encode');
  onTestFinished(() => spy.mockRestore());
  const { start, give, openChannel, mine, broadcast, chain } = await town();
  const [alice, bob] = [await start('alice'), await start('bob')];
  for (const node of [alice, bob]) await give(node, 1_000_000n);
  const { channelId, funding } = await openChannel(alice, bob);
  await alice.pay((await bob.createInvoice({ amountMsat: 50_000_000n })).text);
  await alice.channels.forceClose(channelId);
  await broadcast(() => chain.spenderOf(funding));
  await mine(7);

  const samples = new Map<Table<unknown>, Uint8Array[]>();
  for (const [index, table] of spy.mock.contexts.entries())
    samples.set(table, [...(samples.get(table) ?? []), spy.mock.results[index]!.value]);
  spy.mockRestore();
  const names = [...samples.keys()].map(({ name }) => name);
  expect(names).toEqual(expect.arrayContaining(['channel', 'monitor', 'monitor-revoked', 'payment', 'event', 'sweep']));

  const inputs = fc.oneof(...[...samples].map(([table, all]) => fc.tuple(fc.constant(table), damagedBytes(...all))));
  const read = ([table, bytes]) => table.encode(table.decode('key', bytes));
  await fuzz(inputs, read, { codes: /^store-(damaged|too-new)$/, runs: 100 * samples.size });
});
