import { checkArgument, LeydenError } from '../base/errors.ts';
import { MIN_FINAL_CLTV_DELTA } from '../chain/safety.ts';
import { DefaultRouter } from '../routing/default-router.ts';
import type { Router } from '../routing/router.ts';
import type { NodeSigner } from '../sign/node-signer.ts';
import { type Features, offering } from '../wire/features.ts';
import type { ChannelPolicy } from '../wire/route-hint.ts';
import { Lifetime, type PaymentsHost } from './context.ts';
import { Forwarder } from './forwarding/forwarder.ts';
import { ForwardingPolicies } from './forwarding/policies.ts';
import { PaymentHistory } from './history.ts';
import type { HtlcListener } from './htlc-switch.ts';
import { Dispatcher } from './inbound/dispatcher.ts';
import { DEFAULT_MAX_UNENFORCEABLE_MSAT, Exposure } from './inbound/exposure.ts';
import { InboundHtlcs } from './inbound/inbound-htlcs.ts';
import { Losses } from './inbound/losses.ts';
import { Payments } from './payments.ts';
import { Issuer } from './receiving/issuer.ts';
import { Phantom } from './receiving/phantom.ts';
import { Receiver } from './receiving/receiver.ts';
import { PaymentSecrets } from './receiving/secrets.ts';
import { type PeerKnowledge, WaysIn } from './receiving/ways-in.ts';
import { Planner } from './sending/planner.ts';
import { Prober } from './sending/prober.ts';
import { Sender } from './sending/sender.ts';
import { VirtualChannelIds } from './virtual-channel-ids.ts';

export interface ForwardingConfig {
  /** For channels without terms of their own. By default 1 sat a payment, and a delta of 72 blocks. */
  readonly policy?: Partial<ChannelPolicy>;
  /** Hold the HTLCs that name an id from `createInterceptChannelId`, for the caller to decide. */
  readonly intercept?: boolean;
}

export interface PaymentsConfig extends PeerKnowledge {
  /** By default, one that knows only our own channels and the recipient's hints. */
  readonly router?: Router;
  /**
   * False while the chain source doubts its own tip, as when its server has fallen behind. No HTLC is then sent or
   * accepted. Call `chainChanged` when it becomes true again.
   */
  readonly isChainCurrent?: () => boolean;
  /** Forwarding is off without it. */
  readonly forwarding?: ForwardingConfig;
  /** True by default. */
  readonly acceptKeysend?: boolean;
  /** The even custom record types that the caller understands. A payment with any other is refused, as BOLT 1 asks. */
  readonly knownCustomTypes?: readonly bigint[];
  /**
   * How much this peer may keep of this payment to us, over all its parts, as a liquidity provider does (bLIP 25).
   * Nothing by default. `totalMsat` is what the payer says that it sent.
   */
  readonly allowedSkimMsat?: (paymentHash: string, peerId: string, totalMsat: bigint) => bigint;
  /**
   * The most that may be on its way to us, over all channels, in HTLCs that we could not enforce on chain for want of coins
   * or of package relay. By default 500,000 sat, and without zero-conf channels whose funding has not confirmed.
   */
  readonly maxUnenforceableMsat?: bigint;
  /**
   * For every invoice and offer that names none: the blocks in which a payment can be enforced, and so the time that a user
   * has to find coins for that. 42 by default.
   */
  readonly minFinalCltvDelta?: number;
  /** The key of a phantom node, shared with the other nodes that take its payments. */
  readonly phantomSigner?: NodeSigner;
}

/** Payments as the channel manager drives them. Its caller gets only `payments`. */
export interface PaymentsRuntime extends HtlcListener {
  readonly payments: Payments;
  /** What payments add to the node's features. */
  readonly features: Features;
  /** Takes up whatever the stored state leaves to be done. Call it once, when the channels are loaded. */
  start(): void;
  /** Ends timers and retries, and rejects those who wait. What is pending stays stored. */
  stop(): void;
}

/** Loads what is pending, and nothing of the past. It does not use the switch, whose channels may load afterwards. */
export async function openPayments(options: PaymentsHost & PaymentsConfig): Promise<PaymentsRuntime> {
  const { journal, world, nodeSigner, htlcSwitch, forwarding, phantomSigner, allowedSkimMsat } = options;
  const { router = new DefaultRouter({ world }), acceptKeysend = true, knownCustomTypes = [] } = options;
  const { maxUnenforceableMsat = DEFAULT_MAX_UNENFORCEABLE_MSAT, minFinalCltvDelta = MIN_FINAL_CLTV_DELTA } = options;
  checkArgument(
    typeof maxUnenforceableMsat === 'bigint' && maxUnenforceableMsat >= 0n,
    'maxUnenforceableMsat must be a bigint, and not negative.',
  );
  const lifetime = new Lifetime(options, options.isChainCurrent ?? (() => true));
  const context = { ...options, lifetime };
  const [history, policies, secrets, phantom, interceptIds] = await Promise.all([
    PaymentHistory.open(journal),
    ForwardingPolicies.open(context, forwarding?.policy),
    PaymentSecrets.open(nodeSigner),
    phantomSigner && Phantom.open(phantomSigner),
    forwarding?.intercept ? VirtualChannelIds.open(nodeSigner, 'intercept') : undefined,
  ]);
  const losses = await Losses.open(context, history);
  const htlcs = await InboundHtlcs.open(context, losses);
  const exposure = new Exposure(context, {
    htlcs,
    losses,
    maxUnenforceableMsat,
    limitsUnconfirmed: options.maxUnenforceableMsat !== undefined,
  });
  const planner = new Planner(context, router);
  const sender = await Sender.open(context, history, planner);
  const prober = new Prober(context, planner);
  const acceptance = { acceptKeysend, knownCustomTypes, allowedSkimMsat };
  const receiver = new Receiver(context, {
    htlcs,
    exposure,
    history,
    secrets,
    phantomSecrets: phantom?.secrets,
    ...acceptance,
  });
  const issuer = new Issuer(context, { secrets, phantom, minFinalCltvDelta, waysIn: new WaysIn(context, options) });
  const forwarder = new Forwarder(context, {
    enabled: forwarding !== undefined,
    htlcs,
    exposure,
    policies,
    interceptIds,
  });
  const dispatcher = new Dispatcher(context, { htlcs, receiver, forwarder, phantom });
  let stopListening: (() => void) | undefined;
  journal.onHalt((reason) => lifetime.end(reason));

  const listener: HtlcListener = {
    htlcReceived: (step, htlc) => dispatcher.add(step, htlc),
    htlcResolved: (step, htlc) => htlcs.forget(step, htlc),
    htlcFulfilled(step, origin, preimage) {
      for (const part of [sender, forwarder]) part.htlcFulfilled(step, origin, preimage);
    },
    htlcFailed(step, origin, failure) {
      for (const part of [sender, prober, forwarder]) part.htlcFailed(step, origin, failure);
    },
    chainChanged(step) {
      if (!lifetime.running) return;
      lifetime.chainChanged();
      receiver.failNearExpiry(step);
      forwarder.failHopeless(step);
      losses.reviewClosed(step);
      dispatcher.wake();
    },
    channelsChanged(step) {
      if (!lifetime.running) return;
      forwarder.channelsChanged(step);
      sender.wake(step);
    },
  };

  return {
    ...listener,
    payments: new Payments({
      context,
      history,
      losses,
      exposure,
      listener,
      issuer,
      receiver,
      policies,
      forwarder,
      sender,
      prober,
    }),
    features:
      offering('var_onion_optin', 'payment_secret', 'basic_mpp', 'option_route_blinding') |
      (acceptKeysend ? offering('keysend') : 0n),
    start() {
      if (lifetime.running) return;
      lifetime.begin();
      stopListening = options.watch.onReport((channelId) => losses.review(channelId));
      lifetime.submit((step) => {
        const offered = htlcSwitch.offeredOrigins();
        for (const part of [htlcs, receiver, forwarder, sender]) part.resume(step, offered);
        losses.reviewClosed(step);
      });
      dispatcher.wake();
    },
    stop() {
      stopListening?.();
      lifetime.end(new LeydenError('stopped', 'The node has been stopped.'));
    },
  };
}
