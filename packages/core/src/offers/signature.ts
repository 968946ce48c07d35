import { sha256 } from '@noble/hashes/sha2.js';
import { compareBytes, concatBytes, fromHex, utf8Bytes } from '../base/bytes.ts';
import { verifySchnorr } from '../base/secp256k1.ts';
import { encode } from '../wire/codec.ts';
import { invalid } from '../wire/cursor.ts';
import { bigSize } from '../wire/primitives.ts';
import { refuseUnknownEven, type TlvRecord } from '../wire/tlv.ts';
import { toBytes } from './encoding.ts';

// BOLT 12, "Signature Calculation".

/** Makes a BIP 340 signature over a merkle root hashed under a tag, as `NodeSigner.signBolt12` does. */
export type Bolt12Signer = (tag: string, merkleRoot: Uint8Array) => Promise<Uint8Array>;

type SignedMessage = 'invoice_request' | 'invoice';

const SIGNATURE_TYPE = 240n;

export function isSignatureRecord({ type }: TlvRecord): boolean {
  return type >= SIGNATURE_TYPE && type <= 1000n;
}

export function inOrder(records: readonly TlvRecord[]): TlvRecord[] {
  return records.toSorted((a, b) => (a.type < b.type ? -1 : 1));
}

function hasherFor(tag: Uint8Array): (message: Uint8Array) => Uint8Array {
  const tagHash = sha256(tag);
  return (message) => sha256(concatBytes(tagHash, tagHash, message));
}

/** Over every record but the signatures. They are in order, and there is at least one. */
export function merkleRoot(records: readonly TlvRecord[]): Uint8Array {
  const signed = records.filter((record) => !isSignatureRecord(record));
  const leaf = hasherFor(utf8Bytes('LnLeaf'));
  const nonce = hasherFor(concatBytes(utf8Bytes('LnNonce'), toBytes(signed.slice(0, 1))));
  const hashBranch = hasherFor(utf8Bytes('LnBranch'));
  const branch = (...pair: Uint8Array[]): Uint8Array => hashBranch(concatBytes(...pair.sort(compareBytes)));

  let level = signed.map((record) => branch(leaf(toBytes([record])), nonce(encode(bigSize, record.type))));
  while (level.length > 1) {
    const below = level;
    level = below.flatMap((node, i) => (i % 2 === 1 ? [] : [below[i + 1] ? branch(node, below[i + 1]!) : node]));
  }
  return level[0]!;
}

const tagOf = (message: SignedMessage): string => `lightning${message}signature`;

export async function withSignature(
  message: SignedMessage,
  records: readonly TlvRecord[],
  sign: Bolt12Signer,
): Promise<TlvRecord[]> {
  const unsigned = inOrder(records);
  return inOrder([...unsigned, { type: SIGNATURE_TYPE, value: await sign(tagOf(message), merkleRoot(unsigned)) }]);
}

/** Other records in the signature range are skipped if they are odd, as in any stream. */
export function checkSignature(message: SignedMessage, records: readonly TlvRecord[], signerId: string): void {
  const signatures = records.filter(isSignatureRecord);
  refuseUnknownEven(signatures.filter(({ type }) => type !== SIGNATURE_TYPE));
  const signature = signatures.find(({ type }) => type === SIGNATURE_TYPE)?.value;
  if (!signature) throw invalid('it is not signed');
  const digest = hasherFor(utf8Bytes(tagOf(message)))(merkleRoot(records));
  if (!verifySchnorr(signature, digest, fromHex(signerId))) throw invalid('its signature is wrong');
}
