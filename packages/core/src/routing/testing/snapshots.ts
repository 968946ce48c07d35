import { fromHex, reverseBytes, toHex } from '../../base/bytes.ts';
import { chainHashOf } from '../../bitcoin/network.ts';
import { NOW_SECONDS } from './small-graph.ts';

// Snapshots written out field by field, to reach every branch of the format. The keys are the first three multiples of
// the curve's generator, so that other programs take them too.

export const NODE_IDS: readonly [string, string, string] = [
  '0279be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798',
  '02c6047f9441ed7d6d3045406e95c07cd85c778e4b8cef3ca7abac09b95c709ee5',
  '02f9308a019258c31049344f85f89d5229b531c845836f99b08601f113bce036f9',
];

const [A, B, C] = NODE_IDS.map((nodeId) => nodeId.slice(2));
/** A delta of 40, a minimum of 1000, a base fee of 1000, 1 millionth, and a maximum of 990,000,000. */
const DEFAULT_POLICY = '0028 00000000000003e8 000003e8 00000001 000000003b023380';

export function snapshotOf(version: number, timestamp: number, ...fields: string[]): Uint8Array {
  const chainHash = toHex(reverseBytes(fromHex(chainHashOf('regtest'))));
  const header = ['4c444b', `0${version}`, chainHash, timestamp.toString(16).padStart(8, '0')];
  return fromHex([...header, ...fields].join('').replaceAll(' ', ''));
}

export const FULL_V1: Uint8Array = snapshotOf(
  1,
  NOW_SECONDS - 7200,
  `00000003 02${A} 02${B} 02${C}`,
  // Channel 100 from A to B, and channel 105 from B to C.
  '00000002 0000 64 00 01 0000 05 01 02',
  `00000003 ${DEFAULT_POLICY}`,
  '64 00',
  // Every field differs, and the direction is disabled.
  '00 7f 0090 0000000000000001 00000000 000001f4 0000000005f5e100',
  '05 08 00000064',
);

export const INCREMENTAL_V1: Uint8Array = snapshotOf(
  1,
  NOW_SECONDS - 3600,
  '00000000 00000000',
  `00000003 ${DEFAULT_POLICY}`,
  // Enabled again, with a new base fee.
  '64 91 00000007',
  // A direction that has no policy to change, and a channel that is unknown.
  '05 91 00000007',
  '01 80',
);

export const FULL_V2: Uint8Array = snapshotOf(
  2,
  NOW_SECONDS - 7200,
  // One usual set of features, with bit 9.
  '01 0002 0200',
  '00000003',
  // The usual features, an IPv4 address and one of a type to come.
  `0e${A} 02 07 01c00002012607 02 6300`,
  // Features of its own, with bit 39, and data for a later version.
  `ba${B} 0005 8000000000 0002 beef`,
  `02${C}`,
  '00000002',
  // A capacity of 1,000,000 sat, and a byte for a later version.
  '0000 64 00 ff8000000000000001 0006 fe000f4240 aa',
  '0000 05 01 02',
  `00000003 ${DEFAULT_POLICY}`,
  '64 00',
  // The same direction again, which means data for a later version.
  '00 00 0003 aabbcc',
  '00 41 0090',
);

export const INCREMENTAL_V2: Uint8Array = snapshotOf(
  2,
  NOW_SECONDS - 3600,
  '00 00000002',
  // A reminder that changes nothing, and a new address.
  `42${A}`,
  `06${B} 01 07 01c00002022607`,
  `00000000 00000001 ${DEFAULT_POLICY}`,
  '64 83',
);
