import { fromHex, reverseBytes, toHex, utf8Bytes } from '../base/bytes.ts';
import { checkArgument } from '../base/errors.ts';
import { isPublicKey } from '../base/secp256k1.ts';
import { type Codec, mapped, prefixed } from './codec.ts';
import { invalid } from './cursor.ts';

// The fundamental types of BOLT 1.

function uint(length: number): Codec<number> {
  return { read: (reader) => reader.uint(length), write: (writer, value) => writer.uint(length, value) };
}

export const u8: Codec<number> = uint(1);
export const u16: Codec<number> = uint(2);
export const u32: Codec<number> = uint(4);
/** Wide enough for a commitment number, or a time in milliseconds. */
export const u48: Codec<number> = uint(6);

export const u64: Codec<bigint> = {
  read: (reader) => (BigInt(reader.uint(4)) << 32n) | BigInt(reader.uint(4)),
  write(writer, value) {
    checkArgument(value >= 0n && value < 1n << 64n, `${value} is not an unsigned integer of 8 bytes`);
    writer.uint(4, Number(value >> 32n));
    writer.uint(4, Number(value & 0xffff_ffffn));
  },
};

/** Two's complement. */
function signed(bits: number, unsigned: Codec<bigint>): Codec<bigint> {
  return mapped(
    unsigned,
    (raw) => BigInt.asIntN(bits, raw),
    (value) => {
      checkArgument(BigInt.asIntN(bits, value) === value, `${value} is not a signed integer of ${bits / 8} bytes`);
      return BigInt.asUintN(bits, value);
    },
  );
}

function asNumber(codec: Codec<bigint>): Codec<number> {
  return mapped(codec, Number, (value) => {
    checkArgument(Number.isInteger(value), `${value} is not an integer`);
    return BigInt(value);
  });
}

export const s8: Codec<number> = asNumber(signed(8, mapped(u8, BigInt, Number)));
export const s16: Codec<number> = asNumber(signed(16, mapped(u16, BigInt, Number)));
export const s32: Codec<number> = asNumber(signed(32, mapped(u32, BigInt, Number)));
export const s64: Codec<bigint> = signed(64, u64);

/** Leading zero bytes are left out, so the value runs to the end of its TLV record. */
function truncated(maxLength: number): Codec<bigint> {
  return {
    read(reader) {
      const digits = reader.take(reader.remaining);
      if (digits.length > maxLength) throw invalid(`integer is longer than ${maxLength} bytes`);
      if (digits[0] === 0) throw invalid('integer is not minimally encoded');
      return digits.reduce((value, digit) => (value << 8n) | BigInt(digit), 0n);
    },
    write(writer, value) {
      const limit = 1n << BigInt(8 * maxLength);
      checkArgument(value >= 0n && value < limit, `${value} is not an unsigned integer of ${maxLength} bytes`);
      const digits: number[] = [];
      for (; value > 0n; value >>= 8n) digits.unshift(Number(value & 0xffn));
      writer.put(Uint8Array.from(digits));
    },
  };
}

export const tu16: Codec<number> = asNumber(truncated(2));
export const tu32: Codec<number> = asNumber(truncated(4));
export const tu64: Codec<bigint> = truncated(8);

export const bigSize: Codec<bigint> = {
  read(reader) {
    const first = reader.uint(1);
    if (first < 0xfd) return BigInt(first);
    const value = first === 0xff ? u64.read(reader) : BigInt(reader.uint(first === 0xfe ? 4 : 2));
    const least = first === 0xff ? 0x1_0000_0000n : first === 0xfe ? 0x1_0000n : 0xfdn;
    if (value < least) throw invalid('BigSize is not minimally encoded');
    return value;
  },
  write(writer, value) {
    if (value < 0xfdn) return writer.uint(1, Number(value));
    writer.uint(1, value < 0x1_0000n ? 0xfd : value < 0x1_0000_0000n ? 0xfe : 0xff);
    if (value < 0x1_0000_0000n) writer.uint(value < 0x1_0000n ? 2 : 4, Number(value));
    else u64.write(writer, value);
  },
};

/** A BigSize that is a length or a count. One too large to be exact is also larger than any input. */
export const size: Codec<number> = {
  read: (reader) => Number(bigSize.read(reader)),
  write: (writer, value) => (value < 0xfd ? writer.uint(1, value) : bigSize.write(writer, BigInt(value))),
};

export const bool: Codec<boolean> = mapped(
  u8,
  (byte) => {
    if (byte > 1) throw invalid(`${byte} is neither true nor false`);
    return byte === 1;
  },
  Number,
);

/** Exactly this many bytes. They are copied, so a decoded value never pins or aliases its input. */
export function bytes(length: number): Codec<Uint8Array> {
  return {
    read: (reader) => new Uint8Array(reader.take(length)),
    write(writer, value) {
      checkArgument(value.length === length, `expected ${length} bytes, got ${value.length}`);
      writer.put(value);
    },
  };
}

/** All the bytes that are left. */
export const rest: Codec<Uint8Array> = {
  read: (reader) => new Uint8Array(reader.take(reader.remaining)),
  write: (writer, value) => writer.put(value),
};

export const u16Bytes: Codec<Uint8Array> = prefixed(u16, rest);

/** All the bytes that are left, as UTF-8. */
export const text: Codec<string> = mapped(
  rest,
  (raw) => {
    try {
      return new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(raw);
    } catch {
      throw invalid('text is not valid UTF-8');
    }
  },
  utf8Bytes,
);

export function hex(codec: Codec<Uint8Array>): Codec<string> {
  return mapped(codec, toHex, fromHex);
}

export const bytes32: Codec<Uint8Array> = bytes(32);
/** A channel id or a payment hash. */
export const hex32: Codec<string> = hex(bytes32);
/** A txid, block hash or chain hash: in the order that people read it, which is the reverse of the wire's. */
export const reversedHex32: Codec<string> = hex(mapped(bytes32, reverseBytes, reverseBytes));
export const signature: Codec<Uint8Array> = bytes(64);

/** A public key that was checked before it was stored, or that is checked when it is used. */
export const uncheckedPoint: Codec<Uint8Array> = bytes(33);
export const uncheckedNodeId: Codec<string> = hex(uncheckedPoint);

export const point: Codec<Uint8Array> = mapped(
  uncheckedPoint,
  (key) => {
    if (!isPublicKey(key)) throw invalid('not a point on secp256k1');
    return key;
  },
  (key) => key,
);
export const nodeId: Codec<string> = hex(point);
