import { NO_BYTES } from '../base/bytes.ts';
import { p2wpkh, p2wpkhScriptCode, p2wsh } from '../bitcoin/script.ts';
import { type OutPoint, outPointCodec } from '../bitcoin/transaction.ts';
import { anchoredPaymentScript } from '../transactions/scripts.ts';
import type { Codec } from '../wire/codec.ts';
import { bool, bytes32, rest, u16, u64, uncheckedPoint } from '../wire/primitives.ts';
import { required, tlvStream } from '../wire/tlv.ts';
import { variant } from '../wire/variant.ts';
import { REPLACEABLE_SEQUENCE, type Unlocking } from './unlocking.ts';

interface OwnedOutput {
  readonly outpoint: OutPoint;
  readonly valueSat: bigint;
  /** Names the channel signer that can spend it. */
  readonly keyId: Uint8Array;
}

/** What a claim paid to the channel's payment key, because the monitor had no wallet to pay. */
export interface StaticOutput extends OwnedOutput {
  readonly type: 'static';
  readonly paymentKey: Uint8Array;
}

/** Our balance on the peer's commitment. */
export interface StaticPaymentOutput extends OwnedOutput {
  readonly type: 'static-payment';
  readonly paymentKey: Uint8Array;
  readonly anchors: boolean;
}

/** Our balance on our own commitment, or the output of our HTLC transaction. */
export interface DelayedOutput extends OwnedOutput {
  readonly type: 'delayed';
  readonly commitmentPoint: Uint8Array;
  readonly delayBlocks: number;
  readonly witnessScript: Uint8Array;
}

/** An output that is ours alone, but that no ordinary wallet finds. It holds no secret. */
export type SpendableOutput = StaticOutput | StaticPaymentOutput | DelayedOutput;

const owned = { outpoint: required(0, outPointCodec), valueSat: required(2, u64), keyId: required(4, bytes32) };

export const spendableOutputCodec: Codec<SpendableOutput> = variant({
  static: [0, tlvStream({ ...owned, paymentKey: required(6, uncheckedPoint) })],
  'static-payment': [2, tlvStream({ ...owned, paymentKey: required(6, uncheckedPoint), anchors: required(8, bool) })],
  delayed: [
    4,
    tlvStream({
      ...owned,
      commitmentPoint: required(6, uncheckedPoint),
      delayBlocks: required(8, u16),
      witnessScript: required(10, rest),
    }),
  ],
});

/** `undefined` for P2WPKH. */
export function witnessScriptOf(output: SpendableOutput): Uint8Array | undefined {
  if (output.type === 'delayed') return output.witnessScript;
  return output.type === 'static-payment' && output.anchors ? anchoredPaymentScript(output.paymentKey) : undefined;
}

export function outputScriptOf(output: SpendableOutput): Uint8Array {
  if (output.type === 'delayed') return p2wsh(output.witnessScript);
  const witnessScript = witnessScriptOf(output);
  return witnessScript ? p2wsh(witnessScript) : p2wpkh(output.paymentKey);
}

export function unlockingOf(output: SpendableOutput): Unlocking {
  const coin = { outpoint: output.outpoint, valueSat: output.valueSat, before: [] };
  if (output.type === 'delayed') {
    const { witnessScript, delayBlocks, commitmentPoint } = output;
    const key = { type: 'delayed-payment', commitmentPoint } as const;
    return { ...coin, sequence: delayBlocks, key, scriptCode: witnessScript, after: [NO_BYTES, witnessScript] };
  }
  const key = { type: 'payment' } as const;
  const witnessScript = witnessScriptOf(output);
  if (witnessScript) return { ...coin, sequence: 1, key, scriptCode: witnessScript, after: [witnessScript] };
  const scriptCode = p2wpkhScriptCode(output.paymentKey);
  return { ...coin, sequence: REPLACEABLE_SEQUENCE, key, scriptCode, after: [output.paymentKey] };
}
