import { sha256 } from '@noble/hashes/sha2.js';
import { expect, test } from 'vitest';
import { toSat } from '../base/amounts.ts';
import { fromHex, NO_BYTES, toHex } from '../base/bytes.ts';
import { publicKeyOf, toDer } from '../base/secp256k1.ts';
import { witnessSignature } from '../bitcoin/sighash.ts';
import { decodeTransaction, encodeTransaction, txidOf, withWitness } from '../bitcoin/transaction.ts';
import { LocalChannelSigner } from '../sign/local-channel-signer.ts';
import { describeVectors } from '../testing/vectors.ts';
import { buildCommitmentTransaction, commitmentNumberOf } from './commitment-transaction.ts';
import { fundingOutputScript, withFundingSignatures } from './funding.ts';
import { buildHtlcTransaction, htlcCountersignature } from './htlc-transaction.ts';
import { derivePublicKey, deriveRevocationPublicKey, deriveRevocationSecretKey, deriveSecretKey } from './keys.ts';
import { commitmentSecret, MAX_COMMITMENT_NUMBER, secretFor, withSecret } from './shachain.ts';

const all = (text, name) =>
  [...text.matchAll(new RegExp(`(?:^|\\s)${name} ?[:=] (\\S+)`, 'gm'))].map((match) => match[1]);
const value = (text, name) => all(text, name)[0];
const bytes = (text, name) => fromHex(value(text, name).replace('0x', ''));
const cases = (text) =>
  text
    .split(/^\s+name: /m)
    .slice(1)
    .map((body) => ({ name: body.split('\n')[0], body }));

describeVectors('BOLT 3', '03-transactions.md', (content) => {
  const appendix = (letter) =>
    content.split(/^# (?=Appendix)/m).find((section) => section.startsWith(`Appendix ${letter}:`));
  const common = appendix('C');
  const secret = (name) => bytes(common, name).subarray(0, 32);

  function signer(side) {
    const payment = secret(`${side}_payment_basepoint_secret`);
    return new LocalChannelSigner({
      funding: secret(`${side}_funding_privkey`),
      payment,
      htlc: payment,
      revocation: secret('remote_revocation_basepoint_secret'),
      delayedPayment: secret('local_delayed_payment_basepoint_secret'),
      commitmentSeed: new Uint8Array(32),
    });
  }
  const [local, remote] = [signer('local'), signer('remote')];
  const funding = {
    outpoint: { txid: value(common, 'funding_tx_id'), vout: 0 },
    capacitySat: BigInt(value(common, 'funding_amount_satoshi')),
    holderKey: local.fundingKey,
    counterpartyKey: remote.fundingKey,
  };
  const preimage = (id) => bytes(common, `htlc ${id} payment_preimage`);
  const htlc = (id) => ({
    id: BigInt(id),
    offerer: value(common, `htlc ${id} direction`) === 'local->remote' ? 'holder' : 'counterparty',
    amountMsat: BigInt(value(common, `htlc ${id} amount_msat`)),
    cltvExpiry: Number(value(common, `htlc ${id} expiry`)),
    paymentHash: toHex(sha256(preimage(id))),
  });
  const htlcsOf = (name) =>
    (name.includes('no HTLCs') ? [] : name.includes('same amount') ? [1, 5, 6] : [0, 1, 2, 3, 4]).map(htlc);

  /** Both sides sign everything, as they would on a real channel. */
  async function signed(anchors, dustLimitSat, ledger) {
    const party = ({ basepoints }) => ({ basepoints, dustLimitSat, delayBlocks: 144 });
    const parameters = { anchors, opener: 'holder', holder: party(local), counterparty: party(remote) };
    const point = bytes(common, 'local_per_commitment_point');
    const built = buildCommitmentTransaction(parameters, funding, {
      ...ledger,
      broadcaster: 'holder',
      number: 42,
      point,
    });
    expect(commitmentNumberOf(parameters, built.tx)).toBe(42);

    const theirs = await remote.signCounterpartyCommitment(built);
    const commitment = withFundingSignatures(
      funding,
      built.tx,
      await local.signHolderCommitment(built),
      theirs.signature,
    );
    const htlcTransactions = built.htlcOutputs.map(async (output, index) => {
      const { htlc, witnessScript } = output;
      const tx = buildHtlcTransaction(built, output);
      const key = { type: 'htlc', commitmentPoint: point };
      const ours = await local.signClaim({
        tx,
        inputIndex: 0,
        scriptCode: witnessScript,
        valueSat: toSat(htlc.amountMsat),
        key,
      });
      const signatures = [htlcCountersignature(anchors, theirs.htlcSignatures[index]), witnessSignature(ours)];
      const revealed = htlc.offerer === 'holder' ? NO_BYTES : preimage(htlc.id);
      return withWitness(tx, 0, [NO_BYTES, ...signatures, revealed, witnessScript]);
    });
    return {
      signature: toHex(toDer(theirs.signature)),
      transactions: [commitment, ...(await Promise.all(htlcTransactions))].map((tx) => toHex(encodeTransaction(tx))),
    };
  }

  test('appendix B: the funding transaction pays to our funding script', () => {
    const raw = bytes(appendix('B'), 'funding tx');
    const tx = decodeTransaction(raw);
    expect(encodeTransaction(tx)).toEqual(raw);
    expect(txidOf(tx)).toBe(funding.outpoint.txid);
    expect(tx.outputs[0]).toEqual({ valueSat: funding.capacitySat, script: fundingOutputScript(funding) });
  });

  const anchorCases = JSON.parse(/```yaml([^`]+)```/.exec(appendix('F'))[1]);
  const secretCases = cases(appendix('D'));

  test('every case of the appendices is found', () => {
    expect([cases(common).length, secretCases.length, anchorCases.length]).toEqual([16, 14, 9]);
  });

  test.each(cases(common))('appendix C: $name', async ({ name, body }) => {
    const result = await signed(false, 546n, {
      holderMsat: BigInt(value(body, 'to_local_msat')),
      counterpartyMsat: BigInt(value(body, 'to_remote_msat')),
      feeratePerKw: Number(value(body, 'local_feerate_per_kw')),
      htlcs: htlcsOf(name),
    });
    expect(result).toEqual({
      signature: value(body, 'remote_signature'),
      transactions: [value(body, 'output commit_tx'), ...all(body, 'htlc_\\w+_tx \\(htlc #\\d\\)')],
    });
  });

  test.each(secretCases)('appendix D: $name', ({ name, body }) => {
    const numbers = all(body, 'I').map((index) => MAX_COMMITMENT_NUMBER - Number(index));
    if (name.startsWith('generate')) {
      expect(commitmentSecret(bytes(body, 'seed'), numbers[0])).toEqual(bytes(body, 'output'));
      return;
    }
    const given = all(body, 'secret').map((secret) => fromHex(secret.slice(2)));
    let secrets = [];
    const outcomes = numbers.map((number, i) => {
      secrets = withSecret(secrets, number, given[i]);
      return secrets ? 'OK' : 'ERROR';
    });
    expect(outcomes).toEqual(all(body, 'output'));
    if (secrets) expect([...numbers, numbers.length].map((n) => secretFor(secrets, n))).toEqual([...given, undefined]);
  });

  test('appendix E: keys are derived from basepoints and from their secrets', () => {
    const text = appendix('E');
    const [baseSecret, secret] = [bytes(text, 'base_secret'), bytes(text, 'per_commitment_secret')];
    const [basepoint, point] = [publicKeyOf(baseSecret), publicKeyOf(secret)];
    expect(derivePublicKey(basepoint, point)).toEqual(bytes(text, 'localpubkey'));
    expect(deriveSecretKey(baseSecret, basepoint, point)).toEqual(bytes(text, 'localprivkey'));
    expect(deriveRevocationPublicKey(basepoint, point)).toEqual(bytes(text, 'revocationpubkey'));
    expect(deriveRevocationSecretKey(baseSecret, secret)).toEqual(bytes(text, 'revocationprivkey'));
  });

  test.each(anchorCases)('appendix F: $Name', async (vector) => {
    const result = await signed(true, BigInt(vector.DustLimitSatoshis), {
      holderMsat: BigInt(vector.LocalBalance),
      counterpartyMsat: BigInt(vector.RemoteBalance),
      feeratePerKw: vector.FeePerKw,
      htlcs: htlcsOf(vector.Name),
    });
    expect(result).toEqual({
      signature: vector.RemoteSigHex,
      transactions: [vector.ExpectedCommitmentTxHex, ...vector.HtlcDescs.map((htlc) => htlc.ResolutionTxHex)],
    });
  });
});
