import { sha256 } from '@noble/hashes/sha2.js';
import { toMsat } from '../base/amounts.ts';
import { toHex } from '../base/bytes.ts';
import { LOCKTIME_THRESHOLD } from '../bitcoin/transaction.ts';
import { isTrimmed } from '../transactions/fees.ts';
import {
  type Commitments,
  htlcOf,
  isAdd,
  isRemoval,
  nextHolderLedger,
  removableHtlc,
  withProposal,
} from './commitments.ts';
import { receiveFee } from './feerate.ts';
import type { HtlcOffer, HtlcRefusal, HtlcResolution } from './htlc.ts';
import { Liquidity, openerSurplusMsat, totalMsat } from './liquidity.ts';
import type { Removal, Update, UpdateAddHtlc } from './messages.ts';
import type { FundedChannel, LiveChannel, Open } from './state.ts';
import { type Context, demand, type Effect, Objection, send, to, type Transition } from './transition.ts';

// BOLT 2, "Adding an HTLC" and "Removing an HTLC".

const BADONION = 0x8000;

export function refused(origin: string, refusal: HtlcRefusal): Effect {
  return { type: 'htlc-failed', origin, failure: { type: 'refused', refusal } };
}

export function offerHtlc(channel: Open, htlc: HtlcOffer, origin: string, context: Context): Transition {
  if (!channel.session?.reestablished) return to(channel, refused(origin, 'peer-offline'));
  const validExpiry = htlc.cltvExpiry > context.height && htlc.cltvExpiry < LOCKTIME_THRESHOLD;
  if (!validExpiry) return to(channel, refused(origin, 'invalid-expiry'));
  const refusal = new Liquidity(channel, 'holder', context.config.maxDustExposureMsat).refusal(htlc.amountMsat);
  if (refusal) return to(channel, refused(origin, refusal));

  const id = channel.commitments.holderLog.nextHtlcId;
  const { amountMsat, paymentHash, cltvExpiry, onion, pathKey, skimmedFeeMsat } = htlc;
  const add: UpdateAddHtlc = {
    type: 'update_add_htlc',
    channelId: channel.channelId,
    id,
    amountMsat,
    paymentHash,
    cltvExpiry,
    onion,
    pathKey,
    skimmedFeeMsat,
  };
  const origins = [...channel.commitments.origins, { htlcId: id, paymentHash, origin }];
  return to({ ...channel, commitments: { ...withProposal(channel.commitments, 'holder', add), origins } }, send(add));
}

function removalFor(channelId: string, id: bigint, resolution: HtlcResolution): Removal {
  switch (resolution.type) {
    case 'fulfil':
      return { type: 'update_fulfill_htlc', channelId, id, preimage: resolution.preimage };
    case 'fail':
      return { type: 'update_fail_htlc', channelId, id, reason: resolution.reason };
    case 'malformed':
      return { ...resolution, type: 'update_fail_malformed_htlc', channelId, id };
  }
}

/** While the peer is offline the removal waits in the log, and goes out on re-establishment. */
export function resolveHtlc(channel: LiveChannel, htlcId: bigint, resolution: HtlcResolution): Transition {
  const resolved: Effect = { type: 'htlc-resolved', htlcId };
  const htlc = removableHtlc(channel.commitments, 'counterparty', htlcId);
  if (!htlc) return to(channel, resolved);
  if (resolution.type === 'fulfil' && toHex(sha256(resolution.preimage)) !== htlc.paymentHash) {
    throw new Error(`The preimage given for HTLC ${htlcId} does not match its hash`);
  }
  const removal = removalFor(channel.channelId, htlcId, resolution);
  const next = { ...channel, commitments: withProposal(channel.commitments, 'holder', removal) };
  return channel.session?.reestablished ? to(next, send(removal), resolved) : to(next, resolved);
}

export function receiveUpdate(channel: LiveChannel, update: Update, context: Context): Transition {
  if (update.type === 'update_fee') return receiveFee(channel, update, context);
  return isAdd(update) ? receiveAdd(channel, update) : receiveRemoval(channel, update);
}

function receiveAdd(channel: LiveChannel, add: UpdateAddHtlc): Transition {
  const { parameters } = channel.terms;
  const limits = channel.terms.limits.counterparty;
  const expectedId = channel.commitments.counterpartyLog.nextHtlcId;
  demand(add.id === expectedId, `HTLC ${add.id} came when ${expectedId} was due`);
  demand(add.amountMsat > 0n && add.amountMsat >= limits.minHtlcMsat, `HTLC ${add.id} is below our minimum`);
  demand(add.cltvExpiry < LOCKTIME_THRESHOLD, `HTLC ${add.id} expires at a time, not at a height`);

  const commitments = withProposal(channel.commitments, 'counterparty', add);
  const ledger = nextHolderLedger(commitments);
  const offered = ledger.htlcs.filter((htlc) => htlc.offerer === 'counterparty');
  demand(offered.length <= limits.maxHtlcs, `HTLC ${add.id} is one more than the ${limits.maxHtlcs} agreed`);
  demand(totalMsat(offered) <= limits.maxInFlightMsat, `HTLC ${add.id} puts more in flight than agreed`);
  demand(ledger.counterpartyMsat >= toMsat(limits.reserveSat), `HTLC ${add.id} takes its sender below the reserve`);

  // The commitment's fee depends on updates that may have crossed this one, so a shortfall here need not be malice.
  const surplusMsat = openerSurplusMsat(parameters, 'holder', ledger);
  // Our own HTLCs may take from the reserve. An HTLC that crossed them comes after them when it is retransmitted, and
  // the peer has signed it by then, so refusing it would hold the channel up for good.
  const keepsReserve = (): boolean =>
    openerSurplusMsat(parameters, 'holder', { ...ledger, htlcs: offered }) >= toMsat(limits.reserveSat);
  if (parameters.opener === 'counterparty' && (surplusMsat < 0n || !keepsReserve())) {
    throw new Objection(`After HTLC ${add.id} you could not pay the commitment fee and keep your reserve`);
  }
  if (surplusMsat < 0n && !isTrimmed(parameters, 'holder', ledger.feeratePerKw, htlcOf('counterparty', add))) {
    throw new Objection(`After HTLC ${add.id} we could not pay the commitment fee`);
  }
  return to({ ...channel, commitments });
}

/** Takes out the origin of one HTLC, if its outcome has not been told yet. */
export function takeOrigin(commitments: Commitments, htlcId: bigint): [Commitments, string | undefined] {
  const found = commitments.origins.find((entry) => entry.htlcId === htlcId);
  return [{ ...commitments, origins: commitments.origins.filter((entry) => entry !== found) }, found?.origin];
}

function receiveRemoval(channel: LiveChannel, removal: Removal): Transition {
  const htlc = removableHtlc(channel.commitments, 'holder', removal.id);
  demand(htlc !== undefined, `HTLC ${removal.id} is not committed, so it cannot be removed`);
  const proposed = withProposal(channel.commitments, 'counterparty', removal);

  if (removal.type === 'update_fail_malformed_htlc') {
    demand((removal.failureCode & BADONION) !== 0, `HTLC ${removal.id} is called malformed without BADONION`);
  }
  // A failure is told only once it is irrevocable (signing.ts). A preimage is good at once, whatever follows.
  if (removal.type !== 'update_fulfill_htlc') return to({ ...channel, commitments: proposed });

  const { preimage } = removal;
  demand(toHex(sha256(preimage)) === htlc.paymentHash, `The preimage for HTLC ${removal.id} is wrong`);
  const [commitments, origin] = takeOrigin(proposed, removal.id);
  const next = { ...channel, commitments };
  return origin === undefined ? to(next) : to(next, { type: 'htlc-fulfilled', origin, preimage });
}

/** A payment is made once its preimage is known, and a forwarded one must be claimed, however long the channel is paused. */
export function learnPreimage(channel: LiveChannel, preimage: Uint8Array): Transition {
  const hash = toHex(sha256(preimage));
  const paid = channel.commitments.origins.filter(({ paymentHash }) => paymentHash === hash);
  if (paid.length === 0) return to(channel);
  const origins = channel.commitments.origins.filter((entry) => !paid.includes(entry));
  return to(
    { ...channel, commitments: { ...channel.commitments, origins } },
    ...paid.map(({ origin }): Effect => ({ type: 'htlc-fulfilled', origin, preimage })),
  );
}

/**
 * BOLT 2, "Message Retransmission": updates that no signature covers end with the connection. Our removals stay, to be
 * sent again; our new HTLCs fail, since the peer has nothing with which to claim them.
 */
export function dropUnsigned<State extends FundedChannel>(channel: State, refusal: HtlcRefusal): Transition<State> {
  const { holderLog, counterpartyLog, origins } = channel.commitments;
  const firstUnsignedId = holderLog.proposed.find(isAdd)?.id ?? holderLog.nextHtlcId;
  const commitments: Commitments = {
    ...channel.commitments,
    holderLog: { ...holderLog, proposed: holderLog.proposed.filter(isRemoval), nextHtlcId: firstUnsignedId },
    counterpartyLog: {
      ...counterpartyLog,
      proposed: [],
      nextHtlcId: counterpartyLog.proposed.find(isAdd)?.id ?? counterpartyLog.nextHtlcId,
    },
    origins: origins.filter(({ htlcId }) => htlcId < firstUnsignedId),
  };
  const dropped = origins.filter(({ htlcId }) => htlcId >= firstUnsignedId);
  return to({ ...channel, commitments }, ...dropped.map(({ origin }) => refused(origin, refusal)));
}
