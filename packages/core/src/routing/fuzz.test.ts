import { expect, test } from 'vitest';
import { checkSocketAddress } from '../base/socket-address.ts';
import { damagedBytes, fuzz } from '../testing/fuzz.ts';
import { testWorld } from '../testing/world.ts';
import { NetworkGraph } from './network-graph.ts';
import { decodeAddresses, encodeAddresses } from './node-addresses.ts';
import { evidenceOf, Scorer } from './scorer.ts';
import { connect, idOf } from './testing/small-graph.ts';

const options = { world: testWorld('fuzz'), network: 'regtest' } as const;

test('whatever a node announces, its addresses are ones that can be dialled', async () => {
  const hosts = ['192.0.2.1', '2001:db8::1', `${'a'.repeat(56)}.onion`, 'node.example.com'];
  const samples = hosts.map((host) => encodeAddresses([{ host, port: 9735 }]));
  const read = (bytes: Uint8Array) => {
    const addresses = decodeAddresses(bytes);
    for (const address of addresses) checkSocketAddress(address);
    return `${addresses.length} addresses`;
  };
  await fuzz(damagedBytes(...samples), read, { runs: 2000 });
});

test('a stored graph opens or is refused', async () => {
  const graph = new NetworkGraph(options);
  connect(graph, 'alice', 'bob');
  const read = (bytes: Uint8Array) => NetworkGraph.fromBytes(bytes, options);
  await fuzz(damagedBytes(graph.toBytes()), read, { codes: /^graph-unreadable$/, runs: 1000 });
});

test('a stored scorer opens or is refused', async () => {
  const { clock } = options.world;
  const scorer = new Scorer(clock);
  evidenceOf(scorer).couldSend({ shortChannelId: 7n, direction: 0 }, 400_000);
  evidenceOf(scorer).nodeFailed(idOf('alice'));
  const read = (bytes: Uint8Array) => expect(Scorer.fromBytes(bytes, clock).toBytes()).toBeInstanceOf(Uint8Array);
  await fuzz(damagedBytes(scorer.toBytes()), read, { codes: /^decode-/ });
});
