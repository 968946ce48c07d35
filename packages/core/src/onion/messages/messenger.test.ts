import { expect, test } from 'vitest';
import { fromHex, toHex, utf8Bytes } from '../../base/bytes.ts';
import { LocalNodeSigner } from '../../sign/local-node-signer.ts';
import { Link } from '../../testing/link.ts';
import { describeVectors } from '../../testing/vectors.ts';
import { ManualClock, settle, testWorld } from '../../testing/world.ts';
import { decode, encode } from '../../wire/codec.ts';
import { MESSAGE_BURST, OnionMessenger } from './messenger.ts';
import { onionMessageProtocol, pathThrough, peelMessage, wrapMessage } from './packet.ts';

describeVectors('BOLT 4 onion messages', 'bolt04/blinded-onion-message-onion-test.json', (content) => {
  const { generate, route, onionmessage, decrypt } = JSON.parse(content);

  test('the message is made byte for byte', () => {
    const hops = route.hops.map((hop) => ({
      blindedNodeId: fromHex(hop.blinded_node_id),
      encryptedData: fromHex(hop.encrypted_recipient_data),
    }));
    const path = { introductionNode: route.first_node_id, firstPathKey: fromHex(route.first_path_key), hops };
    const message = wrapMessage(
      path,
      { type: 1n, value: fromHex(onionmessage.unknown_tag_1) },
      undefined,
      fromHex(generate.session_key),
    );
    expect(toHex(encode(onionMessageProtocol, message))).toBe(decrypt.hops[0].onion_message);
  });

  test.each(decrypt.hops.map((hop, index) => ({ ...hop, next: decrypt.hops[index + 1] })))(
    '$alias takes off one layer',
    async (hop) => {
      const peeled = await peelMessage(
        new LocalNodeSigner(fromHex(hop.privkey)),
        decode(onionMessageProtocol, fromHex(hop.onion_message)),
      );
      if (hop.next)
        expect([peeled.next, toHex(encode(onionMessageProtocol, peeled.message))]).toEqual([
          hop.next_node_id,
          hop.next.onion_message,
        ]);
      else expect(peeled).toMatchObject({ type: 'receive', pathId: fromHex(generate.hops.at(-1).tlvs.path_id) });
    },
  );
});

const HELLO = 65_537n;
const hello = (text = 'hello') => ({ type: HELLO, value: utf8Bytes(text) });

/** Alice, Bob and Carol in a line. Bob is the one whom the others can be reached through. */
async function line() {
  const clock = new ManualClock();
  const nodes = [];
  for (const name of ['alice', 'bob', 'carol']) {
    const world = testWorld(name, clock);
    const signer = new LocalNodeSigner(world.entropy.bytes(32), world.entropy);
    const routes = {
      nodeAt: ({ shortChannelId }) => (shortChannelId === 7n ? nodes[1].id : undefined),
      endAt: (nodeId) => (nodeId === nodes[1].id ? { shortChannelId: 7n, direction: 0 } : undefined),
      peerOf: () => undefined,
      relaysTo: (nodeId, peerIds) => (nodes.some(({ id }) => id === nodeId) ? peerIds : undefined),
      connect: () => Promise.reject(new Error('no address')),
      introducers: (peerIds) => peerIds.filter((id) => id === nodes[1].id),
    };
    const messenger = await OnionMessenger.open({ world, signer, routes });
    const heard = [];
    messenger.handle(HELLO, (message) => void heard.push(message));
    nodes.push({ id: signer.nodeId, messenger, handlers: [messenger], heard });
  }
  const [alice, bob, carol] = nodes;
  const lanes = [new Link(alice, bob), new Link(bob, carol)].flatMap((link) => link.lanes);
  async function deliver() {
    for (let lane; await settle(), (lane = lanes.find(({ waiting }) => waiting.length > 0));) await lane.deliverOne();
  }
  return { alice, bob, carol, clock, deliver };
}

test('a message reaches a hidden node with its context, and the reply comes back with ours', async () => {
  const { alice, bob, carol, deliver } = await line();
  const [toCarol] = carol.messenger.createPaths(utf8Bytes('shop'));
  expect(toCarol.introductionNode).toBe(bob.id);
  await alice.messenger.send(toCarol, hello(), { replyPath: alice.messenger.createPaths(utf8Bytes('order'))[0] });
  await deliver();
  expect(carol.heard).toMatchObject([{ content: utf8Bytes('hello'), context: utf8Bytes('shop') }]);

  await carol.messenger.send(carol.heard[0].replyPath, hello('x'.repeat(5000)));
  await deliver();
  expect(alice.heard).toMatchObject([
    { content: utf8Bytes('x'.repeat(5000)), context: utf8Bytes('order'), replyPath: undefined },
  ]);
  expect(bob.heard).toEqual([]);
});

test('a message goes over a relay to a node id, to a compact introduction node, and from the introduction node itself', async () => {
  const { alice, bob, carol, deliver } = await line();
  const [path] = carol.messenger.createPaths(Uint8Array.of(1), { compact: true });
  expect(path.introductionNode).toEqual({ shortChannelId: 7n, direction: 0 });
  await alice.messenger.send(carol.id, hello());
  await alice.messenger.send(path, hello());
  await deliver();
  await bob.messenger.send(path, hello());
  await deliver();
  expect(carol.heard.map(({ context }) => context)).toEqual([undefined, Uint8Array.of(1), Uint8Array.of(1)]);
});

test('a path that the recipient did not make is ignored, and one that cannot be reached is refused', async () => {
  const { alice, bob, carol, deliver } = await line();
  const forged = pathThrough([bob.id, carol.id], { pathId: new Uint8Array(20) }, new Uint8Array(32).fill(1));
  await alice.messenger.send(forged, hello());
  await deliver();
  expect(carol.heard).toEqual([]);

  for (const introductionNode of [{ shortChannelId: 8n, direction: 0 }, toHex(forged.firstPathKey)]) {
    await expect(alice.messenger.send({ ...forged, introductionNode }, hello())).rejects.toMatchObject({
      code: 'message-unroutable',
    });
  }
  expect(() => alice.messenger.handle(HELLO, () => {})).toThrow(/claimed twice/);
});

test('a peer that floods has the excess dropped, and is heard again later', async () => {
  const { alice, bob, clock, deliver } = await line();
  for (let i = 0; i < MESSAGE_BURST + 5; i++) await alice.messenger.send(bob.id, hello());
  await deliver();
  expect(bob.heard).toHaveLength(MESSAGE_BURST);
  await clock.advance(100);
  await alice.messenger.send(bob.id, hello());
  await deliver();
  expect(bob.heard).toHaveLength(MESSAGE_BURST + 1);
});

test('only so many messages are being handled at a time', async () => {
  const { alice, bob, clock, deliver } = await line();
  const finishers = [];
  bob.messenger.handle(HELLO + 2n, () => new Promise((resolve) => finishers.push(resolve)));
  async function send() {
    await alice.messenger.send(bob.id, { ...hello(), type: HELLO + 2n });
    await deliver();
    await clock.advance(100);
  }
  for (let i = 0; i < 65; i++) await send();
  expect(finishers).toHaveLength(64);
  finishers[0]();
  await send();
  expect(finishers).toHaveLength(65);
});

test('a message that loops through one node more than twelve times is dropped', async () => {
  const { alice, bob, deliver } = await line();
  for (const times of [12, 13]) {
    const path = pathThrough(Array(times).fill(bob.id), {}, new Uint8Array(32).fill(1));
    await alice.messenger.send(path, hello(`${times}`));
  }
  await deliver();
  expect(bob.heard).toMatchObject([{ content: utf8Bytes('12') }]);
});
