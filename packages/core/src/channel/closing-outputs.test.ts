import { describe, expect, test } from 'vitest';
import { verify } from '../base/secp256k1.ts';
import { buildClosingTransaction } from '../transactions/closing-transaction.ts';
import { fundingSighash } from '../transactions/funding.ts';
import { DEFAULT_CHANNEL_CONFIG } from './config.ts';
import { processInput } from './process.ts';
import { channelTable } from './record.ts';
import { pair } from './testing/pair.ts';

/** How each implementation trims a closing transaction: its dust limit, and the least that it keeps for each side. */
const PEERS = {
  // The larger of the two limits, for both outputs. It checks no other variant.
  eclair: { dustLimitSat: 546n, keeps: { holder: 546n, counterparty: 546n } },
  // At or below its own limit.
  ldk: { dustLimitSat: 354n, keeps: { holder: 355n, counterparty: 355n } },
  // Each output by its owner's limit.
  lnd: { dustLimitSat: 354n, keeps: { holder: 354n, counterparty: 354n } },
  'an older lnd': { dustLimitSat: 573n, keeps: { holder: 354n, counterparty: 573n } },
};

const scene = await pair();

/** A channel about to negotiate, in which one side holds little, and a peer that signs and checks by its own rule. */
async function closing(name: string, opener: string, poor: string, amountSat: bigint) {
  const { dustLimitSat, keeps } = PEERS[name];
  const [us, them] = opener === 'holder' ? [scene.alice, scene.bob] : [scene.bob, scene.alice];
  const [stored, theirs] = await Promise.all([us, them].map(({ store }) => channelTable.get(store, scene.channelId)));
  const { terms, commitments, funding, channelId } = stored;
  const balanceSat = (side) => (side === poor ? amountSat : funding.capacitySat - amountSat);
  const scripts = { holder: us.closingScript, counterparty: them.closingScript };
  const session = { peerFeatures: 0n, reestablished: true, shutdownSent: true, shutdownReceived: true };
  const counterparty = { ...terms.parameters.counterparty, dustLimitSat };
  const balances = { holderMsat: 1000n * balanceSat('holder'), counterpartyMsat: 1000n * balanceSat('counterparty') };
  let channel = {
    ...stored,
    type: 'shutting-down',
    terms: { ...terms, parameters: { ...terms.parameters, counterparty } },
    commitments: { ...commitments, holder: { ...commitments.holder, ...balances } },
    holderScript: scripts.holder,
    counterpartyScript: scripts.counterparty,
    session,
  };
  const context = {
    config: DEFAULT_CHANNEL_CONFIG,
    signer: await us.signers.channelSigner(stored.keyId),
    fees: scene.chain,
    height: scene.chain.height,
    fundingStatus: { confirmations: 6, invalid: false, ageBlocks: 6 },
    standing: 'current',
  };
  const txAt = (feeSat: bigint) =>
    buildClosingTransaction(
      funding,
      ['holder', 'counterparty'].flatMap((side) => {
        const valueSat = balanceSat(side) - (side === opener ? feeSat : 0n);
        return valueSat >= keeps[side] ? [{ script: scripts[side], valueSat }] : [];
      }),
    );
  /** Gives what we say in answer. */
  async function give(input) {
    const transition = await processInput(channel, input, context);
    channel = transition.channel;
    return transition.effects.find(({ type }) => type === 'send')?.message;
  }
  return {
    channel: () => channel,
    begin: () => give({ type: 'advance', sign: true }),
    accepts: ({ feeSat, signature }) => verify(signature, fundingSighash(funding, txAt(feeSat)), funding.holderKey),
    async offer(feeSat: bigint, feeRange?) {
      const signer = await them.signers.channelSigner(theirs.keyId);
      const signature = await signer.signClosingTransaction(theirs.funding, txAt(feeSat));
      return give({ type: 'closing_signed', channelId, feeSat, signature, feeRange });
    },
    async reconnect() {
      await give({ type: 'disconnected' });
      channel = { ...channel, session };
    },
  };
}

describe.each([353n, 354n, 355n, 400n, 545n, 546n])('a close with a balance of %i sat', (amountSat) => {
  test.each(['eclair', 'ldk'])('that is the accepter’s gets a first offer that %s accepts', async (name) => {
    const peer = await closing(name, 'holder', 'counterparty', amountSat);
    const offer = await peer.begin();
    expect(peer.accepts(offer)).toBe(true);
    await peer.offer(offer.feeSat);
    expect(peer.channel().type).toBe('closed');
  });

  test.each(['eclair', 'ldk'])('left to us after the fee gets a first offer that %s accepts', async (name) => {
    const { feeSat } = await (await closing(name, 'holder', 'holder', 5000n)).begin();
    const peer = await closing(name, 'holder', 'holder', feeSat + amountSat);
    expect(peer.accepts(await peer.begin())).toBe(true);
  });

  test.each(Object.keys(PEERS))('that is ours is agreed as %s trims it, also after a counter-offer', async (name) => {
    const peer = await closing(name, 'counterparty', 'holder', amountSat);
    await peer.begin();
    const counter = await peer.offer(10n, { minSat: 10n, maxSat: 2000n });
    expect(counter.feeSat).toBeGreaterThan(10n);
    expect(peer.accepts(counter)).toBe(true);
    await peer.offer(counter.feeSat);
    expect(peer.channel().type).toBe('closed');
  });
});

test('exactly 354 sat is kept for a peer that hung up on an offer without it, as LND does', async () => {
  const peer = await closing('lnd', 'holder', 'counterparty', 354n);
  expect(peer.accepts(await peer.begin())).toBe(false);
  await peer.reconnect();
  expect(peer.accepts(await peer.begin())).toBe(true);
});

test('LND, haggling with a fee that relays only without its 354 sat, gets a counter-offer that keeps them', async () => {
  const peer = await closing('lnd', 'holder', 'counterparty', 354n);
  const { feeRange } = await peer.begin();
  expect(peer.accepts(await peer.offer(feeRange.minSat))).toBe(true);
  expect(peer.channel().type).toBe('negotiating-fee');
});

test('a connection lost after LDK has answered leaves the next first offer as LDK needs it', async () => {
  const peer = await closing('ldk', 'holder', 'counterparty', 354n);
  const { feeRange } = await peer.begin();
  await peer.offer(feeRange.maxSat + 100n);
  await peer.reconnect();
  expect(peer.accepts(await peer.begin())).toBe(true);
});

test('a peer that haggles for more than our limit gets a higher offer each time, until we reach it', async () => {
  const peer = await closing('lnd', 'holder', 'counterparty', 5000n);
  const first = await peer.begin();
  const { maxSat } = first.feeRange;
  for (let offeredSat = first.feeSat; offeredSat !== maxSat;) {
    const { feeSat } = await peer.offer(2n * maxSat);
    expect([feeSat > offeredSat, feeSat <= maxSat]).toEqual([true, true]);
    offeredSat = feeSat;
  }
  expect(first.feeSat).toBeLessThan(maxSat);
});

test('a lost connection changes nothing for Eclair, which would close by force', async () => {
  const peer = await closing('eclair', 'holder', 'counterparty', 400n);
  await peer.begin();
  await peer.reconnect();
  expect(peer.accepts(await peer.begin())).toBe(true);
});

test('an opener that cannot pay for a close that relays is refused', async () => {
  const peer = await closing('eclair', 'counterparty', 'counterparty', 100n);
  await peer.begin();
  await expect(peer.offer(100n, { minSat: 100n, maxSat: 100n })).rejects.toThrow(/would not be relayed/);
});
