import type { ChannelSigner, OutPoint, SpendableOutput, Transaction } from '@leyden/core';
import { p2wsh } from '@leyden/core/internal/bitcoin/script';
import { commitmentNumberOf } from '@leyden/core/internal/transactions/commitment-transaction';
import { derivePublicKey, deriveRevocationPublicKey } from '@leyden/core/internal/transactions/keys';
import { paymentOutputScript, revocableScript } from '@leyden/core/internal/transactions/scripts';
import type { ChannelKeys } from './backup-contents.ts';

/** A script by which a closed channel pays us, and how to spend what it is paid. */
export interface OwnScript {
  readonly script: Uint8Array;
  /** The confirmations that an output needs before the next block can spend it. */
  readonly lockBlocks: number;
  describe(outpoint: OutPoint, valueSat: bigint): SpendableOutput;
}

/** Our balance on any commitment of the peer's. */
export function paymentScript(keyId: Uint8Array, paymentKey: Uint8Array, anchors: boolean): OwnScript {
  return {
    script: paymentOutputScript(paymentKey, anchors),
    lockBlocks: 1,
    describe: (outpoint, valueSat) => ({ type: 'static-payment', outpoint, valueSat, keyId, paymentKey, anchors }),
  };
}

/** Our balance, and the outputs of our HTLC transactions, if this is a commitment that the lost device broadcast. */
export async function delayedScript(
  { keyId, isOpener, delayBlocks, peerPaymentBasepoint, peerRevocationBasepoint }: ChannelKeys,
  signer: ChannelSigner,
  closingTx: Transaction,
): Promise<OwnScript | undefined> {
  const { basepoints } = signer;
  const counterparty = { basepoints: { payment: peerPaymentBasepoint } };
  const opener = isOpener ? 'holder' : 'counterparty';
  const number = commitmentNumberOf({ opener, holder: { basepoints }, counterparty }, closingTx);
  if (number === undefined) return undefined;
  const commitmentPoint = await signer.commitmentPoint(number);
  const witnessScript = revocableScript(
    deriveRevocationPublicKey(peerRevocationBasepoint, commitmentPoint),
    delayBlocks,
    derivePublicKey(basepoints.delayedPayment, commitmentPoint),
  );
  const lock = { keyId, commitmentPoint, delayBlocks, witnessScript };
  return {
    script: p2wsh(witnessScript),
    lockBlocks: delayBlocks,
    describe: (outpoint, valueSat) => ({ type: 'delayed', outpoint, valueSat, ...lock }),
  };
}
