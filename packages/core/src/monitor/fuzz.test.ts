import { expect, test } from 'vitest';
import { damagedBytes, fuzz } from '../testing/fuzz.ts';
import { decode, encode } from '../wire/codec.ts';
import { replicaMessageCodec, replicaOf } from './replica.ts';
import { ReplicatedWatch } from './replicated-watch.ts';
import { Guard } from './testing/guard.ts';
import { Stage } from './testing/stage.ts';

/** All that Alice tells a replica about a payment, and the commitments that Bob and she held on the way. */
async function recording() {
  const messages: Uint8Array[] = [];
  const recorder = {
    receive: async (message) => messages.push(message) > 0,
    report: async () => undefined,
    onReport: () => () => {},
  };
  const { alice, bob, channel, chain, clock } = await Stage.set({
    anchors: true,
    prepare({ alice }) {
      alice.wrapWatch = async ({ journal, world, monitor }) => {
        const watch = await ReplicatedWatch.open({ journal, world, primary: monitor, replicas: { recorder } });
        watch.start();
        return watch;
      };
    },
  });
  const commitments = [await channel.commitmentOf(alice), await channel.commitmentOf(bob)];
  const htlc = channel.add(bob, 10_000n, 100);
  await channel.commit();
  commitments.push(await channel.commitmentOf(alice), await channel.commitmentOf(bob));
  await channel.reveal(htlc);
  await channel.tell(alice, { type: 'closed', broadcast: false });
  await alice.watch.accepted(channel.id);

  /** A new replica, which has had the first `count` messages. */
  async function towerAfter(count: number) {
    const tower = new Guard('tower', chain, clock, 'skipping-tip-first', 'alice');
    await tower.start();
    const replica = replicaOf(tower.monitor, tower.journal);
    for (const message of messages.slice(0, count)) await replica.receive(message);
    return { tower, replica };
  }
  return { messages, commitments, chain, towerAfter };
}

const { messages, commitments, chain, towerAfter } = await recording();
const contents = messages.map((message) => decode(replicaMessageCodec, message));
const kinds = contents.map((content) => content.change?.type ?? content.type);

test.each(kinds)('a damaged %s message halts a replica neither at once nor when the channel closes', async (kind) => {
  const index = kinds.indexOf(kind);
  const receive = async (damaged: Uint8Array) => {
    const { tower, replica } = await towerAfter(index);
    try {
      await replica.receive(damaged);
    } finally {
      for (const tx of commitments) await tower.monitor.transactionsConfirmed(chain.tip, [{ tx, index: 1 }]);
      await tower.stop();
    }
  };
  await fuzz(damagedBytes(messages[index]), receive, { codes: /^(decode-|replica-behind|invalid-argument)/, runs: 40 });
});

const NO_POINT = new Uint8Array(33);

test.each([
  ['setup', (setup) => ({ ...setup, holderCommitment: { ...setup.holderCommitment, point: NO_POINT } })],
  ['counterparty-commitment', ({ commitment }) => ({ commitment: { ...commitment, point: NO_POINT } })],
  ['holder-commitment', ({ signatures }) => ({ signatures: { ...signatures, htlcSignatures: [] } })],
  ['counterparty-revocation', () => ({ commitmentNumber: 7 })],
  ['counterparty-revocation', () => ({ secret: new Uint8Array(32) })],
])('a replica refuses a %s that it could not act on, and takes the sound one after it', async (kind, spoil) => {
  const index = kinds.indexOf(kind);
  const sound = contents[index];
  const spoiled = sound.change ? { ...sound, change: { ...sound.change, ...spoil(sound.change) } } : spoil(sound);
  const { replica } = await towerAfter(index);
  await expect(replica.receive(encode(replicaMessageCodec, spoiled))).rejects.toMatchObject({
    code: 'invalid-argument',
  });
  expect(await replica.receive(messages[index])).toBe(true);
});
