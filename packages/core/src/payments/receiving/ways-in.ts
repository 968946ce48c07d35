import { max, MAX_MONEY_MSAT, sum, toMsat } from '../../base/amounts.ts';
import { randomSecretKey } from '../../base/secp256k1.ts';
import type { ChannelDetails } from '../../channel/details.ts';
import { aggregatePayInfo, type BlindedPaymentPath } from '../../onion/blinded-payment.ts';
import { createBlindedPath } from '../../onion/blinding.ts';
import { encodePadded, type RecipientData } from '../../onion/recipient-data.ts';
import { type Features, supports } from '../../wire/features.ts';
import type { ChannelPolicy, ForwardingTerms, RouteHint } from '../../wire/route-hint.ts';
import type { PaymentsContext } from '../context.ts';
import type { Expectation } from './secrets.ts';

/** A channel is announced at six confirmations, and its announcement gets a block to spread. */
const WELL_KNOWN_CONFIRMATIONS = 7;
/** Each one makes the QR code denser, so there are more only where the amount needs them. */
const USUAL_CHANNELS = 3;
const MAX_CHANNELS = 8;
const SECONDS_PER_BLOCK = 600;
/** Blocks can come faster than expected, and a payer may add to the expiry to hide where its route ends. */
const BLINDED_EXPIRY_SLACK_BLOCKS = 2016;
const MAX_U32 = 0xffff_ffff;

/** For a peer that has not told us its terms: above what most ask. If it wants more, its failure tells the payer. */
const ASSUMED_TERMS: ForwardingTerms = { feeBaseMsat: 1000n, feeProportionalMillionths: 1000, cltvExpiryDelta: 144 };

/** What we know of our peers, for telling payers how to reach us through them. */
export interface PeerKnowledge {
  /** The terms on which the peer forwards to us over this channel, from its `channel_update`. */
  readonly peerPolicy?: (channelId: string) => ChannelPolicy | undefined;
  /** The features of the peer's `init`, if we have seen it. */
  readonly peerFeatures?: (peerId: string) => Features | undefined;
}

/** The name under which the peer forwards to us. An alias keeps the funding output private. */
function inboundName(channel: ChannelDetails): bigint | undefined {
  return channel.inboundAlias ?? (channel.aliasOnly ? undefined : channel.shortChannelId);
}

/** The best channel with each of the peers that are most likely to get the amount to us. */
function choose(channels: readonly ChannelDetails[], amountMsat: bigint): ChannelDetails[] {
  const ranked = channels
    .filter((channel) => inboundName(channel) !== undefined)
    .toSorted((a, b) => Number(b.usable) - Number(a.usable) || Number(b.receivableMsat - a.receivableMsat));
  const chosen: ChannelDetails[] = [];
  for (const channel of ranked) {
    const enough = sum(chosen, ({ receivableMsat }) => receivableMsat) >= amountMsat;
    if (chosen.length >= (enough ? USUAL_CHANNELS : MAX_CHANNELS)) break;
    // A peer may forward over any of its channels with us, so a second is named only if the first is too small.
    if (!enough || !chosen.some(({ peerId }) => peerId === channel.peerId)) chosen.push(channel);
  }
  return chosen;
}

/** Works out how payers can reach us: route hints, or blinded paths. */
export class WaysIn {
  readonly #context: PaymentsContext;
  readonly #peers: PeerKnowledge;

  constructor(context: PaymentsContext, peers: PeerKnowledge) {
    this.#context = context;
    this.#peers = peers;
  }

  /** None if the channels that everyone knows can take the amount, since each hint gives a private channel away. */
  routeHints(amountMsat: bigint): RouteHint[] {
    const { wellKnown, others, isPublic } = this.#channels(amountMsat);
    if (isPublic) return [];
    const stillNeededMsat = amountMsat - sum(wellKnown, (channel) => channel.receivableMsat);
    return choose(others, stillNeededMsat).map((channel) => {
      const terms = this.#peers.peerPolicy?.(channel.channelId) ?? ASSUMED_TERMS;
      const { feeBaseMsat, feeProportionalMillionths, cltvExpiryDelta } = terms;
      const shortChannelId = inboundName(channel)!;
      return [{ nodeId: channel.peerId, shortChannelId, feeBaseMsat, feeProportionalMillionths, cltvExpiryDelta }];
    });
  }

  /** Paths that start at our peers. If no peer can introduce us, one path that starts, and so names, ourselves. */
  blindedPaths(pathId: Uint8Array, expected: Expectation): BlindedPaymentPath[] {
    const { wellKnown, others, isPublic } = this.#channels(expected.amountMsat);
    const introducers = (isPublic ? wellKnown : [...wellKnown, ...others]).filter(
      ({ channelId, peerId }) =>
        this.#peers.peerPolicy?.(channelId) &&
        supports(this.#peers.peerFeatures?.(peerId) ?? 0n, 'option_route_blinding'),
    );
    const paths = choose(introducers, expected.amountMsat)
      .map((channel) => this.#blindedPath(pathId, expected, channel))
      .filter(({ payInfo }) => payInfo.cltvExpiryDelta <= 0xffff);
    return paths.length > 0 ? paths : [this.#blindedPath(pathId, expected, undefined)];
  }

  #blindedPath(pathId: Uint8Array, expected: Expectation, channel: ChannelDetails | undefined): BlindedPaymentPath {
    const { htlcSwitch, nodeSigner, world } = this.#context;
    const finalCltvDelta = expected.minFinalCltvDelta;
    const lifeBlocks = Math.ceil((expected.expiresAtSeconds - world.clock.now() / 1000) / SECONDS_PER_BLOCK);
    const lastExpiry = htlcSwitch.height + lifeBlocks + BLINDED_EXPIRY_SLACK_BLOCKS + finalCltvDelta;
    const policy = channel && this.#peers.peerPolicy?.(channel.channelId);
    const htlcMinimumMsat = max(1n, channel?.minReceivableMsat ?? 0n, policy?.htlcMinimumMsat ?? 0n);
    const constraints = (delta: number): RecipientData['paymentConstraints'] => ({
      maxCltvExpiry: Math.min(lastExpiry + delta, MAX_U32),
      htlcMinimumMsat,
    });

    const hops: { nodeId: string; data: RecipientData }[] = [];
    if (channel && policy) {
      const paymentConstraints = constraints(policy.cltvExpiryDelta);
      const data = { shortChannelId: inboundName(channel), paymentRelay: policy, paymentConstraints };
      hops.push({ nodeId: channel.peerId, data });
    }
    hops.push({ nodeId: nodeSigner.nodeId, data: { pathId, paymentConstraints: constraints(0) } });

    // Padding a relay's data to the size of a long context would leave no room in the onion for the way there.
    const padded = pathId.length <= 64 ? encodePadded(hops.map((hop) => hop.data)) : undefined;
    const blinded = hops.map(({ nodeId, data }, i) => ({ nodeId, data: padded?.[i] ?? encodePadded([data])[0]! }));
    const htlcMaximumMsat = channel ? toMsat(channel.capacitySat) : MAX_MONEY_MSAT;
    return {
      path: createBlindedPath(blinded, randomSecretKey(world.entropy)),
      payInfo: aggregatePayInfo(policy ? [policy] : [], { finalCltvDelta, htlcMinimumMsat, htlcMaximumMsat }),
    };
  }

  #channels(amountMsat: bigint): { wellKnown: ChannelDetails[]; others: ChannelDetails[]; isPublic: boolean } {
    const { htlcSwitch, watch } = this.#context;
    const all = htlcSwitch.listChannels().filter((channel) => channel.status === 'open');
    // We would refuse whatever came over such a channel. If there is no other, its feerate may yet rise in time.
    const willing = all.filter(({ channelId }) => watch.enforcementOf?.(channelId)?.lacking !== 'commitment-feerate');
    const open = willing.length > 0 ? willing : all;
    const wellKnown = open.filter((channel) => channel.announced && channel.confirmations >= WELL_KNOWN_CONFIRMATIONS);
    const publicRoomMsat = sum(wellKnown, (channel) => (channel.usable ? channel.receivableMsat : 0n));
    const others = open.filter((channel) => !wellKnown.includes(channel));
    return { wellKnown, others, isPublic: publicRoomMsat >= max(amountMsat, 1n) };
  }
}
