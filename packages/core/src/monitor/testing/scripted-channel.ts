import type { RegtestChain } from '@leyden/regtest';
import { toMsat } from '../../base/amounts.ts';
import { equalBytes } from '../../base/bytes.ts';
import { type Transaction, txidOf } from '../../bitcoin/transaction.ts';
import type { ChannelSigner } from '../../sign/channel-signer.ts';
import { buildClosingTransaction } from '../../transactions/closing-transaction.ts';
import type { Commitment, CommitmentSignatures } from '../../transactions/commitment.ts';
import { buildCommitmentTransaction } from '../../transactions/commitment-transaction.ts';
import { channelIdOf, fundingOutputScript, withFundingSignatures } from '../../transactions/funding.ts';
import type { ChannelParameters, Funding } from '../../transactions/parameters.ts';
import type { ChainMonitor } from '../chain-monitor.ts';
import { monitorTable, paymentHashOf } from '../state.ts';
import type { MonitorChange } from '../watch.ts';
import type { Guard } from './guard.ts';

export const CAPACITY_SAT = 1_000_000n;
export const PUSHED_SAT = 400_000n;
export const DELAY_BLOCKS = 144;

export interface ChannelTerms {
  readonly anchors: boolean;
  readonly feeratePerKw?: number;
  readonly pushedSat?: bigint;
}

export interface TestHtlc {
  readonly from: Guard;
  readonly id: bigint;
  readonly amountSat: bigint;
  readonly cltvExpiry: number;
  readonly preimage: Uint8Array;
  readonly paymentHash: string;
}

interface End {
  readonly guard: Guard;
  readonly keyId: Uint8Array;
  readonly signer: ChannelSigner;
  parameters: ChannelParameters;
  funding: Funding;
  balanceSat: bigint;
  nextHtlcId: bigint;
  /** Its latest commitment, and the peer's signatures for it. */
  signed: { commitment: Commitment; signatures: CommitmentSignatures };
}

/** Plays both ends of BOLT 2 with no messages, telling each guard what its channel would. It can stop at any half step. */
export class ScriptedChannel {
  id!: string;
  fundingTx!: Transaction;
  readonly #chain: RegtestChain;
  readonly #feeratePerKw: number;
  readonly #ends: End[] = [];
  /** For each run of a monitor, since the next may start from an old copy of the store. */
  readonly #updateNumbers = new WeakMap<ChainMonitor, number>();
  #htlcs: TestHtlc[] = [];

  private constructor(chain: RegtestChain, feeratePerKw: number) {
    this.#chain = chain;
    this.#feeratePerKw = feeratePerKw;
  }

  /** Both monitors are watching when this resolves. The funding transaction is not yet broadcast. */
  static async open(
    chain: RegtestChain,
    opener: Guard,
    accepter: Guard,
    terms: ChannelTerms,
  ): Promise<ScriptedChannel> {
    const { anchors, feeratePerKw = anchors ? 300 : 2500, pushedSat = PUSHED_SAT } = terms;
    const channel = new ScriptedChannel(chain, feeratePerKw);
    for (const guard of [opener, accepter]) {
      const keyId = await guard.keys.newChannelKeyId();
      const balanceSat = guard === opener ? CAPACITY_SAT - pushedSat : pushedSat;
      const signer = await guard.keys.channelSigner(keyId);
      channel.#ends.push({ guard, keyId, signer, balanceSat, nextHtlcId: 0n } as End);
    }
    const keysOf = (guard: Guard) => ({
      holderKey: channel.#end(guard).signer.fundingKey,
      counterpartyKey: channel.#other(guard).signer.fundingKey,
    });
    channel.fundingTx = chain.draftFunding([{ valueSat: CAPACITY_SAT, script: fundingOutputScript(keysOf(opener)) }]);
    const outpoint = { txid: txidOf(channel.fundingTx), vout: 0 };
    channel.id = channelIdOf(outpoint);

    const party = ({ signer }: End) => ({
      basepoints: signer.basepoints,
      dustLimitSat: 354n,
      delayBlocks: DELAY_BLOCKS,
    });
    for (const end of channel.#ends) {
      const [holder, counterparty] = [party(end), party(channel.#other(end.guard))];
      end.parameters = { anchors, opener: end.guard === opener ? 'holder' : 'counterparty', holder, counterparty };
      end.funding = { outpoint, capacitySat: CAPACITY_SAT, ...keysOf(end.guard) };
    }
    for (const { guard } of channel.#ends) await channel.#sign(guard, 0);
    for (const { guard, keyId, parameters, funding, signed } of channel.#ends) {
      const peer = channel.#other(guard);
      const setup = {
        channelId: channel.id,
        peerId: peer.guard.keys.nodeSigner.nodeId,
        keyId,
        parameters,
        funding,
        holderCommitment: signed.commitment,
        holderSignatures: signed.signatures,
        counterpartyCommitment: channel.#commitment(guard, peer.guard, 0, peer.signed.commitment.point),
      };
      await guard.journal.run((step) => guard.watch.watchChannel(step, setup));
      channel.#updateNumbers.set(guard.monitor, 0);
    }
    return channel;
  }

  get funding(): Funding {
    return this.#ends[0]!.funding;
  }

  /** Proposes an HTLC, which is in no commitment yet. */
  add(from: Guard, amountSat: bigint, expiresInBlocks: number): TestHtlc {
    const end = this.#end(from);
    const preimage = from.world.entropy.bytes(32);
    const cltvExpiry = this.#chain.height + expiresInBlocks;
    const htlc = { from, id: end.nextHtlcId++, amountSat, cltvExpiry, preimage, paymentHash: paymentHashOf(preimage) };
    end.balanceSat -= amountSat;
    this.#htlcs.push(htlc);
    return htlc;
  }

  /** Proposes to take HTLCs off, for or against the side that offered them. */
  remove(outcome: 'fulfil' | 'fail', ...htlcs: TestHtlc[]): void {
    this.#htlcs = this.#htlcs.filter((htlc) => !htlcs.includes(htlc));
    for (const { from, amountSat } of htlcs)
      (outcome === 'fail' ? this.#end(from) : this.#other(from)).balanceSat += amountSat;
  }

  /** The peer signs the next commitment of `broadcaster`, who has not yet revoked the one before. */
  async signFor(broadcaster: Guard): Promise<void> {
    const commitment = await this.#sign(broadcaster, this.#end(broadcaster).signed.commitment.number + 1);
    await this.tell(this.#other(broadcaster).guard, { type: 'counterparty-commitment', commitment });
    await this.tell(broadcaster, { type: 'holder-commitment', ...this.#end(broadcaster).signed });
  }

  async revoke(broadcaster: Guard): Promise<void> {
    const { signer, signed } = this.#end(broadcaster);
    const commitmentNumber = signed.commitment.number - 1;
    const secret = await signer.releaseCommitmentSecret(commitmentNumber);
    await this.tell(this.#other(broadcaster).guard, { type: 'counterparty-revocation', commitmentNumber, secret });
  }

  /** Commits both sides irrevocably to all that is proposed. */
  async commit(): Promise<void> {
    for (const { guard } of this.#ends) {
      await this.signFor(guard);
      await this.revoke(guard);
    }
  }

  /** The receiver of each HTLC learns its preimage. */
  async reveal(...htlcs: TestHtlc[]): Promise<void> {
    for (const { from, preimage, id } of htlcs) {
      const { guard } = this.#other(from);
      await guard.journal.run((step) => guard.watch.providePreimage(step, this.id, preimage, id));
      await guard.idle();
    }
  }

  /** A guard that is stopped misses the update. */
  async tell(guard: Guard, change: MonitorChange): Promise<void> {
    if (!guard.running) return;
    const latest =
      this.#updateNumbers.get(guard.monitor) ?? (await monitorTable.get(guard.store, this.id))?.updateNumber;
    const number = (latest ?? 0) + 1;
    this.#updateNumbers.set(guard.monitor, number);
    await guard.journal.run((step) => guard.watch.updateChannel(step, this.id, { number, change }));
  }

  async forceClose(guard: Guard): Promise<void> {
    await this.tell(guard, { type: 'closed', broadcast: true });
    await guard.idle();
  }

  /** A side's latest commitment, signed behind its monitor's back. */
  async commitmentOf(guard: Guard): Promise<Transaction> {
    const { parameters, funding, signed, signer } = this.#end(guard);
    const built = buildCommitmentTransaction(parameters, funding, signed.commitment);
    return withFundingSignatures(
      funding,
      built.tx,
      await signer.signHolderCommitment(built),
      signed.signatures.signature,
    );
  }

  async closingTransaction(feeSat: bigint): Promise<Transaction> {
    const [opener, accepter] = this.#ends as [End, End];
    const tx = buildClosingTransaction(opener.funding, [
      { valueSat: opener.balanceSat - feeSat, script: opener.guard.wallet.script },
      { valueSat: accepter.balanceSat, script: accepter.guard.wallet.script },
    ]);
    const sign = ({ signer, funding }: End): Promise<Uint8Array> => signer.signClosingTransaction(funding, tx);
    return withFundingSignatures(opener.funding, tx, await sign(opener), await sign(accepter));
  }

  /** What the monitor of the side that offered an HTLC says of it. */
  async outcomeOf({ from, id, preimage }: TestHtlc): Promise<'paid' | 'failed' | 'undecided'> {
    const { preimages, undecidedHtlcIds } = (await from.watch.report(this.id))!;
    if (preimages.some((seen) => equalBytes(seen, preimage))) return 'paid';
    return undecidedHtlcIds === undefined || undecidedHtlcIds.includes(id) ? 'undecided' : 'failed';
  }

  #end(guard: Guard): End {
    return this.#ends.find((end) => end.guard === guard)!;
  }

  #other(guard: Guard): End {
    return this.#ends.find((end) => end.guard !== guard)!;
  }

  #commitment(viewer: Guard, broadcaster: Guard, number: number, point: Uint8Array): Commitment {
    const side = (guard: Guard) => (guard === viewer ? 'holder' : 'counterparty');
    return {
      broadcaster: side(broadcaster),
      number,
      point,
      feeratePerKw: this.#feeratePerKw,
      holderMsat: toMsat(this.#end(viewer).balanceSat),
      counterpartyMsat: toMsat(this.#other(viewer).balanceSat),
      htlcs: this.#htlcs.map(({ from, id, amountSat, paymentHash, cltvExpiry }) => ({
        offerer: side(from),
        id,
        amountMsat: toMsat(amountSat),
        paymentHash,
        cltvExpiry,
      })),
    };
  }

  /** Gives the commitment as the side that signed it sees it. */
  async #sign(broadcaster: Guard, number: number): Promise<Commitment> {
    const [end, peer] = [this.#end(broadcaster), this.#other(broadcaster)];
    const point = await end.signer.commitmentPoint(number);
    const theirs = this.#commitment(peer.guard, broadcaster, number, point);
    const built = buildCommitmentTransaction(peer.parameters, peer.funding, theirs);
    const signatures = await peer.signer.signCounterpartyCommitment(built);
    end.signed = { commitment: this.#commitment(broadcaster, broadcaster, number, point), signatures };
    return theirs;
  }
}
