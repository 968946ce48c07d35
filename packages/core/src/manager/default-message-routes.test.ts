import { expect, test } from 'vitest';
import { testWorld } from '../testing/world.ts';
import { DefaultMessageRoutes } from './default-message-routes.ts';

test('strangers can have us visit eight nodes at a time, each for a minute', async () => {
  const world = testWorld('visits');
  const connected = new Set<string>();
  const peerManager = {
    isConnected: (nodeId) => connected.has(nodeId),
    connect: async (nodeId) => void connected.add(nodeId),
    disconnect: (nodeId) => connected.delete(nodeId),
  };
  const routes = new DefaultMessageRoutes({
    world,
    graph: { node: () => ({ addresses: [{ host: 'node.test', port: 9735 }] }) },
    peerManager: () => peerManager,
    isKept: (nodeId) => nodeId === 'node 0',
  });
  for (let i = 0; i < 9; i++) await routes.connect(`node ${i}`);
  expect(connected.size).toBe(8);

  await world.clock.advance(60_000);
  await routes.connect('node 8');
  expect([...connected]).toEqual(['node 0', 'node 8']);
});
