import { LeydenError } from '../base/errors.ts';

/** Where a funding output lies in the chain. A short channel id is these three packed into a `bigint` (BOLT 7). */
export interface ChainPosition {
  readonly height: number;
  readonly txIndex: number;
  readonly vout: number;
}

export function packShortChannelId({ height, txIndex, vout }: ChainPosition): bigint {
  return (BigInt(height) << 40n) | (BigInt(txIndex) << 16n) | BigInt(vout);
}

export function unpackShortChannelId(id: bigint): ChainPosition {
  return { height: Number(id >> 40n), txIndex: Number((id >> 16n) & 0xff_ffffn), vout: Number(id & 0xffffn) };
}

/** The form that people read, such as `539268x845x1`. */
export function formatShortChannelId(id: bigint): string {
  const { height, txIndex, vout } = unpackShortChannelId(id);
  return `${height}x${txIndex}x${vout}`;
}

export function parseShortChannelId(text: string): bigint {
  const [height = NaN, txIndex = NaN, vout = NaN] =
    /^(\d+)x(\d+)x(\d+)$/i.exec(text.trim())?.slice(1).map(Number) ?? [];
  if (!(height < 2 ** 24 && txIndex < 2 ** 24 && vout < 2 ** 16)) {
    throw new LeydenError('invalid-argument', 'a short channel id looks like 539268x845x1');
  }
  return packShortChannelId({ height, txIndex, vout });
}
