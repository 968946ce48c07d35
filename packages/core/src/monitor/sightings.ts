import { equalBytes } from '../base/bytes.ts';
import { p2wsh } from '../bitcoin/script.ts';
import { outPointKey, type Transaction } from '../bitcoin/transaction.ts';
import type { BlockId } from '../chain/chain.ts';
import type { Commitment } from '../transactions/commitment.ts';
import { fundingOutputScript } from '../transactions/funding.ts';
import { closingOf } from './closing.ts';
import { byPaymentHash, knownHtlcs, type MonitorState, paymentHashOf, type Sighting } from './state.ts';
import type { ChainClosure } from './watch.ts';

// How what the chain source says changes a monitor's state. Saying anything twice changes nothing.

export function spendsFunding({ funding: { outpoint } }: MonitorState, tx: Transaction): boolean {
  return tx.inputs.some(({ txid, vout }) => txid === outpoint.txid && vout === outpoint.vout);
}

const isSameBlock = (a: BlockId | undefined, b: BlockId): boolean => a?.hash === b.hash && a.height === b.height;

/** `revoked` is the stored commitment with the number of this transaction, if it spends the funding output. */
export function confirmed(state: MonitorState, sighting: Sighting, revoked?: Commitment): MonitorState {
  const { txid, block, tx } = sighting;
  if (txid === state.funding.outpoint.txid) return withFundingBlock(state, sighting);

  const closes = spendsFunding(state, tx);
  const watched = new Set(closingOf(state)?.watched.map(({ outpoint }) => outPointKey(outpoint)));
  const inputs = tx.inputs.filter((input) => watched.has(outPointKey(input)));
  if (!closes && inputs.length === 0) return state;
  state = withPreimagesFrom(
    state,
    inputs.flatMap(({ witness }) => witness),
  );

  const known = state.sightings.find((each) => each.txid === txid);
  if (known) {
    if (isSameBlock(known.block, block)) return state;
    return { ...state, sightings: state.sightings.map((each) => (each === known ? { ...each, block } : each)) };
  }

  // A source should have unconfirmed whatever this conflicts with, but the newer word counts either way.
  const spent = new Set(tx.inputs.map(outPointKey));
  const kept = without(state.sightings, (each) => each.tx.inputs.some((input) => spent.has(outPointKey(input))));
  const stripped = { ...tx, inputs: tx.inputs.map((input) => ({ ...input, witness: [] })) };
  const sightings = [...kept, { txid, block, tx: stripped }];
  return closes ? { ...state, sightings, breached: revoked, displacedHeight: undefined } : { ...state, sightings };
}

export function unconfirmed(state: MonitorState, txid: string): MonitorState {
  const isFunding = txid === state.funding.outpoint.txid;
  if (isFunding && state.fundingBlock) state = { ...state, fundingBlock: undefined };
  const sightings = isFunding ? [] : without(state.sightings, (each) => each.txid === txid);
  if (sightings.length === state.sightings.length) return state;
  return {
    ...state,
    sightings,
    displacedHeight: sightings.length === 0 ? state.sightings[0]!.block.height : undefined,
  };
}

/** Records how the channel ended. A reorganisation does not take that back: the channel stays closed. */
export function withClosure(state: MonitorState): MonitorState {
  // A commitment that we do not know proves our state old, which matters if that commitment leaves the chain again.
  if (!state.outdated && closingOf(state)?.type === 'unknown') state = { ...state, outdated: true };
  const closure = confirmedClosure(state);
  return closure === undefined || closure === state.closure ? state : { ...state, closure };
}

function confirmedClosure(state: MonitorState): ChainClosure | undefined {
  const closing = closingOf(state);
  if (closing?.type !== 'unknown') {
    return closing && (closing.type === 'cooperative' ? 'cooperative' : `${closing.type}-commitment`);
  }
  const script = closing.own && p2wsh(closing.own.revocableScript);
  const isOurs = script && closing.outputs.some((output) => equalBytes(output.script, script));
  return isOurs ? 'holder-commitment' : 'counterparty-commitment';
}

function withFundingBlock(state: MonitorState, { tx, block }: Sighting): MonitorState {
  const { funding } = state;
  const output = tx.outputs[funding.outpoint.vout];
  const isGenuine = output?.valueSat === funding.capacitySat && equalBytes(output.script, fundingOutputScript(funding));
  return isGenuine && !isSameBlock(state.fundingBlock, block) ? { ...state, fundingBlock: block } : state;
}

/** A preimage proves itself, so it is taken from wherever in the witness it stands. */
function withPreimagesFrom(state: MonitorState, witnessItems: readonly Uint8Array[]): MonitorState {
  const seen = byPaymentHash(state.seenPreimages);
  const offered = knownHtlcs(state).filter(
    ({ offerer, paymentHash }) => offerer === 'holder' && !seen.has(paymentHash),
  );
  const wanted = new Set(offered.map(({ paymentHash }) => paymentHash));
  const found = witnessItems.filter((item) => item.length === 32 && wanted.delete(paymentHashOf(item)));
  return found.length === 0 ? state : { ...state, seenPreimages: [...state.seenPreimages, ...found] };
}

/** Removes the sightings that match, and all that descend from them. */
function without(sightings: readonly Sighting[], matches: (sighting: Sighting) => boolean): Sighting[] {
  const gone = new Set<string>();
  return sightings.filter((sighting) => {
    if (matches(sighting) || sighting.tx.inputs.some(({ txid }) => gone.has(txid))) gone.add(sighting.txid);
    return !gone.has(sighting.txid);
  });
}
