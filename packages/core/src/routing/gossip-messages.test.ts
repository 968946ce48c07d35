import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { concatBytes, fromHex, reverseBytes, toHex } from '../base/bytes.ts';
import { signerOf } from '../peer/testing/peers.ts';
import { describeVectors } from '../testing/vectors.ts';
import { decode, encode } from '../wire/codec.ts';
import { DecodeError } from '../wire/cursor.ts';
import { u16 } from '../wire/primitives.ts';
import { parseShortChannelId } from '../wire/short-channel-id.ts';
import { decodeFailureUpdate, encodeFailureUpdate } from './channel-update.ts';
import { gossipProtocol } from './gossip-messages.ts';
import { crc32c } from './signed-gossip.ts';
import { updateOf } from './testing/signed-channels.ts';

interface Vector {
  hex: string;
  msg: {
    type: string;
    chainHash: string;
    firstBlockNum?: number;
    numberOfBlocks?: number;
    complete?: number;
    shortChannelIds?: { array: string[] };
    timestamps?: { timestamps: Record<string, number>[] };
    checksums?: { checksums: Record<string, number>[] };
    tlvStream?: { records: unknown[] };
  };
}

describeVectors('the query vectors of BOLT 7', 'bolt07/extended-queries.json', (content) => {
  const vectors = JSON.parse(content) as Vector[];
  const usesZlib = ({ msg }: Vector) => JSON.stringify(msg).includes('COMPRESSED_ZLIB');

  it.each(vectors.filter((vector) => !usesZlib(vector)))('reads and writes $msg.type', ({ hex, msg }) => {
    const message = decode(gossipProtocol, fromHex(hex));
    expect(message).toEqual({
      type: msg.type.replace(/\B[A-Z]/g, '_$&').toLowerCase(),
      chainHash: toHex(reverseBytes(fromHex(msg.chainHash))),
      firstBlock: msg.firstBlockNum,
      blockCount: msg.numberOfBlocks,
      syncComplete: msg.complete === undefined ? undefined : msg.complete === 1,
      shortChannelIds: msg.shortChannelIds?.array.map(parseShortChannelId),
      timestamps: msg.timestamps?.timestamps.map(Object.values),
      checksums: msg.checksums?.checksums.map(Object.values),
      options: msg.tlvStream?.records.includes('WANT_TIMESTAMPS | WANT_CHECKSUMS') ? 3n : undefined,
    });
    expect(toHex(encode(gossipProtocol, message))).toBe(hex);
  });

  it.each(vectors.filter(usesZlib))('refuses $msg.type in zlib, which BOLT 7 has since forbidden', ({ hex }) => {
    expect(() => decode(gossipProtocol, fromHex(hex))).toThrow('encoding 1 is not allowed');
  });
});

describe('gossip messages', () => {
  it('have the checksums of RFC 3720', () => {
    expect(crc32c(new Uint8Array(32))).toBe(0x8a91_36aa);
    expect(crc32c(Uint8Array.from({ length: 32 }, (_, i) => i))).toBe(0x46dd_794e);
  });

  it('are refused or read whatever their bytes, and a signed one is written back as it came', () => {
    const mostlyZeros = fc.array(fc.oneof({ arbitrary: fc.constant(0), weight: 4 }, fc.nat(3), fc.nat(255)), {
      maxLength: 600,
      size: 'max',
    });
    let signedOnesRead = 0;
    const property = fc.property(fc.constantFrom(...gossipProtocol.types), mostlyZeros, (type, body) => {
      const bytes = concatBytes(encode(u16, type), Uint8Array.from(body));
      let written: Uint8Array;
      try {
        written = encode(gossipProtocol, decode(gossipProtocol, bytes));
      } catch (error) {
        expect(error).toBeInstanceOf(DecodeError);
        return;
      }
      if (type > 258) return;
      signedOnesRead++;
      expect(toHex(written)).toBe(toHex(bytes));
    });
    fc.assert(property, { seed: 4, numRuns: 2000 });
    expect(signedOnesRead).toBeGreaterThan(200);
  });
});

describe('the update inside a failure', () => {
  it('is read with or without its type number, and only if the failing node signed it', async () => {
    const { type, ...update } = await updateOf(5n, 'alice', 'bob');
    const bytes = encodeFailureUpdate(update);
    const alice = signerOf('alice').nodeId;
    expect([decodeFailureUpdate(bytes, alice), decodeFailureUpdate(bytes.subarray(2), alice)]).toEqual([
      update,
      update,
    ]);
    expect(decodeFailureUpdate(bytes, signerOf('bob').nodeId)).toBeUndefined();
    expect(decodeFailureUpdate(new Uint8Array(0), alice)).toBeUndefined();
  });
});
