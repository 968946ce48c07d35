import { type Codec, joined, struct, type StructFields } from './codec.ts';
import { u16 } from './primitives.ts';
import { type TlvFields, tlvStream } from './tlv.ts';
import { type Cases, type Tagged, taggedUnion } from './variant.ts';

/** BOLT 1: the longest message, its two-byte type included. */
export const MAX_MESSAGE_LENGTH = 65_535;

/** A set of peer messages. As a codec, it reads and writes one whole message, type number first. */
export interface Protocol<Message extends Tagged> extends Codec<Message> {
  readonly types: ReadonlySet<number>;
}

/**
 * Declares a set of peer messages, each with its type number.
 *
 * @example
 * type Greeting = { type: 'hello'; count: number };
 * const greetings: Protocol<Greeting> = protocol({ hello: [32_769, message({ count: u16 })] });
 */
export function protocol<Message extends Tagged>(cases: NoInfer<Cases<Message>>): Protocol<Message> {
  const types = new Set(Object.values<readonly [number, unknown]>(cases).map(([number]) => number));
  return { types, ...taggedUnion<Message>(cases, u16, (body) => body) };
}

type OptionalKeys<T> = { [K in keyof T]-?: undefined extends T[K] ? K : never }[keyof T];

/** A message body: its fixed fields, then the TLV stream that BOLT 1 lets follow any message, with the optional ones. */
export function message<T>(
  fixed: NoInfer<StructFields<Omit<T, OptionalKeys<T>>>>,
  ...[extension]: NoInfer<[OptionalKeys<T>] extends [never] ? [] : [TlvFields<Pick<T, OptionalKeys<T>>>]>
): Codec<T> {
  return joined(struct<object>(fixed), tlvStream<object>(extension ?? {})) as unknown as Codec<T>;
}
