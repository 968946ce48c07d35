import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fromHex, toHex } from '../base/bytes.ts';
import { describeVectors } from '../testing/vectors.ts';
import { decodeFailure, encodeFailure, explainFailure, failure, failureName } from './failure-message.ts';
import { createFailurePacket, openFailurePacket, wrapFailurePacket } from './failure-packet.ts';
import { createOnion } from './sphinx.ts';

describeVectors('the error vector of BOLT 4', 'bolt04/onion-error-test.json', (content) => {
  const vector: {
    generate: { session_key: string; hops: { pubkey: string; hop_shared_secret: string }[] };
    errorpacket: string;
  } = JSON.parse(content);
  const secrets = vector.generate.hops.map((hop) => fromHex(hop.hop_shared_secret));

  test('the sender derives the secrets that it shares with the hops', () => {
    const hops = vector.generate.hops.map((hop) => ({ publicKey: fromHex(hop.pubkey), payload: new Uint8Array(2) }));
    expect(createOnion({ hops, sessionKey: fromHex(vector.generate.session_key) }).sharedSecrets).toEqual(secrets);
  });

  test('the last hop fails, and the others wrap its packet', () => {
    const made = createFailurePacket(secrets[4]!, failure('temporary_node_failure'));
    const returned = secrets.slice(0, 4).reduceRight((packet, secret) => wrapFailurePacket(secret, packet), made);
    expect(toHex(returned)).toBe(vector.errorpacket);
  });

  test('the sender finds who failed, and why', () => {
    expect(openFailurePacket(secrets, fromHex(vector.errorpacket))).toEqual({ hopIndex: 4, message: { code: 0x2002 } });
  });

  test('a packet that was garbled or cut on the way is blamed on nobody', () => {
    const packet = fromHex(vector.errorpacket);
    expect(openFailurePacket(secrets, packet.with(100, packet[100]! ^ 1))).toBeUndefined();
    for (const length of [0, 1, 32, 291]) expect(openFailurePacket(secrets, packet.slice(0, length))).toBeUndefined();
  });
});

describeVectors('the long error in the text of BOLT 4', '04-onion-routing.md', (content) => {
  const packets = [...content.matchAll(/error packet for node \d: (\w+)/g)].map((match) => fromHex(match[1]!));
  const trace = content.slice(content.indexOf('# forwarding error packet'));
  const secrets = [...trace.matchAll(/shared_secret = (\w+)/g)].slice(0, 5).map((match) => fromHex(match[1]!));

  test('each hop wraps it, and the sender reads it past its TLV stream', () => {
    expect(packets).toHaveLength(5);
    for (let i = 1; i < 5; i++) expect(wrapFailurePacket(secrets[i]!, packets[i - 1]!)).toEqual(packets[i]);
    expect(openFailurePacket(secrets.toReversed(), packets[4]!)).toEqual({
      hopIndex: 4,
      message: failure('incorrect_or_unknown_payment_details', { amountMsat: 100n, height: 800_000 }),
    });
  });
});

describe('a failure message', () => {
  const channelUpdate = fromHex('abcd');

  test.each([
    [failure('temporary_channel_failure'), '10070000'],
    [failure('fee_insufficient', { amountMsat: 258n, channelUpdate }), '100c00000000000001020002abcd'],
    [failure('incorrect_cltv_expiry', { cltvExpiry: 258, channelUpdate }), '100d000001020002abcd'],
    [failure('channel_disabled', { channelUpdate }), '101400000002abcd'],
    [failure('final_incorrect_htlc_amount', { amountMsat: 1n }), '00130000000000000001'],
    [failure('invalid_onion_blinding'), `c018${'00'.repeat(32)}`],
  ])('is laid out as BOLT 4 says (%#)', (message, expected) => {
    expect(toHex(encodeFailure(message))).toBe(expected);
    expect(decodeFailure(fromHex(expected))).toMatchObject(message);
  });

  test('from an older node is read without the details that it lacks', () => {
    expect(decodeFailure(fromHex('400f0000000000000064'))).toEqual({ code: 0x400f, amountMsat: 100n });
    expect(decodeFailure(fromHex('1007'))).toEqual({ code: 0x1007 });
  });

  test('has a name and an explanation, even with an unknown code', () => {
    expect(failureName(0x400a)).toBe('unknown_next_peer');
    expect(explainFailure(0x100c)).toBe('a node on the way wants a higher fee');
    expect(failureName(0x4063)).toBeUndefined();
    expect(explainFailure(0x4063)).toContain('0x4063');
  });

  test('of any bytes gives its code, and never throws', () => {
    const codes = fc.constantFrom(0x1007, 0x100b, 0x100d, 0x1014, 0x400f, 0xc018, 0x1234);
    fc.assert(
      fc.property(codes, fc.uint8Array({ maxLength: 40 }), (code, details) => {
        expect(decodeFailure(Uint8Array.of(code >> 8, code & 0xff, ...details))?.code).toBe(code);
      }),
      { seed: 4 },
    );
  });
});
