import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decode, encode } from '../wire/codec.ts';
import { DecodeError } from '../wire/cursor.ts';
import { channelProtocol } from './messages.ts';
import { channelTable } from './record.ts';
import { pair } from './testing/pair.ts';

/** The bytes with a few of them changed, and cut short or not. */
function damaged(samples) {
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 4 });
  return fc.tuple(fc.constantFrom(...samples), edits, fc.option(fc.nat())).map(([sample, changes, cut]) => {
    const bytes = sample.slice(0, cut === null ? undefined : cut % sample.length);
    for (const [index, value] of changes) bytes[index % bytes.length] = value;
    return bytes;
  });
}

test('every message of a channel, and its record, round-trips, and when damaged is read or refused with a decode error', async () => {
  const { network, alice, bob, channelId, offer, from } = await pair();
  for (let i = 0; i < 3; i++) await offer(alice, 5_000_000n);
  const [{ value: record }] = await alice.store.list('channel/');
  bob.htlcs.fulfil(bob.htlcs.inbound[0]);
  bob.htlcs.fail(bob.htlcs.inbound[1]);
  bob.htlcs.resolve(bob.htlcs.inbound[2], {
    type: 'malformed',
    sha256OfOnion: new Uint8Array(32),
    failureCode: 0x8000,
  });
  await network.settle();
  const said = [...from(alice).sent, ...from(bob).sent, { type: 'update_fee', channelId, feeratePerKw: 999 }];
  await network.reconnect(alice, bob);
  await alice.manager.closeChannel(channelId);
  await network.settle();
  said.push(...from(alice).sent);

  const samples = said.map((message) => encode(channelProtocol, message));
  expect(new Set(said.map(({ type }) => type)).size).toBe(channelProtocol.types.size);
  for (const bytes of samples) expect(encode(channelProtocol, decode(channelProtocol, bytes))).toEqual(bytes);

  const failsOnlyWith = (isExpected, read) => (bytes) => {
    try {
      read(bytes);
    } catch (error) {
      expect(error).toSatisfy(isExpected);
    }
  };
  const options = { seed: 2, numRuns: 1000 };
  fc.assert(
    fc.property(
      damaged(samples),
      failsOnlyWith(
        (error) => error instanceof DecodeError,
        (bytes) => decode(channelProtocol, bytes),
      ),
    ),
    options,
  );
  fc.assert(
    fc.property(
      damaged([record]),
      failsOnlyWith(
        ({ code }) => /^store-(damaged|too-new)$/.test(code),
        (bytes) => channelTable.decode('', bytes),
      ),
    ),
    options,
  );
});
