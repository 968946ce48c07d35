import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { writeSnapshot } from '@leyden/regtest';
import { expect, onTestFinished, test, vi } from 'vitest';
import type { LightNode } from '../light-node.ts';
import { town } from '../testing/town.ts';

const PATIENCE_MS = 120_000;

function knows(node: LightNode, channelCount: number): Promise<void> {
  const policies = () => [...node.graph.channels()].flatMap((channel) => channel.policies).filter(Boolean);
  return vi.waitFor(() => expect(policies()).toHaveLength(2 * channelCount), PATIENCE_MS);
}

async function serve(snapshot: Uint8Array): Promise<string> {
  const server = createServer((_, response) => response.end(snapshot));
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
  });
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/snapshot`;
}

test('a wallet pays over three hops by gossip, and then by a snapshot, around a channel that is empty', async () => {
  const { start, give, openChannel } = await town();
  const relay = (feeBaseMsat: bigint) => ({ payments: { forwarding: { policy: { feeBaseMsat } } } });
  const bob = await start('bob', { ...relay(1000n), routing: { profile: { alias: 'Bob' } } });
  const [carol, dave] = [await start('carol', relay(2000n)), await start('dave')];
  for (const node of [bob, carol, dave]) await give(node, 2_000_000n);
  // The direct way from Bob to Dave is the cheapest, but all its money is on Dave's side.
  await openChannel(dave, bob, { announced: true });
  await openChannel(bob, carol, { announced: true });
  await openChannel(carol, dave, { announced: true });

  // News is relayed only once a minute, but a peer that connects is asked for all that it knows.
  const alice = await start('alice');
  await give(alice, 1_000_000n);
  await openChannel(alice, bob);
  await alice.peers.connect(`${carol.id}@carol:9735`);
  await knows(alice, 3);
  expect(alice.graph.node(bob.id)?.alias).toBe('Bob');

  const invoice = () => dave.createInvoice({ amountMsat: 50_000_000n, routeHints: [] });
  const first = await invoice();
  expect(await alice.quote(first.text)).toMatchObject({ feeMsat: 1000n });
  expect(await alice.pay(first.text)).toMatchObject({ status: 'succeeded', feeMsat: 3000n });

  const timestamp = Math.floor(Date.now() / 1000);
  const snapshotUrl = await serve(writeSnapshot({ network: 'regtest', timestamp, channels: alice.graph.channels() }));
  const erin = await start('erin', { routing: { snapshotUrl } });
  await erin.syncGraph();
  expect(erin.status.graph).toMatchObject({ channelCount: 3, updatedAtMs: timestamp * 1000 });
  await give(erin, 1_000_000n);
  await openChannel(erin, bob);
  expect(await erin.pay((await invoice()).text)).toMatchObject({ status: 'succeeded', feeMsat: 3000n });
});
