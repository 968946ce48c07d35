import { concatBytes, fromHex, toHex } from '../base/bytes.ts';
import { checkArgument } from '../base/errors.ts';
import { addressToScript, scriptToAddress } from '../bitcoin/address.ts';
import type { Network } from '../bitcoin/network.ts';
import type { BlindedHop } from '../onion/blinded-path.ts';
import { type BlindedPayInfo, blindedPayInfo, type BlindedPaymentPath } from '../onion/blinded-payment.ts';
import { type Codec, counted, mapped, repeated, struct } from '../wire/codec.ts';
import { invalid } from '../wire/cursor.ts';
import { point, u16, u32, u64, u8, uncheckedNodeId } from '../wire/primitives.ts';
import type { RouteHint, RouteHintHop } from '../wire/route-hint.ts';
import { sizedBytes } from '../wire/tlv.ts';
import { bytesToWords, type Words, wordsToBytes } from './words.ts';

// BOLT 11, "Tagged Fields", and bLIP 39.

export const TAGS = {
  paymentHash: 1,
  routeHint: 3,
  features: 5,
  expiry: 6,
  fallback: 9,
  description: 13,
  paymentSecret: 16,
  payee: 19,
  blindedPath: 20,
  descriptionHash: 23,
  minFinalCltvDelta: 24,
  paymentMetadata: 27,
} as const;

export type FieldName = keyof typeof TAGS;

export const TIMESTAMP_WORDS = 7;
export const SIGNATURE_WORDS = 104;
export const MAX_FIELD_WORDS = 1023;

export const routeHint: Codec<RouteHint> = repeated(
  struct<RouteHintHop>({
    nodeId: uncheckedNodeId,
    shortChannelId: u64,
    feeBaseMsat: mapped(u32, BigInt, Number),
    feeProportionalMillionths: u32,
    cltvExpiryDelta: u16,
  }),
);

interface BlindedPathField {
  readonly payInfo: BlindedPayInfo;
  readonly firstPathKey: Uint8Array;
  readonly hops: readonly BlindedHop[];
}

/** The first hop carries the introduction node's real id in place of its blinded one, which a payer never needs. */
export const blindedPathField: Codec<BlindedPaymentPath> = mapped(
  struct<BlindedPathField>({
    payInfo: blindedPayInfo,
    firstPathKey: point,
    hops: counted(u8, struct<BlindedHop>({ blindedNodeId: point, encryptedData: sizedBytes })),
  }),
  ({ payInfo, firstPathKey, hops }): BlindedPaymentPath => {
    if (!hops[0]) throw invalid('a blinded path has no hops');
    return { payInfo, path: { introductionNode: toHex(hops[0].blindedNodeId), firstPathKey, hops } };
  },
  ({ payInfo, path: { introductionNode, firstPathKey, hops } }) => {
    checkArgument(typeof introductionNode === 'string', 'An invoice names an introduction node by its id.');
    return { payInfo, firstPathKey, hops: hops.with(0, { ...hops[0]!, blindedNodeId: fromHex(introductionNode) }) };
  },
);

const P2PKH = { version: 17, before: fromHex('76a914'), after: fromHex('88ac') };
const P2SH = { version: 18, before: fromHex('a914'), after: fromHex('87') };
const OP_1 = 0x51;

/** `undefined` for a kind of address that we do not know, which a reader must skip. */
export function readFallback([version, ...words]: Words, network: Network): string | undefined {
  const program = wordsToBytes(words);
  const legacy = [P2PKH, P2SH].find((kind) => kind.version === version);
  if (legacy) return scriptToAddress(concatBytes(legacy.before, program, legacy.after), network);
  if (version === undefined || version > 16 || program.length > 40) return undefined;
  const opcode = version === 0 ? 0 : OP_1 + version - 1;
  return scriptToAddress(concatBytes(Uint8Array.of(opcode, program.length), program), network);
}

export function writeFallback(address: string, network: Network): Words {
  const script = addressToScript(address, network);
  const legacy = [P2PKH, P2SH].find((kind) => kind.before[0] === script[0]);
  if (legacy) return [legacy.version, ...bytesToWords(script.subarray(legacy.before.length, -legacy.after.length))];
  return [script[0] === 0 ? 0 : script[0]! - OP_1 + 1, ...bytesToWords(script.subarray(2))];
}
