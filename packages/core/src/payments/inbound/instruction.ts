import { sha256 } from '@noble/hashes/sha2.js';
import { fromHex } from '../../base/bytes.ts';
import { isPublicKey } from '../../base/secp256k1.ts';
import type { HtlcOffer } from '../../channel/htlc.ts';
import { amountAfterFee } from '../../onion/blinded-payment.ts';
import { unblind, type Unblinder } from '../../onion/blinding.ts';
import { failure, type FailureMessage } from '../../onion/failure-message.ts';
import { FIRST_CUSTOM_TYPE, type HopPayload, hopPayload } from '../../onion/hop-payload.ts';
import { peelOnion } from '../../onion/sphinx.ts';
import type { NodeSigner } from '../../sign/node-signer.ts';
import { decode } from '../../wire/codec.ts';
import { ifReadable } from '../../wire/if-readable.ts';
import type { CustomRecord } from '../details.ts';
import type { NextHop, ReturnPath } from './record.ts';

// BOLT 4, "`payload` format", the reader's requirements.

/** What the payer says to the last hop. */
export interface FinalHop {
  readonly amountMsat: bigint;
  readonly cltvExpiry: number;
  readonly totalMsat: bigint;
  readonly paymentSecret?: Uint8Array;
  readonly paymentMetadata?: Uint8Array;
  readonly keysendPreimage?: Uint8Array;
  /** Present exactly when it came through a blinded path. */
  readonly pathId?: Uint8Array;
  readonly customRecords: readonly CustomRecord[];
}

export type Instruction =
  | { readonly type: 'receive'; readonly returnPath: ReturnPath; readonly final: FinalHop }
  | { readonly type: 'forward'; readonly returnPath: ReturnPath; readonly next: NextHop }
  | { readonly type: 'refuse'; readonly returnPath?: ReturnPath; readonly failure: FailureMessage };

type Reading = { readonly final: FinalHop } | { readonly next: NextHop } | undefined;

/** Reads what an HTLC's onion asks of the node that holds this key. */
export async function readInstruction(htlc: HtlcOffer, signer: Pick<NodeSigner, 'ecdh'>): Promise<Instruction> {
  const badOnion = (fault: 'version' | 'key' | 'hmac' | 'blinding'): FailureMessage =>
    failure(`invalid_onion_${fault}`, { sha256OfOnion: sha256(htlc.onion) });
  if (htlc.pathKey && !isPublicKey(htlc.pathKey)) return { type: 'refuse', failure: badOnion('blinding') };

  const inside = htlc.pathKey && (await unblind(signer, htlc.pathKey));
  const sharedSecretWith = inside?.sharedSecretWith ?? ((key: Uint8Array) => signer.ecdh(key));
  const peeled = await peelOnion(htlc.onion, fromHex(htlc.paymentHash), sharedSecretWith);
  if (peeled.type === 'unreadable') return { type: 'refuse', failure: badOnion(peeled.fault) };

  const payload = peeled.type === 'peeled' ? ifReadable(() => decode(hopPayload, peeled.payload)) : undefined;
  const nextPacket = peeled.type === 'peeled' ? peeled.nextPacket : undefined;
  const pathKey = payload?.currentPathKey;
  const returnPath = { sharedSecret: peeled.sharedSecret, introduction: !!pathKey && !!nextPacket };
  const invalid: Instruction = { type: 'refuse', returnPath, failure: failure('invalid_onion_payload') };
  if (!payload || (inside && pathKey)) return invalid;

  const unblinder = inside ?? (pathKey && (await unblind(signer, pathKey)));
  const reading = unblinder ? readBlinded(htlc, payload, unblinder, nextPacket) : readClear(payload, nextPacket);
  if (!reading) return invalid;
  return 'final' in reading ? { type: 'receive', returnPath, ...reading } : { type: 'forward', returnPath, ...reading };
}

function readClear(payload: HopPayload, nextPacket: (() => Uint8Array) | undefined): Reading {
  const { amountMsat, cltvExpiry, shortChannelId, paymentData, otherRecords = [] } = payload;
  if (amountMsat === undefined || cltvExpiry === undefined || payload.encryptedData) return undefined;
  if (nextPacket) {
    if (shortChannelId === undefined || otherRecords.some(({ type }) => type % 2n === 0n)) return undefined;
    return { next: { shortChannelId, amountMsat, cltvExpiry, onion: nextPacket() } };
  }
  return {
    final: {
      amountMsat,
      cltvExpiry,
      totalMsat: paymentData?.totalMsat ?? amountMsat,
      paymentSecret: paymentData?.paymentSecret,
      paymentMetadata: payload.paymentMetadata,
      keysendPreimage: payload.keysendPreimage,
      customRecords: otherRecords.filter(({ type }) => type >= FIRST_CUSTOM_TYPE),
    },
  };
}

function readBlinded(
  htlc: HtlcOffer,
  payload: HopPayload,
  unblinder: Unblinder,
  nextPacket: (() => Uint8Array) | undefined,
): Reading {
  const { encryptedData, currentPathKey, ...others } = payload;
  const data = encryptedData && unblinder.decrypt(encryptedData);
  if (!data || data.allowedFeatures) return undefined;
  const { shortChannelId, nextNodeId, paymentRelay, paymentConstraints, pathId } = data;
  if (shortChannelId !== undefined && nextNodeId !== undefined) return undefined;
  if (paymentConstraints) {
    if (htlc.cltvExpiry > paymentConstraints.maxCltvExpiry) return undefined;
    if (htlc.amountMsat < paymentConstraints.htlcMinimumMsat) return undefined;
  }

  if (nextPacket) {
    if (Object.keys(others).length > 0 || !paymentRelay || (shortChannelId ?? nextNodeId) === undefined) {
      return undefined;
    }
    const amountMsat = amountAfterFee(paymentRelay, htlc.amountMsat);
    const cltvExpiry = htlc.cltvExpiry - paymentRelay.cltvExpiryDelta;
    if (amountMsat <= 0n || cltvExpiry <= 0) return undefined;
    const pathKey = unblinder.nextPathKey(data);
    return { next: { shortChannelId, nodeId: nextNodeId, amountMsat, cltvExpiry, onion: nextPacket(), pathKey } };
  }

  const { amountMsat, cltvExpiry, totalAmountMsat: totalMsat, ...forbidden } = others;
  if (amountMsat === undefined || cltvExpiry === undefined || totalMsat === undefined) return undefined;
  if (Object.keys(forbidden).length > 0 || !pathId) return undefined;
  return { final: { amountMsat, cltvExpiry, totalMsat, pathId, customRecords: [] } };
}
