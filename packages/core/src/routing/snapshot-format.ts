import { concatBytes } from '../base/bytes.ts';
import { type Codec, counted, prefixed } from '../wire/codec.ts';
import { invalid, Reader } from '../wire/cursor.ts';
import { type Features, featureVector } from '../wire/features.ts';
import { bigSize, rest, reversedHex32, size, u8, u16, u32, u64 } from '../wire/primitives.ts';
import type { ChannelPolicy } from '../wire/route-hint.ts';
import { MAX_GRAPH_CHANNELS, MAX_GRAPH_NODES, type NewChannel } from './graph-changes.ts';
import { KEY_LENGTH } from './graph-tables.ts';

// Rapid Gossip Sync, versions 1 and 2: a header, a list of nodes, channels that name nodes by their place in that list,
// and updates. Short channel ids are given as the step from the one before.

const MAGIC = 0x4c_44_4b;

// Version 2 keeps flags in the spare bits of a key's first byte.
const KEY_PARITY = 0b11;
const NODE_ADDRESSES = 1 << 2;
const NODE_FEATURES_SHIFT = 3;
const NODE_OWN_FEATURES = 0b111;
const NODE_REMINDER = 1 << 6;
const NODE_EXTRA = 1 << 7;

/** In the index of a channel's second node. */
const CHANNEL_EXTRA = 1n << 63n;

const UPDATE_DIRECTION = 1;
const UPDATE_DISABLED = 1 << 1;
const UPDATE_MAXIMUM = 1 << 2;
const UPDATE_FEE_RATE = 1 << 3;
const UPDATE_FEE_BASE = 1 << 4;
const UPDATE_MINIMUM = 1 << 5;
const UPDATE_DELTA = 1 << 6;
const UPDATE_INCREMENTAL = 1 << 7;

const features: Codec<Features> = prefixed(u16, featureVector);
const addressList: Codec<readonly Uint8Array[]> = counted(u8, prefixed(u8, rest));

export interface SnapshotHeader {
  readonly version: 1 | 2;
  readonly chainHash: string;
  /** Of the latest gossip that the server had seen. The next snapshot is asked for from here. */
  readonly timestamp: number;
}

export interface NodeEntry {
  readonly type: 'node';
  readonly key: Uint8Array;
  /** Absent if the node is listed only for channels to name. */
  readonly changes?: { readonly features?: Features; readonly addresses?: Uint8Array };
}

export interface UpdateEntry {
  readonly type: 'update';
  readonly shortChannelId: bigint;
  readonly direction: 0 | 1;
  readonly disabled: boolean;
  /** What holds where `changes` is silent. Absent in an incremental update, where the policy we know does. */
  readonly defaults: ChannelPolicy | undefined;
  readonly changes: Readonly<Partial<ChannelPolicy>>;
}

export type SnapshotEntry = NodeEntry | (NewChannel & { readonly type: 'channel' }) | UpdateEntry;

export function readSnapshotHeader(reader: Reader): SnapshotHeader {
  if (reader.uint(3) !== MAGIC) throw invalid('it does not begin as a snapshot does');
  const version = u8.read(reader);
  if (version !== 1 && version !== 2) throw invalid(`its version is ${version}, and only 1 and 2 are known`);
  return { version, chainHash: reversedHex32.read(reader), timestamp: u32.read(reader) };
}

/** Everything after the header, in the order of the file. Throws `DecodeError`. */
export function* readSnapshotEntries(reader: Reader, version: 1 | 2): Generator<SnapshotEntry> {
  const usualFeatures = version === 2 ? counted(u8, features).read(reader) : [];
  const keys: Uint8Array[] = [];
  for (let left = readCount(reader, MAX_GRAPH_NODES, 'nodes'); left > 0; left--) {
    const node: NodeEntry =
      version === 2 ? readNode(reader, usualFeatures) : { type: 'node', key: reader.take(KEY_LENGTH) };
    keys.push(node.key);
    yield node;
  }

  let shortChannelId = 0n;
  for (let left = readCount(reader, MAX_GRAPH_CHANNELS, 'channels'); left > 0; left--) {
    const channelFeatures = features.read(reader);
    shortChannelId = readNextId(reader, shortChannelId);
    const first = keys[size.read(reader)];
    const secondIndex = bigSize.read(reader);
    const second = keys[Number(secondIndex & ~CHANNEL_EXTRA)];
    if (!first || !second) throw invalid('a channel names a node that is not listed');
    const hasExtra = version === 2 && secondIndex >= CHANNEL_EXTRA;
    const capacitySat = hasExtra ? bigSize.read(new Reader(takeExtra(reader))) : undefined;
    yield { type: 'channel', shortChannelId, nodeKeys: [first, second], features: channelFeatures, capacitySat };
  }

  const updateCount = readCount(reader, 4 * MAX_GRAPH_CHANNELS, 'updates');
  if (updateCount === 0) return;
  const defaults = readPolicy(reader, 0xff) as ChannelPolicy;
  let previous: Pick<UpdateEntry, 'shortChannelId' | 'direction'> | undefined;
  for (let left = updateCount; left > 0; left--) {
    shortChannelId = readNextId(reader, previous?.shortChannelId ?? 0n);
    const flags = u8.read(reader);
    const direction = flags & UPDATE_DIRECTION ? 1 : 0;
    if (version === 2 && shortChannelId === previous?.shortChannelId && direction === previous.direction) {
      takeExtra(reader);
      continue;
    }
    const update: UpdateEntry = {
      type: 'update',
      shortChannelId,
      direction,
      disabled: (flags & UPDATE_DISABLED) !== 0,
      defaults: flags & UPDATE_INCREMENTAL ? undefined : defaults,
      changes: readPolicy(reader, flags),
    };
    previous = update;
    yield update;
  }
}

function readNode(reader: Reader, usualFeatures: readonly Features[]): NodeEntry {
  const key = new Uint8Array(reader.take(KEY_LENGTH));
  const flags = key[0]!;
  key[0] = flags & KEY_PARITY;
  const addresses = flags & NODE_ADDRESSES ? concatBytes(...addressList.read(reader)) : undefined;
  const choice = (flags >> NODE_FEATURES_SHIFT) & NODE_OWN_FEATURES;
  const chosen = choice === NODE_OWN_FEATURES ? features.read(reader) : usualFeatures[choice - 1];
  if (choice > 0 && chosen === undefined) throw invalid('a node names a set of features that is not listed');
  if (flags & NODE_EXTRA) takeExtra(reader);
  const isNews = addresses !== undefined || choice > 0 || (flags & NODE_REMINDER) !== 0;
  return { type: 'node', key, changes: isNews ? { features: chosen, addresses } : undefined };
}

function readPolicy(reader: Reader, flags: number): Partial<ChannelPolicy> {
  return {
    cltvExpiryDelta: flags & UPDATE_DELTA ? u16.read(reader) : undefined,
    htlcMinimumMsat: flags & UPDATE_MINIMUM ? u64.read(reader) : undefined,
    feeBaseMsat: flags & UPDATE_FEE_BASE ? BigInt(u32.read(reader)) : undefined,
    feeProportionalMillionths: flags & UPDATE_FEE_RATE ? u32.read(reader) : undefined,
    htlcMaximumMsat: flags & UPDATE_MAXIMUM ? u64.read(reader) : undefined,
  };
}

function readNextId(reader: Reader, previous: bigint): bigint {
  const id = previous + bigSize.read(reader);
  if (id > 0xffff_ffff_ffff_ffffn) throw invalid('a short channel id is too large');
  return id;
}

function readCount(reader: Reader, limit: number, what: string): number {
  const count = u32.read(reader);
  if (count > limit) throw invalid(`it has ${count} ${what}, and the limit is ${limit}`);
  return count;
}

/** Room that the format leaves for later versions. */
function takeExtra(reader: Reader): Uint8Array {
  return reader.take(u16.read(reader));
}
