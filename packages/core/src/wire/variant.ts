import { checkArgument } from '../base/errors.ts';
import { type Codec, prefixed, within } from './codec.ts';
import { DecodeError } from './cursor.ts';
import { size } from './primitives.ts';

export interface Tagged {
  readonly type: string;
}

/** What one member of a union holds besides its `type`. */
export type Body<U extends Tagged, Type extends U['type']> = Omit<Extract<U, { type: Type }>, 'type'>;

/** For each member of a union, its number and the codec of its body. */
export type Cases<U extends Tagged> = { readonly [Type in U['type']]: readonly [number, Codec<Body<U, Type>>] };

export class UnknownVariantError extends DecodeError {
  readonly tag: number;

  constructor(tag: number) {
    super('decode-unknown-required', `unknown variant ${tag}`);
    this.tag = tag;
  }
}

/** A union as the member's number, then its body as `frame` wraps it. */
export function taggedUnion<U extends Tagged>(
  cases: Cases<U>,
  tag: Codec<number>,
  frame: (body: Codec<object>) => Codec<object>,
): Codec<U> {
  const members = (Object.entries(cases) as [string, readonly [number, Codec<object>]][]).map(
    ([type, [number, body]]) => ({ type, number, body: frame(body) }),
  );
  const byNumber = new Map(members.map((member) => [member.number, member]));
  const byType = new Map(members.map((member) => [member.type, member]));
  checkArgument(byNumber.size === members.length, 'two members of a union share a number');
  return {
    read(reader) {
      const number = tag.read(reader);
      const member = byNumber.get(number);
      if (!member) throw new UnknownVariantError(number);
      return { type: member.type, ...within(member.type, () => member.body.read(reader)) } as U;
    },
    write(writer, value) {
      const member = byType.get(value.type);
      checkArgument(member !== undefined, `${value.type} is not a member of this union`);
      tag.write(writer, member.number);
      member.body.write(writer, value);
    },
  };
}

/**
 * A stored union, told apart by `type`. Each value carries its own length, so it can be an item of a list.
 *
 * @example
 * type Shape = { type: 'dot' } | { type: 'line'; length: number };
 * const shape: Codec<Shape> = variant({ dot: [0, tlvStream({})], line: [2, tlvStream({ length: required(0, u32) })] });
 */
export function variant<U extends Tagged>(cases: NoInfer<Cases<U>>): Codec<U> {
  return taggedUnion<U>(cases, size, (body) => prefixed(size, body));
}
