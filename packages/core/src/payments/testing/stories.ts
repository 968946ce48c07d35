import { sha256 } from '@noble/hashes/sha2.js';
import { expect } from 'vitest';
import { toHex } from '../../base/bytes.ts';
import { randomSecretKey } from '../../base/secp256k1.ts';
import type { Invoice } from '../../invoices/invoice.ts';
import { failureName } from '../../onion/failure-message.ts';
import { openFailurePacket } from '../../onion/failure-packet.ts';
import type { RouteHintHop } from '../../wire/route-hint.ts';
import type { PaymentDetails } from '../details.ts';
import type { PaymentsConfig } from '../runtime.ts';
import type { Destination, Parcel } from '../sending/destination.ts';
import { buildHtlc } from '../sending/payment-onion.ts';
import type { SendRequest } from '../sending/request.ts';
import { type FakeChannel, FakeNetwork, type FakeNode } from './fake-network.ts';

export const PREIMAGE: Uint8Array = new Uint8Array(32).fill(7);
export const HASH: string = toHex(sha256(PREIMAGE));

export interface Pair {
  readonly network: FakeNetwork;
  readonly alice: FakeNode;
  readonly bob: FakeNode;
  readonly aliceBob: FakeChannel;
}

export interface Line extends Pair {
  readonly carol: FakeNode;
  readonly bobCarol: FakeChannel;
}

/** Alice can send a million satoshis to Bob. */
export async function pair(bobConfig: PaymentsConfig = {}): Promise<Pair> {
  const network = new FakeNetwork();
  const [alice, bob] = [await network.addNode('alice'), await network.addNode('bob', bobConfig)];
  return { network, alice, bob, aliceBob: network.connect(alice, bob) };
}

/** Alice can send to Bob, who forwards to Carol for 1 sat and 0.1%. */
export async function line(carolConfig: PaymentsConfig = {}): Promise<Line> {
  const start = await pair({ forwarding: { policy: { feeProportionalMillionths: 1000 }, intercept: true } });
  const carol = await start.network.addNode('carol', carolConfig);
  return { ...start, carol, bobCarol: start.network.connect(start.bob, carol) };
}

/** Sends, lets the network run as far as it can, and tells where the payment then stands. */
export async function pay(payer: FakeNode, request: SendRequest): Promise<PaymentDetails> {
  const { paymentId } = await payer.payments.send(request);
  await payer.network.run();
  return (await payer.payments.getPayment(paymentId))!;
}

export function hopOver(relay: FakeNode, { channelId, shortChannelId }: FakeChannel): RouteHintHop {
  const { feeBaseMsat, feeProportionalMillionths, cltvExpiryDelta } = relay.payments.forwardingPolicy(channelId)!;
  return { nodeId: relay.id, shortChannelId, feeBaseMsat, feeProportionalMillionths, cltvExpiryDelta };
}

export function withCode(code: string, message = /./): Error {
  return expect.objectContaining({ code, message: expect.stringMatching(message) });
}

export interface PartChanges extends Partial<Omit<Parcel, 'destination' | 'amountMsat'>> {
  readonly amountMsat?: bigint;
  readonly totalMsat?: bigint;
  readonly expiryBlocks?: number;
  readonly destination?: Partial<Extract<Destination, { type: 'node' }>>;
}

/**
 * Offers one HTLC towards an invoice of a peer, as a payer would that follows none of our sender's rules. The function
 * that it returns tells the HTLC's fate so far: `pending`, `fulfilled`, or the name of its failure.
 */
export async function sendPart(
  channel: FakeChannel,
  invoice: Invoice,
  changes: PartChanges = {},
): Promise<() => string | undefined> {
  const [payer, payee] = channel.ends;
  const { network, world } = payer;
  const { amountMsat = invoice.amountMsat!, expiryBlocks = invoice.minFinalCltvDelta } = changes;
  const { paymentHash, paymentSecret, paymentMetadata } = invoice;
  const recipient = { type: 'node', nodeId: payee.id, finalCltvDelta: 0, hints: [] } as const;
  const parcel: Parcel = {
    paymentHash,
    customRecords: [],
    ...changes,
    amountMsat: changes.totalMsat ?? invoice.amountMsat ?? amountMsat,
    destination: { ...recipient, paymentSecret, paymentMetadata, ...changes.destination },
  };
  const { channelId, shortChannelId } = channel;
  const path = { channelId, amountMsat, hops: [{ shortChannelId, nodeId: payee.id, amountMsat, expiryBlocks }] };
  const { offer, sharedSecrets } = buildHtlc(parcel, path, network.height, randomSecretKey(world.entropy));
  const origin = toHex(world.entropy.bytes(8));
  payer.offer(channelId, offer, origin);
  await network.run();

  return () => {
    const { outcome } = network.htlcs.find((htlc) => htlc.origin === origin)!;
    if (outcome?.type === 'fail') return failureName(openFailurePacket(sharedSecrets, outcome.reason)!.message!.code);
    if (outcome?.type === 'malformed') return failureName(outcome.failureCode);
    return outcome?.type === 'fulfil' ? 'fulfilled' : (outcome?.type ?? 'pending');
  };
}
