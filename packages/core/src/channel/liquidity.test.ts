import { expect, test } from 'vitest';
import { feerates, pair } from './testing/pair.ts';

const configured = (channelConfig) => ({ manager: { channelConfig } });
const FULFILLED = { type: 'fulfilled' };

test('each direction has its own limits on number and total, and may use them to the last millisatoshi', async () => {
  const limited = configured({ maxHtlcs: 1, maxInFlightPercent: 10 });
  const { alice, bob, offer, pay } = await pair({ alice: limited, bob: limited });
  await offer(alice, 100_000_000n);
  expect(bob.htlcs.inbound).toHaveLength(1);
  expect(await pay(bob, 100_000_000n)).toMatchObject(FULFILLED);
});

test('an opener that cannot pay for one more output can still be sent dust', async () => {
  const { bob, pay } = await pair({ pushMsat: 992_000_000n });
  expect(await pay(bob, 5_000_000n)).toMatchObject({ type: 'refused', refusal: 'insufficient-balance' });
  expect(await pay(bob, 100_000n)).toMatchObject(FULFILLED);
});

test('a higher feerate counts against what we can send from when we propose it', async () => {
  let estimates = feerates(500);
  const fees = { feeratePerKw: (target) => estimates[target] };
  const { network, alice, bob, from } = await pair({ alice: { fees }, bob: { fees } });
  const before = alice.channel().sendableMsat;
  from(alice).held = true;
  estimates = feerates(2000);
  await network.advance(30_000);
  const meanwhile = alice.channel().sendableMsat;
  from(alice).held = false;
  await network.settle();
  expect(bob.channel().feeratePerKw).toBe(2000);
  expect([meanwhile < before, meanwhile]).toEqual([true, alice.channel().sendableMsat]);
});

test('an opener that lacks room only while HTLCs are in flight keeps the feerate that enforces them', async () => {
  const { network, alice, bob, offer } = await pair();
  const { feeratePerKw } = bob.channel();
  await offer(alice, alice.channel().sendableMsat);
  await offer(bob, 50_000_000n);
  expect(alice.channel().receivableMsat).toBeLessThan(1_000_000n);
  await network.advance(30_000);
  await network.mine();
  expect(bob.channel().feeratePerKw).toBe(feeratePerKw);
});
