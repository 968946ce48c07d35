// The public face of the codecs, for authors of custom messages and stored records. It is an entry point of its own
// because names such as `text` and `list` would crowd the main one.

export {
  type Codec,
  counted,
  decode,
  encode,
  enumeration,
  joined,
  mapped,
  prefixed,
  repeated,
  struct,
  type StructFields,
} from './codec.ts';
export { DecodeError, type DecodeErrorCode, invalid, type Reader, type Writer } from './cursor.ts';
export {
  bigSize,
  bool,
  bytes,
  hex,
  hex32,
  nodeId,
  point,
  rest,
  reversedHex32,
  s8,
  s16,
  s32,
  s64,
  signature,
  text,
  tu16,
  tu32,
  tu64,
  u8,
  u16,
  u16Bytes,
  u32,
  u64,
} from './primitives.ts';
export { message, type Protocol, protocol } from './protocol.ts';
export {
  defaulted,
  legacy,
  list,
  optional,
  required,
  sized,
  type TlvField,
  type TlvFields,
  type TlvRange,
  tlvStream,
  upgradable,
} from './tlv.ts';
export { type Cases, type Tagged, variant } from './variant.ts';
