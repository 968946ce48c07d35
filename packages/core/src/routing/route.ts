import { sum } from '../base/amounts.ts';
import type { Codec } from '../wire/codec.ts';
import { hex32, size, u32, u64, uncheckedNodeId } from '../wire/primitives.ts';
import { list, optional, required, sized, tlvStream } from '../wire/tlv.ts';

/** One HTLC of a path. */
export interface RouteHop {
  readonly shortChannelId: bigint;
  /** The node that receives the HTLC. */
  readonly nodeId: string;
  /** What the HTLC carries, which includes the fees of every node from `nodeId` on. */
  readonly amountMsat: bigint;
  /** How many blocks after the sender's base height the HTLC expires. */
  readonly expiryBlocks: number;
}

/** The way of one part of a payment. */
export interface Path {
  /** Our own channel, which is the first hop. */
  readonly channelId: string;
  /** From our peer to the payee, or to the introduction node of the blinded tail. Never empty. */
  readonly hops: readonly RouteHop[];
  /** What the payee receives. */
  readonly amountMsat: bigint;
  /** The blinded tail that follows the hops, as its index among the payee's. */
  readonly tail?: number;
}

/** Paths whose amounts add up to exactly what was asked for. */
export interface Route {
  readonly paths: readonly Path[];
}

export function pathFeeMsat(path: Path): bigint {
  return path.hops[0]!.amountMsat - path.amountMsat;
}

export function routeFeeMsat(route: Route): bigint {
  return sum(route.paths, pathFeeMsat);
}

const storedHop: Codec<RouteHop> = tlvStream({
  shortChannelId: required(0, u64),
  nodeId: required(2, uncheckedNodeId),
  amountMsat: required(4, u64),
  expiryBlocks: required(6, u32),
});

export const storedPath: Codec<Path> = tlvStream({
  channelId: required(0, hex32),
  hops: list(2, sized(storedHop)),
  amountMsat: required(4, u64),
  tail: optional(6, size),
});
