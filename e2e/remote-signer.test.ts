import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { seededRandom } from '@leyden/regtest/internal/network/seeded-random';
import { tcpDialer } from '@leyden/transport/node';
import { expect, onTestFinished, test, vi } from 'vitest';
import { connectSigner } from '../examples/remote-signer/client.ts';
import { forkSigner } from '../examples/remote-signer/fork-signer.ts';
import { NEW_CHANNEL, revoking, signing, validating } from '../examples/remote-signer/policy.ts';
import { town } from '../packages/light-node/src/testing/town.ts';
import { LdkPeer } from './ldk/ldk-peer.ts';

const eventually = (check) => vi.waitFor(check, 120_000);

/** The example's signer process, behind a line that makes each reply up to 60 ms late, so that replies overtake each other. */
async function slowSigner(folder) {
  const child = forkSigner(folder, 'regtest');
  onTestFinished(() => child.kill());
  const random = seededRandom('slow signer');
  const requests = [];
  const stalls = new Map();
  const signer = await connectSigner({
    send(request) {
      requests[request.id] = request;
      child.send(request);
    },
    listen: (onReply, onClose) =>
      child.listen((reply) => {
        const stall = stalls.get(requests[reply.id].method);
        if (stall) stall(() => onReply(reply));
        else setTimeout(() => onReply(reply), 60 * random());
      }, onClose),
  });
  /** Resolves when the signer has answered the next call of a method, with the function that lets that answer through. */
  const stallNext = (method) =>
    new Promise<() => void>((resolve) => stalls.set(method, resolve)).finally(() => stalls.delete(method));
  return { signer, requests, stallNext, kill: () => child.kill() };
}

async function channelWithLdk() {
  const folder = mkdtempSync(join(tmpdir(), 'leyden-signer-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const { chain, start, mine, give, broadcast } = await town();
  const ldk = await LdkPeer.start({ chain });
  onTestFinished(() => ldk.stop());
  const startWith = ({ signer }) => start('leyden', { dialer: tcpDialer, signer });

  const remote = await slowSigner(folder);
  const node = await startWith(remote);
  await give(node, 2_000_000n);
  const { channelId, funding } = await node.channels.open({ peer: ldk.uri, capacitySat: 1_000_000n });
  await broadcast(() => chain.find(funding.txid));
  await mine(6);

  async function settled(current, balanceMsat) {
    await eventually(() => expect(current.channels.list()).toMatchObject([{ usable: true, htlcs: [], balanceMsat }]));
    expect(await ldk.usable(channelId)).toMatchObject({ channelId });
  }
  await settled(node, 1_000_000_000n);
  const pay = (current, amountMsat) => current.pay(ldk.invoice({ amountMsat }).invoice);
  return { folder, chain, mine, broadcast, ldk, remote, node, channelId, funding, startWith, settled, pay };
}

test('a channel with LDK opens, pays, reconnects, restarts and closes while its signer is slow and in another process', async () => {
  const { folder, chain, mine, broadcast, ldk, remote, node, channelId, funding, startWith, settled, pay } =
    await channelWithLdk();
  expect(node.id).toBe(remote.signer.nodeSigner.nodeId);
  await Promise.all([pay(node, 100_000_000n), pay(node, 50_000_000n)]);
  await settled(node, 850_000_000n);
  await ldk.pay((await node.createInvoice({ amountMsat: 30_000_000n })).text);
  await settled(node, 880_000_000n);

  // The connection ends while the signer has a commitment to sign.
  const signature = remote.stallNext('signCounterpartyCommitment');
  const acrossConnections = pay(node, 10_000_000n);
  const release = await signature;
  await node.peers.disconnect(ldk.id);
  release();
  await acrossConnections;
  await settled(node, 870_000_000n);

  // Both processes end when the signer has revoked a commitment, and the node has not heard so.
  const secret = remote.stallNext('releaseCommitmentSecret');
  const { invoice, paymentHash } = ldk.invoice({ amountMsat: 20_000_000n });
  const interrupted = node.pay(invoice).catch((error) => error);
  await secret;
  await node.stop();
  await remote.kill();
  expect(await interrupted).toMatchObject({ code: 'stopped' });
  const restarted = await startWith(await slowSigner(folder));
  expect(await restarted.payments.waitForPayment(paymentHash)).toMatchObject({ status: 'succeeded' });
  await settled(restarted, 850_000_000n);

  await restarted.channels.close(channelId);
  await broadcast(() => chain.spenderOf(funding));
  await mine(6);
  expect(ldk.payoutSat()).toBe(150_000n);
});

test('the signer refuses a revoked commitment and a revocation out of order, also after its own restart', async () => {
  const { folder, chain, broadcast, ldk, remote, node, channelId, funding, startWith, settled, pay } =
    await channelWithLdk();
  await pay(node, 100_000_000n);
  await settled(node, 900_000_000n);
  await eventually(() => expect(remote.requests.filter(({ method }) => method.startsWith('release'))).toHaveLength(2));
  await node.stop();
  await remote.kill();

  const validations = remote.requests.filter(({ method }) => method === 'validateHolderCommitment');
  const [, revoked, current] = validations.map(({ parameters }) => parameters[0]);
  const again = await slowSigner(folder);
  const channel = await again.signer.channelSigner(validations[0].keyId);
  await expect(channel.signHolderCommitment(revoked)).rejects.toThrow('Commitment 1 has been revoked');
  const relabelled = { ...revoked, commitment: { ...revoked.commitment, number: 2 } };
  await expect(channel.signHolderCommitment(relabelled)).rejects.toThrow('not the commitment that it is said to be');
  await expect(channel.signCounterpartyCommitment(revoked)).rejects.toThrow('not the commitment that it is said to be');
  await expect(channel.releaseCommitmentSecret(2)).rejects.toThrow('Commitment 2 has no successor');
  await expect(channel.releaseCommitmentSecret(3)).rejects.toThrow('Commitment 3 cannot be revoked before 2');

  const restarted = await startWith(again);
  await settled(restarted, 900_000_000n);
  // LDK would answer the close with a commitment of its own.
  await ldk.stop();
  await restarted.channels.forceClose(channelId);
  await broadcast(() => chain.spenderOf(funding));
  expect(chain.spenderOf(funding).txid).toBe(current.txid);

  await again.kill();
  await expect(channel.commitmentPoint(0)).rejects.toThrow('The signer is gone');
});

test('the policy never lets one commitment be both signed and revoked, and allows any call twice', () => {
  const two = validating(validating(NEW_CHANNEL, 0), 1);
  expect(() => revoking(signing(two, 0), 0)).toThrow('was signed for broadcast');
  expect(() => signing(revoking(two, 0), 0)).toThrow('has been revoked');
  expect(() => validating(revoking(two, 0), 0)).toThrow('has been revoked');
  expect(() => signing(two, 2)).toThrow('has not been validated');
  expect(() => validating(two, 3)).toThrow('cannot follow 1');
  // A node that closes by force may still owe the peer the secret of the commitment before.
  const closing = revoking(signing(two, 1), 0);
  expect(validating(signing(revoking(closing, 0), 1), 1)).toEqual({ validated: 1, revoked: 0, signed: 1 });
});
