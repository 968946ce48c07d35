import { sum, toSat } from '../base/amounts.ts';
import { equalBytes } from '../base/bytes.ts';
import type { Htlc } from '../transactions/commitment.ts';
import { commitmentCostSat, untrimmedHtlcs } from '../transactions/fees.ts';
import { justiceDeadline } from './claims.ts';
import { type Closing, closingOf } from './closing.ts';
import { finalHeight, withheldOutputs } from './outcome.ts';
import { byPaymentHash, isVoid, type MonitorState, ownCommitment } from './state.ts';

type Holding = { readonly amountSat: bigint } & (
  | {
      /** What our commitment gives us, with the inbound HTLCs whose preimage we know. No commitment has confirmed. */
      readonly kind: 'on-close';
      /** What we would pay as its opener, anchors included. It is already taken off. */
      readonly feeSat: bigint;
    }
  | {
      /** Ours alone. At `height` it is buried and spendable, and leaves this list. */
      readonly kind: 'awaiting-confirmations';
      readonly height: number;
      /** It was paid straight to the on-chain wallet, which counts it too. */
      readonly inWallet: boolean;
    }
  | {
      /**
       * An HTLC. `contested`: we are claiming it with its preimage, and from `height` the peer can take it back.
       * `maybe-timeout`: we offered it, and take it back from `height` unless the peer shows the preimage.
       * `maybe-preimage`: ours only if we learn the preimage before `height`.
       */
      readonly kind: 'contested' | 'maybe-timeout' | 'maybe-preimage';
      readonly height: number;
      readonly paymentHash: string;
    }
  | {
      /** We are taking it from a peer that cheated. After `height` the peer may be able to keep it. */
      readonly kind: 'revoked';
      readonly height: number;
    }
);

/** Money in a channel, or on its way out of one, before the fees of transactions that are still to be made. */
export type Balance = Holding & { readonly channelId: string };

export function balancesOf(state: MonitorState, height: number): Balance[] {
  const closing = closingOf(state);
  const holdings = closing ? holdingsOnChain(state, closing, height) : isVoid(state) ? [] : holdingsOffChain(state);
  return holdings.map((holding) => ({ ...holding, channelId: state.channelId }));
}

function htlcHolding(htlc: Htlc, preimages: ReadonlyMap<string, Uint8Array>): Holding {
  const { offerer, amountMsat, paymentHash, cltvExpiry } = htlc;
  const kind = offerer === 'holder' ? 'maybe-timeout' : preimages.has(paymentHash) ? 'contested' : 'maybe-preimage';
  return { kind, amountSat: toSat(amountMsat), height: cltvExpiry, paymentHash };
}

function holdingsOffChain(state: MonitorState): Holding[] {
  const { parameters } = state;
  const { commitment } = ownCommitment(state);
  const preimages = byPaymentHash(state.providedPreimages);
  const htlcs = untrimmedHtlcs(parameters, 'holder', commitment).map((htlc) => htlcHolding(htlc, preimages));
  const isOpener = parameters.opener === 'holder';
  const feeSat = isOpener ? commitmentCostSat(parameters.anchors, commitment.feeratePerKw, htlcs.length) : 0n;
  const balanceSat = toSat(commitment.holderMsat) - feeSat;
  const wonSat = sum(htlcs, ({ kind, amountSat }) => (kind === 'contested' ? amountSat : 0n));
  const amountSat = (balanceSat >= parameters.holder.dustLimitSat ? balanceSat : 0n) + wonSat;
  return [{ kind: 'on-close', amountSat, feeSat }, ...htlcs.filter(({ kind }) => kind !== 'contested')];
}

function holdingsOnChain(state: MonitorState, closing: Closing, height: number): Holding[] {
  const preimages = byPaymentHash(state.providedPreimages);
  const unspentHtlcs = closing.htlcs.filter(({ spend }) => !spend);
  const contested: Holding[] =
    closing.type === 'revoked'
      ? [...closing.revocable.filter(({ spend }) => !spend), ...unspentHtlcs].map((output) => ({
          kind: 'revoked',
          amountSat: output.valueSat,
          height: justiceDeadline(state, output),
        }))
      : unspentHtlcs.map(({ output }) => htlcHolding(output.htlc, preimages));

  const kind = 'awaiting-confirmations';
  const withheld = withheldOutputs(state).map(({ valueSat, ripeHeight }): Holding => ({
    kind,
    amountSat: valueSat,
    height: ripeHeight,
    inWallet: false,
  }));
  const paidToWallet = walletOutputs(state, closing)
    .filter(({ block }) => height < finalHeight(block))
    .map(({ valueSat, block }): Holding => ({ kind, amountSat: valueSat, height: finalHeight(block), inWallet: true }));
  return [...withheld, ...paidToWallet, ...contested];
}

function walletOutputs(state: MonitorState, closing: Closing): Closing['outputs'] {
  const { destination, parameters } = state;
  // What our own HTLC transactions pay to the wallet is only its change.
  if (closing.type === 'holder') return [];
  if (closing.type !== 'cooperative') {
    return destination ? closing.outputs.filter(({ script }) => equalBytes(script, destination)) : [];
  }
  if (closing.spendable.length > 0) return [];

  // The monitor does not know the shutdown scripts, but the side that did not open gets its balance to the satoshi.
  const { holderMsat, counterpartyMsat } = ownCommitment(state).commitment;
  const isOpener = parameters.opener === 'holder';
  const accepters = closing.outputs.find(
    ({ valueSat }) => valueSat === toSat(isOpener ? counterpartyMsat : holderMsat),
  );
  return closing.outputs.filter((output) => (output === accepters) !== isOpener);
}
