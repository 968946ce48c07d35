import type { WeierstrassPoint } from '@noble/curves/abstract/weierstrass.js';
import { secp256k1 } from '@noble/curves/secp256k1.js';
import { toHex } from './bytes.ts';
import { Recent } from './recent.ts';

// Which points are kept decoded, and which get one of noble's tables of multiples. A table makes a multiplication four
// times faster and costs about ten, so a point gets one once it has been used enough to have paid for it. Only public
// keys are kept, and no result depends on what is.

export type CurvePoint = WeierstrassPoint<bigint>;

const { Point } = secp256k1;

/** The keys of about ten payments. With more channels than that taking turns, none gets a table only to lose it. */
const MAX_DECODED = 128;
/** A busy channel has five. Each takes 300 to 450 KB. */
const MAX_TABLES = 24;
const USES_FOR_TABLE = 12;
const TABLE_WINDOW = 6;

/** The first sync multiplies the generator a few dozen times, and a payment about thirty. */
const GENERATOR_WINDOWS = { first: 4, later: 8 };
const USES_FOR_LATER_WINDOW = 500;

const decoded = new Recent<string, { readonly point: CurvePoint; uses: number }>(MAX_DECODED);
const tabled = new Recent<string, CurvePoint>(MAX_TABLES);
const hasTable = new WeakSet<CurvePoint>();
let generatorUses = 0;

/** The point that noble signs with, too, so signatures share its table. */
export function generator(): CurvePoint {
  if (++generatorUses === USES_FOR_LATER_WINDOW) Point.BASE.precompute(GENERATOR_WINDOWS.later);
  if (generatorUses > 1) return Point.BASE;
  Point.BASE.precompute(GENERATOR_WINDOWS.first);
  // A node is ready once it has its id, which should not wait for a table. A copy of the point has none.
  return Point.fromAffine(Point.BASE.toAffine());
}

function entryOf(id: string, publicKey: Uint8Array): { readonly point: CurvePoint; uses: number } {
  return decoded.get(id) ?? decoded.set(id, { point: Point.fromBytes(publicKey), uses: 0 });
}

/** Throws if the bytes are not a point. */
export function pointOf(publicKey: Uint8Array): CurvePoint {
  const id = toHex(publicKey);
  return tabled.get(id) ?? entryOf(id, publicKey).point;
}

/** The same, for a point that is about to be multiplied. */
export function pointToMultiply(publicKey: Uint8Array): CurvePoint {
  const id = toHex(publicKey);
  const known = tabled.get(id);
  if (known) return known;
  const entry = entryOf(id, publicKey);
  if (++entry.uses < USES_FOR_TABLE) return entry.point;
  decoded.delete(id);
  hasTable.add(entry.point);
  return tabled.set(id, entry.point.precompute(TABLE_WINDOW));
}

/** `a·p + b·q`, in variable time. noble's joint walk is the faster way for two points without tables, and uses none. */
export function sumOfMultiples(p: CurvePoint, a: bigint, q: CurvePoint, b: bigint): CurvePoint {
  const anyTable = p === Point.BASE || hasTable.has(p) || hasTable.has(q);
  return anyTable ? p.multiplyUnsafe(a).add(q.multiplyUnsafe(b)) : p.mulAddUnsafe(a, q, b);
}
