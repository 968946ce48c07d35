import { equalBytes } from '../base/bytes.ts';
import { publicKeyOf } from '../base/secp256k1.ts';
import { p2wpkh, p2wsh } from '../bitcoin/script.ts';
import { type OutPoint, outPointKey, type TxOutput } from '../bitcoin/transaction.ts';
import type { BlockId } from '../chain/chain.ts';
import type { SpendableOutput } from '../sign/spendable-output.ts';
import type { Commitment, CommitmentSignatures } from '../transactions/commitment.ts';
import {
  buildCommitmentTransaction,
  commitmentNumberOf,
  type CommitmentTransaction,
  type HtlcOutput,
} from '../transactions/commitment-transaction.ts';
import { buildHtlcTransaction } from '../transactions/htlc-transaction.ts';
import type { Side } from '../transactions/parameters.ts';
import { anchorScript, paymentOutputScript } from '../transactions/scripts.ts';
import { secretFor } from '../transactions/shachain.ts';
import type { MonitorState, Sighting } from './state.ts';

// Reads a channel's confirmed transactions. Claims, balances and reports all derive from this, and from nothing that
// depends on the order in which the transactions were delivered.

/** Which transaction spent the funding output. */
type Identity =
  | { readonly type: 'cooperative' }
  | { readonly type: 'holder'; readonly built: CommitmentTransaction; readonly signatures: CommitmentSignatures }
  | { readonly type: 'counterparty'; readonly built: CommitmentTransaction }
  | { readonly type: 'revoked'; readonly built: CommitmentTransaction; readonly secret: Uint8Array }
  /** From a state that we have lost. `own` has the right scripts, but no amounts, if it turns out to be ours. */
  | { readonly type: 'unknown'; readonly commitmentNumber: number; readonly own?: CommitmentTransaction };

export interface ConfirmedOutput extends TxOutput {
  readonly outpoint: OutPoint;
  readonly block: BlockId;
  readonly spend: { readonly by: Sighting; readonly inputIndex: number } | undefined;
}

export interface ConfirmedHtlc extends ConfirmedOutput {
  readonly output: HtlcOutput;
  /** Who spent it, judged by what the txid commits to. */
  readonly taker: Side | undefined;
}

export type Closing = Identity & {
  readonly sighting: Sighting;
  /** The outputs of all the sightings. */
  readonly outputs: readonly ConfirmedOutput[];
  readonly htlcs: readonly ConfirmedHtlc[];
  /** The cheating peer's balance, and the outputs of its HTLC transactions. */
  readonly revocable: readonly ConfirmedOutput[];
  /** Ours alone, with the first height at which each can be spent in the next block. */
  readonly spendable: readonly (ConfirmedOutput & {
    readonly descriptor: SpendableOutput;
    readonly ripeHeight: number;
  })[];
  /** Our anchor on our own commitment, if that has HTLC transactions which the anchor could pay for. */
  readonly anchor: ConfirmedOutput | undefined;
  /** The outputs whose spends we must see. */
  readonly watched: readonly ConfirmedOutput[];
};

// Building a commitment takes several curve multiplications, and both keys are immutable.
const builtCommitments = new WeakMap<Commitment, CommitmentTransaction>();
const closings = new WeakMap<MonitorState, Closing>();

export function buildCommitment(state: MonitorState, commitment: Commitment): CommitmentTransaction {
  let built = builtCommitments.get(commitment);
  if (built?.funding !== state.funding) {
    built = buildCommitmentTransaction(state.parameters, state.funding, commitment);
    builtCommitments.set(commitment, built);
  }
  return built;
}

/** `undefined` while the funding output is unspent. */
export function closingOf(state: MonitorState): Closing | undefined {
  const [sighting] = state.sightings;
  if (!sighting) return undefined;
  if (!closings.has(state)) closings.set(state, read(state, sighting));
  return closings.get(state);
}

function paysTo({ tx }: Sighting, script: Uint8Array): boolean {
  return tx.outputs.some((output) => equalBytes(output.script, script));
}

/** Only the peer's commitments have this output, whatever their number. */
export function paysOurBalance({ parameters }: MonitorState, sighting: Sighting): boolean {
  return paysTo(sighting, paymentOutputScript(parameters.holder.basepoints.payment, parameters.anchors));
}

function identify(state: MonitorState, sighting: Sighting): Identity {
  const number = commitmentNumberOf(state.parameters, sighting.tx);
  if (number === undefined) return { type: 'cooperative' };
  const matches = (commitment: Commitment): boolean =>
    commitment.number === number && buildCommitment(state, commitment).txid === sighting.txid;
  const scriptsOnly = (broadcaster: Side, point: Uint8Array): CommitmentTransaction =>
    buildCommitment(state, {
      broadcaster,
      number,
      point,
      feeratePerKw: 0,
      holderMsat: 0n,
      counterpartyMsat: 0n,
      htlcs: [],
    });

  const ours = state.holderCommitments.find(({ commitment }) => matches(commitment));
  if (ours) return { type: 'holder', built: buildCommitment(state, ours.commitment), signatures: ours.signatures };
  const theirs = state.counterpartyCommitments.find(matches);
  if (theirs) return { type: 'counterparty', built: buildCommitment(state, theirs) };

  const secret = secretFor(state.secrets, number);
  if (secret) {
    const { breached } = state;
    if (breached && matches(breached)) return { type: 'revoked', built: buildCommitment(state, breached), secret };
    const built = scriptsOnly('counterparty', publicKeyOf(secret));
    const isTheirs = paysTo(sighting, p2wsh(built.revocableScript)) || paysOurBalance(state, sighting);
    if (isTheirs) return { type: 'revoked', built, secret };
  }

  const own = state.recovered?.commitmentNumber === number ? scriptsOnly('holder', state.recovered.point) : undefined;
  return { type: 'unknown', commitmentNumber: number, own };
}

function confirmedOutputs(sightings: readonly Sighting[]): ConfirmedOutput[] {
  const spends = new Map(
    sightings.flatMap((by) =>
      by.tx.inputs.map((input, inputIndex) => [outPointKey(input), { by, inputIndex }] as const),
    ),
  );
  return sightings.flatMap(({ txid, block, tx }) =>
    tx.outputs.map((output, vout) => {
      const outpoint = { txid, vout };
      return { ...output, outpoint, block, spend: spends.get(outPointKey(outpoint)) };
    }),
  );
}

/** The broadcaster can spend an HTLC only with its HTLC transaction, whose output sits opposite the input. */
function takerOf(built: CommitmentTransaction, output: HtlcOutput, { spend }: ConfirmedOutput): Side | undefined {
  if (!spend) return undefined;
  const expected = buildHtlcTransaction(built, output).outputs[0]!;
  const actual = spend.by.tx.outputs[spend.inputIndex];
  const isSecondStage = actual?.valueSat === expected.valueSat && equalBytes(actual.script, expected.script);
  return isSecondStage === (built.commitment.broadcaster === 'holder') ? 'holder' : 'counterparty';
}

function read(state: MonitorState, sighting: Sighting): Closing {
  const identity = identify(state, sighting);
  const outputs = confirmedOutputs(state.sightings);
  const paying = (script: Uint8Array): ConfirmedOutput[] =>
    outputs.filter((output) => equalBytes(output.script, script));

  const htlcs =
    'built' in identity
      ? identity.built.htlcOutputs.map((output) => {
          const confirmed = outputs[output.vout]!;
          return { ...confirmed, output, taker: takerOf(identity.built, output, confirmed) };
        })
      : [];
  const revocable = identity.type === 'revoked' ? paying(p2wsh(identity.built.revocableScript)) : [];

  const { keyId, parameters } = state;
  const { anchors, holder } = parameters;
  const paymentKey = holder.basepoints.payment;
  const own = identity.type === 'holder' ? identity.built : identity.type === 'unknown' ? identity.own : undefined;
  const scripts = {
    balance: paymentOutputScript(paymentKey, anchors),
    claim: p2wpkh(paymentKey),
    delayed: own && p2wsh(own.revocableScript),
  };
  const describe = ({ outpoint, valueSat, script }: ConfirmedOutput): SpendableOutput | undefined => {
    const owned = { outpoint, valueSat, keyId };
    if (outpoint.txid === sighting.txid && equalBytes(script, scripts.balance)) {
      return { type: 'static-payment', ...owned, paymentKey, anchors };
    }
    if (equalBytes(script, scripts.claim)) return { type: 'static', ...owned, paymentKey };
    if (!own || !equalBytes(script, scripts.delayed!)) return undefined;
    const { delayBlocks } = holder;
    return {
      type: 'delayed',
      ...owned,
      commitmentPoint: own.commitment.point,
      delayBlocks,
      witnessScript: own.revocableScript,
    };
  };
  const spendable = outputs.flatMap((output) => {
    const descriptor = describe(output);
    if (!descriptor || output.spend) return [];
    const delayBlocks = descriptor.type === 'delayed' ? descriptor.delayBlocks : 1;
    return [{ ...output, descriptor, ripeHeight: output.block.height + delayBlocks - 1 }];
  });

  // Any output of an unknown commitment may be an HTLC, whose spend may reveal a preimage that we need.
  const contested =
    identity.type === 'unknown' ? outputs.slice(0, sighting.tx.outputs.length) : [...htlcs, ...revocable];
  // The peer takes our delayed outputs if the commitment came from an old copy of our store.
  const delayed = scripts.delayed ? paying(scripts.delayed) : [];
  const needsAnchor = anchors && identity.type === 'holder' && htlcs.length > 0;
  const [anchor] = needsAnchor ? paying(p2wsh(anchorScript(state.funding.holderKey))) : [];
  const watched = [...contested, ...delayed, ...(anchor ? [anchor] : [])];

  return { ...identity, sighting, outputs, htlcs, revocable, spendable, anchor, watched };
}
