import { expect, test } from 'vitest';
import { settle } from '../testing/world.ts';
import { offering, requiring } from '../wire/features.ts';
import { composeHandlers } from './compose.ts';
import { link, note, Notebook, testPeer } from './testing/peers.ts';

test('handlers nested three deep each get their own messages, though all are called "note"', async () => {
  const notebooks = () => [0, 1, 2, 3].map((i) => new Notebook(32_768 + i, offering(300 + 2 * i)));
  const [flat, nested] = [notebooks(), notebooks()];
  const tree = nested.reduce((inner, next) => composeHandlers(next, inner), composeHandlers());
  await link(testPeer('alice', { handlers: flat }), testPeer('bob', { handlers: [tree] }));
  expect(flat[0]!.peer.features).toBe(offering(300, 302, 304, 306));

  for (const [i, notebook] of flat.entries()) notebook.peer.send(note(`to ${i}`));
  for (const [i, notebook] of nested.entries()) notebook.peer.send(note(`from ${i}`));
  flat[0]!.peer.sendWarning(undefined, 'to all');
  await settle();
  nested[0]!.peer.disconnect('done');
  await settle();
  for (const i of [0, 1, 2, 3]) {
    expect(nested[i]!.heard).toEqual(['connected', `to ${i}`, 'warning undefined to all', 'disconnected']);
    expect(flat[i]!.heard).toEqual(['connected', `from ${i}`, 'disconnected']);
  }
});

test.each([
  ['a message type', new Notebook(32_768), 'Message type 32768'],
  ['a feature', new Notebook(40_000, offering(300)), 'Feature 300/301'],
  ['the other bit of a feature', new Notebook(40_000, requiring(300)), 'Feature 300/301'],
  ['a message of BOLT 1', new Notebook(18), 'Message type 18'],
])('claiming %s twice is an error when composing, at any depth', (_, second, what) => {
  const deep = composeHandlers(composeHandlers(new Notebook(32_768, offering(300))));
  expect(() => composeHandlers(deep, second)).toThrow(`${what} is claimed twice`);
});

test('when one handler throws on connecting and parting, the others still hear of both', async () => {
  const [broken, sound] = [new Notebook(32_768), new Notebook(32_770)];
  broken.peerConnected = broken.peerDisconnected = () => {
    throw new Error('a bug');
  };
  const bob = testPeer('bob', { handlers: [broken, sound] });
  await link(testPeer('alice'), bob);
  expect(sound.heard).toEqual(['connected', 'disconnected']);
  expect(bob.reasons).toEqual(['A message handler failed: a bug']);
});
