import { sum, toSat } from '../base/amounts.ts';
import { equalBytes } from '../base/bytes.ts';
import { messageOf } from '../base/errors.ts';
import type { Logger } from '../base/world.ts';
import { p2wpkh, p2wsh } from '../bitcoin/script.ts';
import { type OutPoint, outPointKey, type Transaction, txidOf, weightOf } from '../bitcoin/transaction.ts';
import type { Broadcaster } from '../chain/chain.ts';
import { type FeeEstimator, feerateFor } from '../chain/fees.ts';
import { CLAIM_BUFFER_BLOCKS, MAX_BLOCKS_TO_CONFIRM } from '../chain/safety.ts';
import type { ChannelSigner } from '../sign/channel-signer.ts';
import { REPLACEABLE_SEQUENCE, signedWeight, unlock } from '../sign/unlocking.ts';
import type { Commitment } from '../transactions/commitment.ts';
import { ANCHOR_SAT } from '../transactions/fees.ts';
import { withFundingSignatures } from '../transactions/funding.ts';
import { anchorScript } from '../transactions/scripts.ts';
import { type Attempt, bidFor, feerateOf, isViable, type Lot, type Market, withAttempt } from './bidding.ts';
import {
  type Bump,
  bumpFeeSat,
  type FeeCoin,
  type FeeWallet,
  fundBump,
  signBump,
  TYPICAL_FUNDING_WEIGHT,
} from './bump.ts';
import { type ClaimPackage, claimPackages, htlcDeadline } from './claims.ts';
import { buildCommitment } from './closing.ts';
import { buildDirectSpend, planDirectSpend } from './direct-spend.ts';
import type { MonitorEvent } from './events.ts';
import { byPaymentHash, isVoid, type MonitorState, ownCommitment } from './state.ts';

/** What a claimant needs of its monitor. */
export interface ClaimantHost {
  readonly broadcaster: Broadcaster;
  readonly fees: FeeEstimator;
  readonly wallet: FeeWallet | undefined;
  readonly logger: Logger;
  state(): MonitorState;
  height(): number;
  signer(): Promise<ChannelSigner>;
  /** Changes the state at once, and resolves when that and all before it are stored. */
  store(change: Partial<MonitorState>, event?: MonitorEvent): Promise<void>;
  /** False once the node stops, and while the chain source may be about to show that a broadcast is needless. */
  mayBroadcast(): boolean;
  /** The wallet's coins that the transactions of any channel count on, by `outPointKey`. */
  coinsInUse(): ReadonlySet<string>;
}

/** A transaction that needs the wallet, before its fee is settled. */
interface Unfunded extends Pick<Lot, 'outpoints' | 'target' | 'deadline'> {
  readonly bump: Pick<Bump, 'parent' | 'unlockings' | 'outputs'>;
  readonly fixedLocktime?: number;
  /** All that we get if it confirms. */
  readonly worthSat: bigint;
}

function wantsCommitmentOnChain(state: MonitorState): boolean {
  return state.committedNumber !== undefined && !state.outdated && state.sightings.length === 0 && !isVoid(state);
}

/** Makes, stores, signs and broadcasts the transactions that one channel's state calls for. */
export class Claimant {
  readonly #host: ClaimantHost;
  /** What has been offered to the network since the last block or tick of the timer: txids, and names for bumps. */
  readonly #sent = new Set<string>();
  #cached: { state: MonitorState; height: number; wanted: Set<string> } | undefined;

  constructor(host: ClaimantHost) {
    this.#host = host;
  }

  /** The outputs that we are trying to spend, by `outPointKey`. */
  get wanted(): ReadonlySet<string> {
    const [state, height] = [this.#host.state(), this.#host.height()];
    if (this.#cached?.state !== state || this.#cached.height !== height) {
      const outpoints = wantsCommitmentOnChain(state)
        ? [state.funding.outpoint]
        : claimPackages(state, height).flatMap(({ unlockings }) => unlockings.map(({ outpoint }) => outpoint));
      this.#cached = { state, height, wanted: new Set(outpoints.map(outPointKey)) };
    }
    return this.#cached.wanted;
  }

  get coinsInUse(): OutPoint[] {
    return this.#host.state().attempts.flatMap((attempt) => (isViable(attempt, this.wanted) ? attempt.coins : []));
  }

  /** Makes the next `run` send everything again. */
  forgetSent(): void {
    this.#sent.clear();
  }

  /** One failure does not keep the other transactions back. What failed is tried again on the next run. */
  async run(): Promise<void> {
    const state = this.#host.state();
    const jobs = wantsCommitmentOnChain(state)
      ? [() => this.#publishCommitment()]
      : claimPackages(state, this.#host.height()).map((claims) => () => this.#claim(claims));
    for (const job of jobs) {
      await job().catch((error: unknown) => this.#warn('A transaction could not be made', error));
    }
  }

  async #claim(claims: ClaimPackage): Promise<void> {
    const { unlockings, deadline } = claims;
    const outpoints = unlockings.map(({ outpoint }) => outpoint);
    const sign = async (tx: Transaction): Promise<Transaction[]> => [
      await unlock(tx, unlockings, await this.#host.signer()),
    ];
    if (claims.type === 'presigned-htlc') {
      await this.#offer(outpoints, txidOf(claims.tx), () => sign(claims.tx));
      return;
    }
    if (claims.type === 'zero-fee-htlcs') {
      const bump = { unlockings, outputs: claims.outputs };
      await this.#fund({
        outpoints,
        target: 'urgent',
        deadline,
        bump,
        fixedLocktime: claims.locktime,
        worthSat: deadline.atRiskSat,
      });
      return;
    }

    // A claim never waits for the wallet: the channel's own payment key will do, and is swept later.
    const walletScript = await this.#walletScript().catch((error: unknown) =>
      this.#warn('The wallet gave no script', error),
    );
    const destination = walletScript ?? p2wpkh(this.#host.state().parameters.holder.basepoints.payment);
    if (!this.#stillWants(outpoints)) return;
    // Always urgent, however far the deadline: the wallet may be closed before there is a second chance.
    const spend = { unlockings, destination, deadline, target: 'urgent' } as const;
    const attempt = planDirectSpend(spend, this.#market());
    await this.#record(attempt);
    const tx = buildDirectSpend(spend, attempt);
    await this.#offer(outpoints, txidOf(tx), () => sign(tx));
  }

  async #publishCommitment(): Promise<void> {
    const { funding, parameters } = this.#host.state();
    const outpoints = [funding.outpoint];
    const signer = await this.#host.signer();
    // The decision to broadcast must be in the store before a signature exists.
    await this.#host.store({});
    if (!this.#stillWants(outpoints)) return;
    const { commitment, signatures } = ownCommitment(this.#host.state());
    const built = buildCommitment(this.#host.state(), commitment);
    const tx = withFundingSignatures(funding, built.tx, await signer.signHolderCommitment(built), signatures.signature);

    const scriptCode = anchorScript(funding.holderKey);
    const vout = tx.outputs.findIndex(({ script }) => equalBytes(script, p2wsh(scriptCode)));
    if (parameters.anchors && vout >= 0) {
      const outpoint = { txid: built.txid, vout };
      const key = { type: 'anchor' } as const;
      const anchor = {
        outpoint,
        valueSat: ANCHOR_SAT,
        sequence: REPLACEABLE_SEQUENCE,
        key,
        scriptCode,
        before: [],
        after: [scriptCode],
      };
      const parent = { tx, feeSat: funding.capacitySat - sum(tx.outputs, (output) => output.valueSat) };
      const bump = { parent, unlockings: [anchor], outputs: [] };
      const hasChild = await this.#fund({ outpoints, bump, ...this.#stakeIn(commitment) }).catch((error: unknown) =>
        this.#warn('The commitment could not be given a child', error),
      );
      if (hasChild) return;
    }
    await this.#offer(outpoints, built.txid, async () => [tx]);
  }

  #stakeIn(commitment: Commitment): Pick<Unfunded, 'target' | 'deadline' | 'worthSat'> {
    const preimages = byPaymentHash(this.#host.state().providedPreimages);
    const htlcs = commitment.htlcs.filter(
      ({ offerer, paymentHash }) => offerer === 'holder' || preimages.has(paymentHash),
    );
    const atRiskSat = sum(htlcs, (htlc) => toSat(htlc.amountMsat));
    const worthSat = toSat(commitment.holderMsat) + atRiskSat;
    if (htlcs.length === 0) return { target: 'normal', worthSat };
    // An HTLC transaction has to follow, and a timeout cannot confirm before the expiry anyway.
    const height = Math.min(...htlcs.map(htlcDeadline)) - MAX_BLOCKS_TO_CONFIRM;
    const target = height - this.#host.height() <= CLAIM_BUFFER_BLOCKS ? 'urgent' : 'normal';
    return { target, deadline: { height, atRiskSat }, worthSat };
  }

  /** Resolves with whether the network has taken a funded transaction, with its parent if it has one. */
  async #fund(unfunded: Unfunded): Promise<boolean> {
    const { wallet, fees } = this.#host;
    const { outpoints, worthSat, fixedLocktime } = unfunded;
    const { parent, unlockings, outputs } = unfunded.bump;
    const ownWeight = signedWeight(unlockings, outputs) + TYPICAL_FUNDING_WEIGHT;
    const weight = ownWeight + (parent ? weightOf(parent.tx) : 0);
    const [coins, changeScript] = wallet ? [await wallet.listFeeCoins(), await this.#walletScript()] : [];
    if (!this.#stillWants(outpoints)) return false;

    const market = this.#market();
    const { standing, replaced, replacedFeeSat, ...bid } = bidFor({ ...unfunded, weight }, market);
    // Speed is never worth more than the money. A slow confirmation is, because until then an HTLC stays undecided.
    const feeratePerKw = Math.min(bid.feeratePerKw, Math.max(feerateOf(worthSat, weight), feerateFor(fees, 'economy')));
    const raise = !standing || (bid.raise && feeratePerKw > standing.feeratePerKw);
    const bump = { ...unfunded.bump, feeratePerKw, replacedFeeSat, locktime: fixedLocktime ?? market.height };
    const fresh = { outpoints, feeratePerKw, height: market.height, coins: [], displaced: false };

    const parentFeerate = parent ? feerateOf(parent.feeSat, weightOf(parent.tx)) : 0;
    if (parentFeerate >= feeratePerKw) {
      if (!standing) await this.#record({ ...fresh, feeratePerKw: parentFeerate, feeSat: 0n });
      return false;
    }
    if (!wallet || !coins || !changeScript) {
      const { channelId, keyId } = this.#host.state();
      const event = { type: 'bump-transaction', channelId, keyId, bump } as const;
      if (raise) await this.#record({ ...fresh, feeSat: bumpFeeSat(bump, ownWeight) }, event);
      return false;
    }

    const byKey = new Map(coins.map((coin) => [outPointKey(coin.outpoint), coin]));
    const coinsOf = (attempt: Attempt): FeeCoin[] =>
      attempt.coins.flatMap((each) => byKey.get(outPointKey(each)) ?? []);
    const isIntact = (attempt: Attempt): boolean => coinsOf(attempt).length === attempt.coins.length;
    let attempt = standing && standing.feeSat > 0n && isIntact(standing) ? standing : undefined;
    if (raise || !attempt) {
      const inUse = this.#host.coinsInUse();
      const free = coins.filter((coin) => !coin.pendingSpend && !inUse.has(outPointKey(coin.outpoint)));
      // An attempt whose coin has been spent elsewhere has left the mempool, and need not be outbid.
      const outbid = { ...bump, replacedFeeSat: sum(replaced.filter(isIntact), (each) => each.feeSat) };
      const funding = fundBump(outbid, free, changeScript, replaced.flatMap(coinsOf));
      if (funding) attempt = { ...fresh, feeSat: funding.feeSat, coins: funding.coins.map((coin) => coin.outpoint) };
    }
    if (!attempt) {
      const { channelId, toldOfMissingCoins } = this.#host.state();
      const event = { type: 'fee-coins-needed', channelId, feeSat: bumpFeeSat(bump, ownWeight) } as const;
      if (!toldOfMissingCoins) await this.#host.store({ toldOfMissingCoins: true }, event);
      return false;
    }

    await this.#record(attempt);
    const funding = { coins: coinsOf(attempt), feeSat: attempt.feeSat, changeScript };
    const final = { ...bump, locktime: fixedLocktime ?? attempt.height };
    const name = [...outpoints, ...attempt.coins].map(outPointKey).join() + attempt.feeSat;
    return this.#offer(outpoints, name, async () => signBump(final, funding, await this.#host.signer(), wallet));
  }

  async #walletScript(): Promise<Uint8Array | undefined> {
    const { wallet } = this.#host;
    if (wallet && !this.#host.state().destination) await this.#host.store({ destination: await wallet.newScript() });
    return this.#host.state().destination;
  }

  #market(): Market {
    const { attempts } = this.#host.state();
    return { height: this.#host.height(), fees: this.#host.fees, attempts, wanted: this.wanted };
  }

  #stillWants(outpoints: readonly OutPoint[]): boolean {
    return this.#host.mayBroadcast() && outpoints.every((outpoint) => this.wanted.has(outPointKey(outpoint)));
  }

  #record(attempt: Attempt, event?: MonitorEvent): Promise<void> {
    const { attempts } = this.#host.state();
    return this.#host.store(attempts.includes(attempt) ? {} : { attempts: withAttempt(attempts, attempt) }, event);
  }

  /** Resolves with false if it is no longer wanted, or has just been refused. */
  async #offer(outpoints: readonly OutPoint[], name: string, sign: () => Promise<Transaction[]>): Promise<boolean> {
    if (this.#sent.has(name)) return true;
    const transactions = await sign();
    // Whatever made this claim possible, such as a preimage, is stored before the world sees it.
    await this.#host.store({});
    if (!this.#stillWants(outpoints)) return false;
    this.#sent.add(name);
    try {
      await this.#host.broadcaster.broadcast(transactions);
      return true;
    } catch (error) {
      this.#warn('A transaction was refused, and will be sent again', error);
      return false;
    }
  }

  #warn(message: string, error: unknown): undefined {
    this.#host.logger.log('warn', message, { channelId: this.#host.state().channelId, error: messageOf(error) });
    return undefined;
  }
}
