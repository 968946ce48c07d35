import { fromHex, reverseBytes, toHex } from '@leyden/core/internal/base/bytes';

/** BOLT 2's channel id for a channel that its program names as `txid:index`. */
export function channelIdOf(channelPoint: string): string {
  const [txid, index] = channelPoint.split(':');
  const id = reverseBytes(fromHex(txid!));
  id[30]! ^= Number(index) >> 8;
  id[31]! ^= Number(index) & 0xff;
  return toHex(id);
}
