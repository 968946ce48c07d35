import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ManualClock } from '../testing/world.ts';
import { evidenceOf, Scorer } from './scorer.ts';

const HOUR_MS = 3_600_000;
const CAPACITY = 1_000_000n;
const there = { shortChannelId: 7n, direction: 0 } as const;
const back = { shortChannelId: 7n, direction: 1 } as const;

describe('the scorer', () => {
  it('thinks less of a larger amount, and evenly of half the channel', () => {
    const scorer = new Scorer(new ManualClock());
    const chances = [0n, 100_000n, 500_000n, 900_000n, CAPACITY].map((amount) =>
      scorer.chance(there, amount, CAPACITY),
    );
    expect([chances[0], chances[2], chances[4]]).toEqual([1, 0.5, 0]);
    expect(chances).toEqual(chances.toSorted((a, b) => b - a));
  });

  it('is sure of what it has just seen, and unsure between the bounds', () => {
    const scorer = new Scorer(new ManualClock());
    evidenceOf(scorer).couldSend(there, 400_000);
    evidenceOf(scorer).couldNotSend(there, 600_000);
    expect(scorer.chance(there, 400_000n, CAPACITY)).toBe(1);
    expect(scorer.chance(there, 500_000n, CAPACITY)).toBeCloseTo(0.5);
    expect(scorer.chance(there, 600_000n, CAPACITY)).toBe(0);
  });

  it('half forgets a failure within hours, and wholly within months', async () => {
    const clock = new ManualClock();
    const scorer = new Scorer(clock);
    evidenceOf(scorer).couldNotSend(there, 500_000);
    await clock.advance(12 * HOUR_MS);
    expect(scorer.chance(there, 500_000n, CAPACITY)).toBeCloseTo(0.26);
    await clock.advance(60 * 24 * HOUR_MS);
    expect(scorer.chance(there, 500_000n, CAPACITY)).toBeCloseTo(0.5);
    expect(scorer.toBytes()).toHaveLength(0);
  });

  it('knows that a payment moved its amount to the other end', () => {
    const scorer = new Scorer(new ManualClock());
    evidenceOf(scorer).couldNotSend(there, 500_000);
    evidenceOf(scorer).couldNotSend(back, 1);
    evidenceOf(scorer).sent(there, 300_000);
    expect(scorer.chance(there, 200_000n, CAPACITY)).toBe(0);
    expect(scorer.chance(back, 300_000n, CAPACITY)).toBe(1);
  });

  it('gives a chance from 0 to 1 whatever it was told, and the same one after it was stored', async () => {
    const amount = fc.integer({ min: 0, max: 1_200_000 });
    const lesson = fc.tuple(fc.constantFrom('couldSend', 'couldNotSend', 'sent'), fc.constantFrom(there, back), amount);
    const property = fc.asyncProperty(fc.array(fc.tuple(lesson, fc.nat(3))), amount, async (lessons, asked) => {
      const clock = new ManualClock();
      const scorer = new Scorer(clock);
      for (const [[method, end, amountMsat], hours] of lessons) {
        evidenceOf(scorer)[method](end, amountMsat);
        await clock.advance(hours * HOUR_MS);
      }
      const chance = scorer.chance(there, BigInt(asked), CAPACITY);
      expect(chance).toBeGreaterThanOrEqual(0);
      expect(chance).toBeLessThanOrEqual(1 + 1e-12);
      expect(Scorer.fromBytes(scorer.toBytes(), clock).chance(there, BigInt(asked), CAPACITY)).toBe(chance);
    });
    await fc.assert(property, { seed: 1, numRuns: 300 });
  });
});
