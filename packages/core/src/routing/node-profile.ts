import { NO_BYTES } from '../base/bytes.ts';
import { type Codec, decode, prefixed, struct } from '../wire/codec.ts';
import { type Features, featureVector } from '../wire/features.ts';
import { rest, u8, u16 } from '../wire/primitives.ts';
import type { GraphTables } from './graph-tables.ts';

/** What a node says of itself, with the alias and the addresses as BOLT 7 encodes them. */
export interface NodeProfile {
  readonly features: Features;
  readonly alias: Uint8Array;
  readonly addresses: Uint8Array;
}

export const nodeProfile: Codec<NodeProfile> = struct({
  features: prefixed(u16, featureVector),
  alias: prefixed(u8, rest),
  addresses: rest,
});

const NO_PROFILE: NodeProfile = { features: 0n, alias: NO_BYTES, addresses: NO_BYTES };

export function profileAt({ records, nodes }: GraphTables, row: number): NodeProfile {
  const record = records.get(nodes.columns.profile[row]!);
  return record ? decode(nodeProfile, record) : NO_PROFILE;
}
