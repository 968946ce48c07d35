import type { PaymentDetails } from '@leyden/core';
import { sum } from '@leyden/core/internal/base/amounts';
import { toHex } from '@leyden/core/internal/base/bytes';
import { sha256 } from '@noble/hashes/sha2.js';
import { demand, short } from '../verdict.ts';
import type { Host } from '../world/host.ts';
import type { SeenHtlc } from '../world/witness.ts';
import type { World } from '../world/world.ts';
import { type Fate, fatesOf } from './fates.ts';
import type { Loss } from './losses.ts';

/** A payment as one node's history has it. */
export type Entry = PaymentDetails & { readonly host: Host };

type Movement = SeenHtlc & { readonly fate: Fate };

export function checkPayments(world: World, histories: readonly Entry[], losses: readonly Loss[]): void {
  const { honestHosts, hostile } = world;
  // A payment was received when its preimage was given. What the chain then took of it is checked apart.
  const entries = histories.map((entry): Entry => (entry.lostMsat ? { ...entry, status: 'succeeded' } : entry));
  const lost = losses.flatMap(({ htlcs }) => htlcs);
  const movements = [...world.witness.channels.values()].flatMap((channel) =>
    Array.from(
      fatesOf(world, channel),
      ([htlc, fate]) => ({ ...htlc, fate: lost.includes(htlc) ? 'forfeited' : fate }) as const,
    ),
  );
  for (const { fate } of movements) world.count(`HTLC ${fate}`);
  for (const hash of new Set([...entries, ...movements].map(({ paymentHash }) => paymentHash))) {
    const ofThis = ({ paymentHash }: { paymentHash: string }): boolean => paymentHash === hash;
    const [its, moved] = [entries.filter(ofThis), movements.filter(ofThis)];
    for (const host of honestHosts.filter((each) => !its.some((entry) => entry.host === each))) {
      const lostMsat = -gainMsat(host, moved);
      demand(lostMsat <= 0n, 'forwarder-whole', `${host.name} lost ${lostMsat} msat by forwarding ${short(hash)}`);
    }
    // A hostile payee takes its money without its node, which therefore has no record of it.
    const isToHostile = moved.some(({ to }) => to === hostile);
    checkBothEnds(hash, its, moved, isToHostile);
    for (const host of honestHosts) checkGain(host, hash, its, moved, isToHostile);
  }
  for (const entry of histories) if (entry.host !== hostile) checkLoss(entry, movements, lost);
  for (const entry of entries) world.count(`${entry.direction} ${entry.kind} payment ${entry.status}`);
  for (const host of honestHosts) checkReports(world, host, entries);
}

/** Lightning itself cannot carry an outcome across an HTLC that the chain knows nothing of. */
function isLost({ fate }: Movement): boolean {
  return fate === 'burnt' || fate === 'forfeited';
}

/** An inbound HTLC that was lost counts as received, since its receiver could do nothing to get it. */
function gainMsat(host: Host, movements: readonly Movement[]): bigint {
  return sum(movements, ({ from, to, fate, amountMsat }) =>
    to === host && fate !== 'returned' ? amountMsat : from === host && fate === 'paid' ? -amountMsat : 0n,
  );
}

function checkBothEnds(
  hash: string,
  entries: readonly Entry[],
  movements: readonly Movement[],
  isToHostile: boolean,
): void {
  const what = `The payment for ${short(hash)}`;
  const done = entries.filter(({ status }) => status === 'succeeded');
  const sent = done.filter(({ direction }) => direction === 'outbound');
  const received = done.filter(({ direction }) => direction === 'inbound');
  demand(sent.length <= 1 && received.length <= 1, 'one-outcome', `${what} succeeded twice`);
  for (const { preimage } of done)
    demand(preimage && toHex(sha256(preimage)) === hash, 'one-outcome', `${what} succeeded without its preimage`);
  const [payer, payee] = [sent[0], received[0]];
  if (isToHostile) return;
  if (payer) {
    demand(payee, 'one-outcome', `${what} succeeded for ${payer.host.name}, but nobody received it`);
    demand(payee.amountMsat >= payer.amountMsat, 'one-outcome', `${what} arrived as less than was sent`);
  } else if (payee) {
    demand(movements.some(isLost), 'one-outcome', `${what} reached ${payee.host.name}, but failed for its payer`);
  }
}

/** The history shows as lost all that the peer took back, and nothing that arrived. */
function checkLoss(entry: Entry, movements: readonly Movement[], takenBack: readonly SeenHtlc[]): void {
  const { host, direction, paymentHash, amountMsat, lostMsat = 0n, status } = entry;
  if (direction !== 'inbound') return;
  const totalMsat = (htlcs: readonly SeenHtlc[]): bigint =>
    sum(htlcs, (htlc) => (htlc.to === host && htlc.paymentHash === paymentHash ? htlc.amountMsat : 0n));
  const isTrue = lostMsat >= totalMsat(takenBack) && lostMsat <= totalMsat(movements.filter(isLost));
  const what = `${host.name} shows the payment for ${short(paymentHash)} as ${status}, with ${lostMsat} msat lost`;
  demand(isTrue && (status === 'failed') === lostMsat >= amountMsat, 'one-outcome', what);
}

/** What the node says that it gained by this payment, against what its HTLCs brought it. */
function checkGain(
  host: Host,
  hash: string,
  entries: readonly Entry[],
  movements: readonly Movement[],
  isToHostile: boolean,
): void {
  const own = entries.filter((entry) => entry.host === host);
  const forwards = host.eventsOf('payment-forwarded').filter(({ paymentHash }) => paymentHash === hash);
  // A cheat may show the preimage of a forward when the HTLC before it has long been taken back.
  const isTakenBack = isToHostile && host.eventsOf('payment-lost').some(({ paymentHash }) => paymentHash === hash);
  const claimedMsat =
    sum(forwards, ({ feeMsat }) => (isTakenBack ? 0n : feeMsat)) +
    sum(own, ({ status, direction, amountMsat, feeMsat = 0n }) =>
      status !== 'succeeded' ? 0n : direction === 'inbound' ? amountMsat : -amountMsat - feeMsat,
    );
  const gainedMsat = gainMsat(host, movements);
  const what = `${host.name} gained ${gainedMsat} msat by the payment for ${short(hash)}`;
  const agrees = movements.some(isLost) ? gainedMsat >= claimedMsat : gainedMsat === claimedMsat;
  demand(agrees, 'money-accounted', `${what}, and reports ${claimedMsat}`);
}

/** The history, the events and the answers to the app's calls must tell one story. */
function checkReports(world: World, host: Host, entries: readonly Entry[]): void {
  const told = [
    ...host.eventsOf('payment-sent').map(({ paymentId }) => `outbound ${paymentId} succeeded`),
    ...host.eventsOf('payment-failed').map(({ paymentId }) => `outbound ${paymentId} failed`),
    ...host.eventsOf('payment-received').map(({ paymentHash }) => `inbound ${paymentHash} succeeded`),
  ];
  const history = entries
    .filter((entry) => entry.host === host)
    .map(({ direction, paymentId, status }) => `${direction} ${paymentId} ${status}`);
  const timesIn = (list: string[], line: string): number => list.filter((each) => each === line).length;
  for (const line of [...told, ...history]) {
    const [events, records] = [timesIn(told, line), timesIn(history, line)];
    demand(events === records, 'one-outcome', `${host.name} has ${events} events and ${records} records of: ${line}`);
  }
  for (const { payer, paymentId, status } of world.answers) {
    const agrees = payer !== host || history.includes(`outbound ${paymentId} ${status}`);
    demand(agrees, 'one-outcome', `${host.name} was told that ${paymentId} ${status}, and its history differs`);
  }
}
