import { NO_BYTES } from '../../base/bytes.ts';
import type { NodeSigner } from '../../sign/node-signer.ts';
import { decode, encode } from '../../wire/codec.ts';
import { ifReadable } from '../../wire/if-readable.ts';
import { point, rest, u16Bytes } from '../../wire/primitives.ts';
import { message, type Protocol, protocol } from '../../wire/protocol.ts';
import { optional, required, type TlvRecord, tlvRecords, tlvSchema } from '../../wire/tlv.ts';
import { type BlindedPath, blindedPath } from '../blinded-path.ts';
import { createBlindedPath, unblind } from '../blinding.ts';
import { encodePadded, type RecipientData } from '../recipient-data.ts';
import { createOnion, PAYMENT_PAYLOADS_LENGTH, peelOnion, roomFor } from '../sphinx.ts';

// BOLT 4, "Onion Messages".

export interface OnionMessage {
  readonly type: 'onion_message';
  readonly pathKey: Uint8Array;
  readonly packet: Uint8Array;
}

export const onionMessageProtocol: Protocol<OnionMessage> = protocol({
  onion_message: [513, message({ pathKey: point, packet: u16Bytes })],
});

/** Types from here up are what a message carries for its recipient. */
export const FIRST_CONTENT_TYPE = 64n;

/** With only two sizes in use, a packet's size says little about its content. */
const LARGE_PAYLOADS_LENGTH = 32_768;

const stream = tlvRecords();
const payloadFields = tlvSchema<{ replyPath?: BlindedPath; encryptedData: Uint8Array }>({
  replyPath: optional(2, blindedPath),
  encryptedData: required(4, rest),
});

/** A path through these nodes, in order. The last one is told `last`. */
export function pathThrough(nodeIds: readonly string[], last: RecipientData, sessionKey: Uint8Array): BlindedPath {
  const data = encodePadded([...nodeIds.slice(1).map((nextNodeId) => ({ nextNodeId })), last]);
  return createBlindedPath(
    nodeIds.map((nodeId, index) => ({ nodeId, data: data[index]! })),
    sessionKey,
  );
}

/** Extends someone's path backwards, over relays that lead to its introduction node. */
export function withRelays(
  relays: readonly string[],
  introductionId: string,
  path: BlindedPath,
  sessionKey: Uint8Array,
): BlindedPath {
  const lead = pathThrough(relays, { nextNodeId: introductionId, nextPathKeyOverride: path.firstPathKey }, sessionKey);
  return { ...lead, hops: [...lead.hops, ...path.hops] };
}

/** The message to hand to the path's introduction node. */
export function wrapMessage(
  path: BlindedPath,
  content: TlvRecord,
  replyPath: BlindedPath | undefined,
  sessionKey: Uint8Array,
): OnionMessage {
  const hops = path.hops.map(({ blindedNodeId, encryptedData }, index) => {
    const isLast = index === path.hops.length - 1;
    const records = payloadFields.toRecords({ encryptedData, replyPath: isLast ? replyPath : undefined });
    return { publicKey: blindedNodeId, payload: encode(stream, isLast ? [...records, content] : records) };
  });
  const isSmall = roomFor(hops.map(({ payload }) => payload)) <= PAYMENT_PAYLOADS_LENGTH;
  const { packet } = createOnion({
    hops,
    sessionKey,
    payloadsLength: isSmall ? PAYMENT_PAYLOADS_LENGTH : LARGE_PAYLOADS_LENGTH,
  });
  return { type: 'onion_message', pathKey: path.firstPathKey, packet };
}

export type PeeledMessage =
  /** `next` is a node id, or a short channel id of ours. */
  | { readonly type: 'forward'; readonly next: string | bigint; readonly message: OnionMessage }
  | {
      readonly type: 'receive';
      readonly content: TlvRecord | undefined;
      readonly pathId: Uint8Array | undefined;
      readonly replyPath: BlindedPath | undefined;
      /** Our hop of the path, which no other path has. */
      readonly encryptedData: Uint8Array;
    };

/** Gives `undefined` for every message that BOLT 4 has its reader ignore. */
export async function peelMessage(
  signer: Pick<NodeSigner, 'ecdh'>,
  { pathKey, packet }: OnionMessage,
): Promise<PeeledMessage | undefined> {
  const unblinder = await unblind(signer, pathKey);
  const peeled = await peelOnion(packet, NO_BYTES, unblinder.sharedSecretWith);
  if (peeled.type !== 'peeled') return undefined;
  const payload = ifReadable(() => payloadFields.fromRecords(decode(stream, peeled.payload)));
  if (!payload) return undefined;
  const { unknown } = payload;
  const { encryptedData, replyPath } = payload.value;
  const data = unblinder.decrypt(encryptedData);
  if (!data || data.allowedFeatures) return undefined;

  if (peeled.nextPacket) {
    const next = data.nextNodeId ?? data.shortChannelId;
    if (next === undefined || data.pathId || replyPath || unknown.length > 0) return undefined;
    return {
      type: 'forward',
      next,
      message: { type: 'onion_message', pathKey: unblinder.nextPathKey(data), packet: peeled.nextPacket() },
    };
  }
  const contents = unknown.filter(({ type }) => type >= FIRST_CONTENT_TYPE);
  if (contents.length > 1 || unknown.some(({ type }) => type < FIRST_CONTENT_TYPE && type % 2n === 0n))
    return undefined;
  return { type: 'receive', content: contents[0], pathId: data.pathId, replyPath, encryptedData };
}
