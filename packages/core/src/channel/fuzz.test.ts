import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ChannelSet } from '../manager/channel-set.ts';
import { damagedBytes, fuzz } from '../testing/fuzz.ts';
import { decode, encode } from '../wire/codec.ts';
import { channelProtocol } from './messages.ts';
import { processInput } from './process.ts';
import { channelTable, storedForm } from './record.ts';
import { isLive } from './state.ts';
import { pair } from './testing/pair.ts';
import { Objection } from './transition.ts';

test('in every state, any message is taken, objected to or ends the channel, and leaves a state that can be stored', async () => {
  const spy = vi.spyOn(ChannelSet.prototype, 'context');
  onTestFinished(() => spy.mockRestore());
  const { network, alice, bob, channelId, offer, pay, from } = await pair();
  await pay(alice, 5_000_000n);
  await offer(bob, 6_000_000n);
  alice.htlcs.fail();
  await network.settle();
  const said = [...from(alice).sent, ...from(bob).sent, { type: 'update_fee', channelId, feeratePerKw: 999 }];
  await network.reconnect(alice, bob);
  await alice.manager.closeChannel(channelId);
  await network.settle();
  said.push(...from(alice).sent, ...from(bob).sent);

  // A transition changes nothing, so each state that the two passed through can be tried again and again.
  const contexts = spy.mock.calls.map(([channel], index) => [channel, spy.mock.results[index]!.value] as const);
  const hearsPeer = (channel) => 'type' in channel && (!isLive(channel) || channel.session);
  const states = [...new Map(contexts.filter(([channel]) => hearsPeer(channel)))];
  const messages = [...new Map(said.map((message) => [message.type, message])).values()];
  // The id is left whole, since a message with another does not reach the channel.
  const inputs = fc.tuple(
    fc.noBias(fc.constantFrom(...states)),
    fc.oneof(
      ...messages.map((message) => {
        const bytes = encode(channelProtocol, message);
        const head = damagedBytes(bytes.subarray(34, 130));
        return head.map((damaged) => Uint8Array.of(...bytes.subarray(0, 34), ...damaged, ...bytes.subarray(130)));
      }),
    ),
  );
  const read = async ([[channel, context], bytes]) => {
    try {
      const next = (await processInput(channel, decode(channelProtocol, bytes), context)).channel;
      const stored = storedForm(next);
      if (stored) channelTable.decode('', channelTable.encode(stored));
      return next.type;
    } catch (error) {
      if (error instanceof Objection) return 'objection';
      throw error;
    }
  };
  const outcomes = await fuzz(inputs, read, { codes: /^decode-/, runs: 1000 });
  expect([...outcomes]).toEqual(expect.arrayContaining(['open', 'closed', 'objection']));
});
