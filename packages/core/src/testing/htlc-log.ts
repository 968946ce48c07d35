import { sha256 } from '@noble/hashes/sha2.js';
import { toHex, utf8Bytes } from '../base/bytes.ts';
import type { HtlcFailure, HtlcResolution, InboundHtlc } from '../channel/htlc.ts';
import { ONION_LENGTH } from '../channel/messages.ts';
import type { HtlcListener, HtlcSwitch } from '../payments/htlc-switch.ts';
import type { Journal, Step } from '../store/journal.ts';

let counter = 0;
const preimages = new Map<string, Uint8Array>();

/**
 * Stands in for the payments, so that a test moves single HTLCs by hand, with no onions or invoices. It outlives
 * restarts, and like a store it keeps only what a committed step told it.
 */
export class HtlcLog implements HtlcListener {
  readonly features = 0n;
  /** Inbound HTLCs that are not resolved yet. */
  readonly inbound: InboundHtlc[] = [];
  /** By origin. */
  readonly outcomes = new Map<string, HtlcFailure | { type: 'fulfilled'; preimage: Uint8Array }>();
  /** Origins that were given a second, different outcome. */
  readonly contradictions: string[] = [];
  journal!: Journal;
  htlcSwitch!: HtlcSwitch;

  /** Offers an HTLC whose preimage any other log can find, and gives its origin. */
  offer(channelId: string, amountMsat: bigint, cltvExpiry = this.htlcSwitch.height + 100): string {
    const origin = `test/${counter++}`;
    const preimage = sha256(utf8Bytes(origin));
    const paymentHash = toHex(sha256(preimage));
    preimages.set(paymentHash, preimage);
    this.htlcSwitch.offer(
      channelId,
      { amountMsat, paymentHash, cltvExpiry, onion: new Uint8Array(ONION_LENGTH) },
      origin,
    );
    return origin;
  }

  preimageOf({ paymentHash }: { paymentHash: string }): Uint8Array {
    return preimages.get(paymentHash);
  }

  resolve(htlc: InboundHtlc, resolution: HtlcResolution): void {
    this.journal.submit((step) => this.htlcSwitch.resolve(step, htlc, resolution));
  }

  fulfil(htlc = this.inbound[0]): void {
    this.resolve(htlc, { type: 'fulfil', preimage: this.preimageOf(htlc) });
  }

  fail(htlc = this.inbound[0]): void {
    this.resolve(htlc, { type: 'fail', reason: utf8Bytes('no') });
  }

  htlcReceived(step: Step, htlc: InboundHtlc): void {
    step.afterCommit(() => this.inbound.push(htlc));
  }

  htlcResolved(step: Step, { channelId, htlcId }): void {
    step.afterCommit(() => {
      const index = this.inbound.findIndex((htlc) => htlc.channelId === channelId && htlc.htlcId === htlcId);
      if (index >= 0) this.inbound.splice(index, 1);
    });
  }

  htlcFulfilled(step: Step, origin: string, preimage: Uint8Array): void {
    this.#record(step, origin, { type: 'fulfilled', preimage });
  }

  htlcFailed(step: Step, origin: string, failure: HtlcFailure): void {
    this.#record(step, origin, failure);
  }

  chainChanged(): void {}

  channelsChanged(): void {}

  #record(step: Step, origin: string, outcome): void {
    step.afterCommit(() => {
      if ((this.outcomes.get(origin) ?? outcome).type !== outcome.type) this.contradictions.push(origin);
      this.outcomes.set(origin, outcome);
    });
  }
}
