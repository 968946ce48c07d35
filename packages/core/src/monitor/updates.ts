import { equalBytes } from '../base/bytes.ts';
import { checkArgument } from '../base/errors.ts';
import type { Commitment } from '../transactions/commitment.ts';
import { commitmentNumberOf } from '../transactions/commitment-transaction.ts';
import { untrimmedHtlcs } from '../transactions/fees.ts';
import { withSecret } from '../transactions/shachain.ts';
import { knownHtlcs, type MonitorState, ownCommitment, paymentHashOf } from './state.ts';
import type { MonitorChange, MonitorSetup, MonitorUpdate } from './watch.ts';

// How what a channel says changes its monitor's state.

export function initialState(setup: MonitorSetup): MonitorState {
  const { channelId, peerId, keyId, parameters, funding } = setup;
  return {
    channelId,
    peerId,
    keyId,
    parameters,
    funding,
    updateNumber: 0,
    holderCommitments: [{ commitment: setup.holderCommitment, signatures: setup.holderSignatures }],
    counterpartyCommitments: [setup.counterpartyCommitment],
    secrets: [],
    providedPreimages: [],
    fulfilledHtlcIds: [],
    outdated: false,
    abandoned: false,
    sightings: [],
    seenPreimages: [],
    attempts: [],
    lentCoins: [],
    handedOver: [],
    toldOfUnknownCommitment: false,
    toldOfMissingCoins: false,
    toldOfRisks: [],
  };
}

/** Whether one of our commitments may be on its way to the chain, so that none may be revoked any more. */
export function isFrozen(state: MonitorState): boolean {
  return state.committedNumber !== undefined || state.closure !== undefined;
}

/** Settles, once and for all, which commitment we broadcast. */
export function committedToBroadcast(state: MonitorState): MonitorState {
  return state.outdated ? state : { ...state, committedNumber: ownCommitment(state).commitment.number };
}

export function withPreimage(state: MonitorState, preimage: Uint8Array, htlcId: bigint): MonitorState {
  if (state.fulfilledHtlcIds.includes(htlcId)) return state;
  return {
    ...state,
    providedPreimages: [...state.providedPreimages.filter((known) => !equalBytes(known, preimage)), preimage],
    fulfilledHtlcIds: [...state.fulfilledHtlcIds, htlcId],
  };
}

/** The commitment that a change revokes, if punishing it will take more than its secret. */
export function commitmentToRemember(state: MonitorState, change: MonitorChange): Commitment | undefined {
  if (change.type !== 'counterparty-revocation') return undefined;
  const revoked = state.counterpartyCommitments.find(({ number }) => number === change.commitmentNumber);
  return revoked && untrimmedHtlcs(state.parameters, 'counterparty', revoked).length > 0 ? revoked : undefined;
}

export function updated(state: MonitorState, { number, change }: MonitorUpdate): MonitorState {
  checkArgument(number === state.updateNumber + 1, `Monitor update ${number} cannot follow ${state.updateNumber}.`);
  return withoutSpentPreimages({ ...changed(state, change), updateNumber: number });
}

function changed(state: MonitorState, change: MonitorChange): MonitorState {
  switch (change.type) {
    case 'holder-commitment': {
      const kept = isFrozen(state) ? state.holderCommitments : state.holderCommitments.slice(-1);
      return {
        ...state,
        holderCommitments: [...kept, { commitment: change.commitment, signatures: change.signatures }],
      };
    }
    case 'counterparty-commitment':
      return { ...state, counterpartyCommitments: [...state.counterpartyCommitments, change.commitment] };
    case 'counterparty-revocation': {
      const { commitmentNumber, secret } = change;
      const secrets = withSecret(state.secrets, commitmentNumber, secret);
      checkArgument(
        secrets !== undefined,
        `The secret of commitment ${commitmentNumber} does not fit the earlier ones.`,
      );
      const [closing] = state.sightings;
      const isOnChain = closing && commitmentNumberOf(state.parameters, closing.tx) === commitmentNumber;
      return {
        ...state,
        secrets,
        counterpartyCommitments: state.counterpartyCommitments.filter(({ number }) => number > commitmentNumber),
        breached: isOnChain ? commitmentToRemember(state, change) : state.breached,
      };
    }
    case 'closed':
      return change.broadcast ? committedToBroadcast(state) : state;
    case 'outdated':
      return { ...state, outdated: true };
    case 'funding-abandoned':
      return { ...state, abandoned: true };
  }
}

/** A revoked commitment is claimed with the revocation key, so a preimage is needed only while its HTLC is in memory. */
function withoutSpentPreimages(state: MonitorState): MonitorState {
  if (state.providedPreimages.length === 0) return state;
  const inbound = knownHtlcs(state).filter(({ offerer }) => offerer === 'counterparty');
  const hashes = new Set(inbound.map(({ paymentHash }) => paymentHash));
  const ids = new Set(inbound.map(({ id }) => id));
  return {
    ...state,
    providedPreimages: state.providedPreimages.filter((each) => hashes.has(paymentHashOf(each))),
    fulfilledHtlcIds: state.fulfilledHtlcIds.filter((id) => ids.has(id)),
  };
}
