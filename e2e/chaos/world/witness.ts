import type { CommitmentTransaction, Htlc, OutPoint } from '@leyden/core';
import type { ChannelMessage, OpenChannel } from '@leyden/core/internal/channel/messages';
import { channelIdOf } from '@leyden/core/internal/transactions/funding';
import type { Host } from './host.ts';
import type { HeldCommitment } from './signer.ts';

export interface SeenHtlc {
  readonly from: Host;
  readonly to: Host;
  readonly id: bigint;
  readonly amountMsat: bigint;
  readonly paymentHash: string;
  /** Its receiver has sent the preimage. That may not have arrived. */
  fulfilled: boolean;
}

export interface SeenChannel {
  readonly id: string;
  readonly opener: Host;
  readonly accepter: Host;
  readonly capacitySat: bigint;
  readonly pushMsat: bigint;
  readonly funding: OutPoint;
  /** By `htlcKey`. An id that comes again replaces an HTLC that was lost before it was signed. */
  readonly htlcs: Map<string, SeenHtlc>;
  /** The ways in which the schedule has tried to end it. */
  readonly endings: Set<'cooperative' | 'forced'>;
}

export interface SeenCommitment extends HeldCommitment {
  readonly holder: Host;
}

export function htlcKey(from: Host, id: bigint): string {
  return `${from.name}/${id}`;
}

export function endsOf({ opener, accepter }: SeenChannel): [Host, Host] {
  return [opener, accepter];
}

export function peerOf({ opener, accepter }: SeenChannel, host: Host): Host {
  return host === opener ? accepter : opener;
}

/** Every commitment of the channel that either end could ever have broadcast, each end's oldest first. */
export function commitmentsOf(channel: SeenChannel): SeenCommitment[] {
  return endsOf(channel).flatMap((holder) =>
    holder.signer.commitments
      .filter(({ built }) => built.funding.outpoint.txid === channel.funding.txid)
      .map((held) => ({ ...held, holder })),
  );
}

/** The HTLCs in a commitment, dust included. */
export function htlcsIn(channel: SeenChannel, { holder, built }: SeenCommitment): SeenHtlc[] {
  return built.commitment.htlcs.map(({ offerer, id }) =>
    channel.htlcs.get(htlcKey(offerer === 'holder' ? holder : peerOf(channel, holder), id))!,
  );
}

/** The commitments that one end has signed for the other, oldest first. */
export function signedBy({ signer }: Host, channel: SeenChannel): CommitmentTransaction[] {
  return signer.signedForPeers.filter(({ funding }) => funding.outpoint.txid === channel.funding.txid);
}

/** The HTLCs in the last two commitments signed for each end. Any earlier one has been revoked. */
export function lastHtlcsOf(channel: SeenChannel): (Htlc & { readonly from: Host })[] {
  return endsOf(channel).flatMap((host) => {
    const signed = signedBy(host, channel);
    return signed
      .filter(({ commitment }) => commitment.number >= signed.at(-1)!.commitment.number - 1)
      .flatMap(({ commitment }) => commitment.htlcs)
      .map((htlc) => ({ ...htlc, from: htlc.offerer === 'holder' ? host : peerOf(channel, host) }));
  });
}

/** An account of the run that takes no node's word for anything: it is made of what passed between them. */
export class Witness {
  readonly channels: Map<string, SeenChannel> = new Map();
  readonly #proposals = new Map<string, OpenChannel>();

  saw(from: Host, to: Host, message: ChannelMessage): void {
    const channel = this.channels.get(message.channelId);
    switch (message.type) {
      case 'open_channel':
        return void this.#proposals.set(message.channelId, message);
      case 'funding_created': {
        const { capacitySat, pushMsat } = this.#proposals.get(message.channelId)!;
        const funding = { txid: message.txid, vout: message.vout };
        const terms = { id: channelIdOf(funding), opener: from, accepter: to, capacitySat, pushMsat, funding };
        return void this.channels.set(terms.id, { ...terms, htlcs: new Map(), endings: new Set() });
      }
      case 'update_add_htlc': {
        const { id, amountMsat, paymentHash } = message;
        const htlc = { from, to, id, amountMsat, paymentHash, fulfilled: false };
        return void channel!.htlcs.set(htlcKey(from, id), htlc);
      }
      case 'update_fulfill_htlc':
        channel!.htlcs.get(htlcKey(to, message.id))!.fulfilled = true;
    }
  }
}
