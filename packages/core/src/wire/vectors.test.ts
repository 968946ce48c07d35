import { describe, expect, test } from 'vitest';
import { fromHex, toHex } from '../base/bytes.ts';
import { controlProtocol } from '../peer/messages.ts';
import { describeVectors } from '../testing/vectors.ts';
import { type Codec, decode, encode, mapped, struct } from './codec.ts';
import { DecodeError } from './cursor.ts';
import { bigSize, nodeId, s8, s16, s32, s64, tu32, tu64, u16, u64 } from './primitives.ts';
import { formatShortChannelId, parseShortChannelId } from './short-channel-id.ts';
import { optional, tlvRecords, tlvStream } from './tlv.ts';

type Fields = Record<string, unknown>;
const record = (type: number, fields: Record<string, unknown>) => optional(type, struct<Fields>(fields as never));

const NAMESPACES: Record<string, Codec<Record<string, Fields | undefined>>> = {
  n1: tlvStream({
    tlv1: record(1, { amount_msat: tu64 }),
    tlv2: record(2, { scid: mapped(u64, formatShortChannelId, parseShortChannelId) }),
    tlv3: record(3, { node_id: nodeId, amount_msat_1: u64, amount_msat_2: u64 }),
    tlv4: record(254, { cltv_delta: u16 }),
  }),
  n2: tlvStream({ tlv1: record(0, { amount_msat: tu64 }), tlv2: record(11, { cltv_expiry: tu32 }) }),
};

describeVectors('BOLT 1', '01-messaging.md', (content) => {
  const appendix = (letter: string) => content.split(`## Appendix ${letter}`)[1]!.split('\n## ')[0]!;
  /** The numbers are quoted first, since some are too large for JSON.parse. */
  const jsonBlocks = (text: string): { name: string; value: string; bytes: string; exp_error?: string }[][] =>
    Array.from(text.matchAll(/```json([^`]+)```/g), ([, json]) =>
      JSON.parse(json!.replace(/"value": (-?\d+)/g, '"value": "$1"')),
    );

  describe('BigSize', () => {
    const [decoding, encoding] = jsonBlocks(appendix('A'));
    test('has 18 vectors to decode and 8 to encode', () =>
      expect([decoding!.length, encoding!.length]).toEqual([18, 8]));

    test.each(decoding!)('decodes $name', ({ value, bytes, exp_error }) => {
      const read = () => decode(bigSize, fromHex(bytes));
      const code = exp_error?.includes('EOF') ? 'decode-truncated' : 'decode-invalid';
      if (exp_error) expect(read).toThrow(expect.objectContaining({ code }));
      else expect(read()).toBe(BigInt(value));
    });

    test.each(encoding!)('encodes $name', ({ value, bytes }) => {
      expect(toHex(encode(bigSize, BigInt(value)))).toBe(bytes);
    });
  });

  describe('TLV', () => {
    const vectors = appendix('B')
      .split('following TLV stream')
      .flatMap((group) => {
        const named = /`(n\d)`/.exec(group.split('\n')[0]!)?.[1];
        const streams = group.matchAll(/1\. (Valid|Invalid) stream: 0x(.*)\n2\. \w+: (.*)/g);
        return [...streams].flatMap(([, kind, hex, note]) =>
          (named ? [named] : ['n1', 'n2']).map((space) => ({
            kind,
            space,
            hex: hex!.replaceAll(' ', ''),
            note: note!,
          })),
        );
      });
    const valid = vectors.filter(({ kind }) => kind === 'Valid');
    const invalid = vectors.filter(({ kind }) => kind === 'Invalid');
    const read = (space: string, hex: string) => decode(NAMESPACES[space]!, fromHex(hex));

    test('has 26 valid cases and 51 invalid', () => expect([valid.length, invalid.length]).toEqual([26, 51]));

    test.each(invalid)('$space refuses $hex: $note', ({ space, hex }) => {
      expect(() => read(space, hex)).toThrow(DecodeError);
    });

    test.each(valid)('$space reads $hex: $note', ({ space, hex, note }) => {
      const value = read(space, hex);
      const words = Object.entries(value).flatMap(([name, fields]) => [
        `\`${name}\``,
        ...Object.entries(fields!).map(([field, content]) => `\`${field}\`=${String(content)}`),
      ]);
      const ignored = !note.startsWith('`');
      expect(words.join(' ')).toBe(ignored ? '' : note);
      expect(toHex(encode(NAMESPACES[space]!, value))).toBe(ignored ? '' : hex);
    });

    test('an invalid stream appended to a valid one is refused', () => {
      for (const first of valid) {
        for (const second of invalid.filter(({ space }) => space === first.space)) {
          expect(() => read(first.space, first.hex + second.hex)).toThrow(DecodeError);
        }
      }
    });

    test('two valid streams together are read only if their types rise', () => {
      const typeOf = (hex: string) => decode(tlvRecords(), fromHex(hex))[0]!.type;
      const streams = valid.filter(({ space, hex }) => space === 'n1' && hex !== '').map(({ hex }) => hex);
      for (const a of streams) {
        for (const b of streams) {
          if (typeOf(a) < typeOf(b)) expect(read('n1', a + b)).toEqual({ ...read('n1', a), ...read('n1', b) });
          else expect(() => read('n1', a + b)).toThrow('repeated or out of order');
        }
      }
    });
  });

  test('init takes the 2 valid extensions and refuses the 3 invalid', () => {
    const [valid, invalid] = appendix('C')
      .split('messages are invalid')
      .map((part) => Array.from(part.matchAll(/^- `0x(\w+)`/gm), ([, hex]) => fromHex(hex!)));
    expect([valid!.length, invalid!.length]).toEqual([2, 3]);
    for (const bytes of valid!) {
      expect(decode(controlProtocol, bytes)).toEqual({ type: 'init', globalFeatures: 0n, features: 0n });
    }
    for (const bytes of invalid!) expect(() => decode(controlProtocol, bytes)).toThrow(DecodeError);
  });

  test.each(jsonBlocks(appendix('D'))[0]!)('the signed integer $value is $bytes', ({ value, bytes }) => {
    const narrow = { 2: s8, 4: s16, 8: s32 }[bytes.length];
    const codec = narrow ? mapped(narrow, BigInt, Number) : s64;
    expect(decode(codec, fromHex(bytes))).toBe(BigInt(value));
    expect(toHex(encode(codec, BigInt(value)))).toBe(bytes);
  });
});
