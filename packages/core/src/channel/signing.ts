import { equalBytes } from '../base/bytes.ts';
import { isSecretKey, publicKeyOf, verify } from '../base/secp256k1.ts';
import type { Commitment, CommitmentSignatures } from '../transactions/commitment.ts';
import { buildCommitmentTransaction, type CommitmentTransaction } from '../transactions/commitment-transaction.ts';
import { isTrimmed } from '../transactions/fees.ts';
import { fundingSighash } from '../transactions/funding.ts';
import { htlcCountersignatureDigest } from '../transactions/htlc-transaction.ts';
import { verifyDerived } from '../transactions/keys.ts';
import { SIDES } from '../transactions/parameters.ts';
import { withSecret } from '../transactions/shachain.ts';
import { appended, applyUpdates, type Commitments, htlcOf, nextHolderLedger } from './commitments.ts';
import { checkSignedFee } from './feerate.ts';
import type { HtlcRejection, InboundHtlc } from './htlc.ts';
import { dustExposureMsat } from './liquidity.ts';
import type { CommitmentSigned, RevokeAndAck, UpdateAddHtlc } from './messages.ts';
import { isFundingDeep } from './ready.ts';
import type { LiveChannel } from './state.ts';
import { type Context, demand, type Effect, send, tellingMonitor, to, type Transition } from './transition.ts';
import { takeOrigin } from './updates.ts';

// BOLT 2, "Committing Updates So Far" and "Completing the Transition to the Updated State".

export async function commitmentSigned(
  channel: LiveChannel,
  commitment: Commitment,
  { signer }: Context,
): Promise<Effect> {
  const { channelId, terms, funding } = channel;
  const built = buildCommitmentTransaction(terms.parameters, funding, commitment);
  const { signature, htlcSignatures } = await signer.signCounterpartyCommitment(built);
  return send({ type: 'commitment_signed', channelId, signature, htlcSignatures, fundingTxid: funding.outpoint.txid });
}

/** Signs the peer's next commitment, if there is something new for it and the peer has revoked the one before last. */
export async function signIfDue<State extends LiveChannel>(
  channel: State,
  context: Context,
): Promise<Transition<State>> {
  const { counterparty, counterpartyNext, counterpartyNextPoint, holderLog, counterpartyLog } = channel.commitments;
  const hasNews = holderLog.proposed.length > 0 || counterpartyLog.acked.length > 0;
  if (!hasNews || counterpartyNext || !counterpartyNextPoint || !channel.session?.reestablished) return to(channel);

  const commitment: Commitment = {
    ...applyUpdates(counterparty, { holder: holderLog.proposed, counterparty: counterpartyLog.acked }),
    broadcaster: 'counterparty',
    number: counterparty.number + 1,
    point: counterpartyNextPoint,
  };
  const commitments: Commitments = {
    ...channel.commitments,
    counterpartyNext: commitment,
    holderLog: { ...holderLog, proposed: [], signed: holderLog.proposed },
    counterpartyLog: { ...counterpartyLog, acked: [], signed: counterpartyLog.acked },
    revokedLast: false,
  };
  const message = await commitmentSigned(channel, commitment, context);
  return tellingMonitor({ ...channel, commitments }, { type: 'counterparty-commitment', commitment }, message);
}

/** Makes sure that we could broadcast this commitment and each of its HTLC transactions. */
export async function checkHolderCommitment(
  built: CommitmentTransaction,
  signatures: CommitmentSignatures,
  { signer }: Context,
): Promise<void> {
  const { parameters, funding, tx, htlcOutputs, commitment } = built;
  demand(tx.outputs.length > 0, `Commitment ${commitment.number} has no outputs`);
  const signed = verify(signatures.signature, fundingSighash(funding, tx), funding.counterpartyKey);
  demand(signed, `The signature of commitment ${commitment.number} is invalid`);
  demand(
    signatures.htlcSignatures.length === htlcOutputs.length,
    `Commitment ${commitment.number} needs ${htlcOutputs.length} HTLC signatures`,
  );
  for (const [index, output] of htlcOutputs.entries()) {
    const digest = htlcCountersignatureDigest(built, output);
    demand(
      verifyDerived(
        signatures.htlcSignatures[index]!,
        digest,
        parameters.counterparty.basepoints.htlc,
        commitment.point,
      ),
      `The signature of HTLC output ${output.vout} is invalid`,
    );
  }
  await signer.validateHolderCommitment(built, signatures);
}

export async function receiveCommitment(
  channel: LiveChannel,
  message: CommitmentSigned,
  context: Context,
): Promise<Transition> {
  const { holder, holderLog, counterpartyLog } = channel.commitments;
  checkSignedFee(channel, context);
  const number = holder.number + 1;
  const point = await context.signer.commitmentPoint(number);
  const commitment: Commitment = { ...nextHolderLedger(channel.commitments), broadcaster: 'holder', number, point };
  const signatures = { signature: message.signature, htlcSignatures: message.htlcSignatures };
  await checkHolderCommitment(
    buildCommitmentTransaction(channel.terms.parameters, channel.funding, commitment),
    signatures,
    context,
  );

  const commitments: Commitments = {
    ...channel.commitments,
    holder: commitment,
    holderLog: { ...holderLog, acked: [] },
    counterpartyLog: {
      ...counterpartyLog,
      proposed: [],
      acked: appended(counterpartyLog.acked, counterpartyLog.proposed),
    },
    revokedLast: true,
  };
  return tellingMonitor(
    { ...channel, commitments },
    { type: 'holder-commitment', commitment, signatures },
    { type: 'revoke', commitmentNumber: holder.number },
  );
}

export async function receiveRevocation(
  channel: LiveChannel,
  { secret, nextCommitmentPoint }: RevokeAndAck,
  context: Context,
): Promise<Transition> {
  const { counterparty: revoked, counterpartyNext, holderLog, counterpartyLog } = channel.commitments;
  demand(counterpartyNext !== undefined, 'revoke_and_ack came with no commitment to acknowledge');
  demand(
    isSecretKey(secret) && equalBytes(publicKeyOf(secret), revoked.point),
    `The secret of commitment ${revoked.number} is wrong`,
  );
  const revealedSecrets = withSecret(channel.commitments.revealedSecrets, revoked.number, secret);
  demand(
    revealedSecrets !== undefined,
    `The secret of commitment ${revoked.number} does not follow from the earlier ones`,
  );
  await context.signer.validateCounterpartyRevocation(revoked.number, secret);

  let commitments: Commitments = {
    ...channel.commitments,
    counterparty: counterpartyNext,
    counterpartyNext: undefined,
    counterpartyNextPoint: nextCommitmentPoint,
    holderLog: { ...holderLog, signed: [], acked: appended(holderLog.acked, holderLog.signed) },
    counterpartyLog: { ...counterpartyLog, signed: [] },
    revealedSecrets,
  };

  // The peer's updates that this revocation makes irrevocable can now be acted on.
  const effects: Effect[] = [];
  for (const update of counterpartyLog.signed) {
    if (update.type === 'update_add_htlc') {
      effects.push({ type: 'htlc-received', htlc: inboundHtlc({ ...channel, commitments }, update, context) });
    } else if (update.type === 'update_fail_htlc' || update.type === 'update_fail_malformed_htlc') {
      const failure: HtlcRejection =
        update.type === 'update_fail_htlc'
          ? { type: 'fail', reason: update.reason }
          : { type: 'malformed', sha256OfOnion: update.sha256OfOnion, failureCode: update.failureCode };
      let origin: string | undefined;
      [commitments, origin] = takeOrigin(commitments, update.id);
      if (origin !== undefined) effects.push({ type: 'htlc-failed', origin, failure });
    }
  }
  const change = { type: 'counterparty-revocation', commitmentNumber: revoked.number, secret } as const;
  return tellingMonitor({ ...channel, commitments }, change, ...effects);
}

function inboundHtlc(channel: LiveChannel, add: UpdateAddHtlc, context: Context): InboundHtlc {
  const { parameters } = channel.terms;
  const htlc = htlcOf('counterparty', add);
  // BOLT 2, "Bounding exposure to trimmed in-flight HTLCs". Later HTLCs of the same batch do not count against this one.
  const tooMuchDust = SIDES.some((side) => {
    const ledger = channel.commitments[side];
    if (!isTrimmed(parameters, side, ledger.feeratePerKw, htlc)) return false;
    const htlcs = ledger.htlcs.filter(({ offerer, id }) => offerer === 'holder' || id <= add.id);
    return dustExposureMsat(parameters, side, { ...ledger, htlcs }) > context.config.maxDustExposureMsat;
  });
  // BOLT 2, sending `shutdown`. The peer may hold our signature on a closing transaction, which leaves this HTLC out.
  const isClosing = channel.type !== 'open';
  const { type, id, ...offer } = add;
  return {
    ...offer,
    htlcId: id,
    peerId: channel.peerId,
    overexposed: tooMuchDust || isClosing || !isFundingDeep(channel, context.fundingStatus),
  };
}
