import { secp256k1 } from '@noble/curves/secp256k1.js';
import { describe, expect, it } from 'vitest';
import { seededEntropy } from '../testing/world.ts';
import { bytesToBigInt, concatBytes } from './bytes.ts';
import { pointOf, pointToMultiply } from './curve-points.ts';
import {
  addPublicMultiples,
  addPublicTweak,
  addSecretKeys,
  ecdh,
  ecdhWithFirstHop,
  isPublicKey,
  publicKeyOf,
  sign,
  verify,
  verifyTweaked,
} from './secp256k1.ts';

const { Point } = secp256k1;
const { Fn } = Point;
const entropy = seededEntropy('secp256k1');
const random = () => entropy.bytes(32);
const someKey = () => publicKeyOf(random());
/** Enough uses of one key for it to get a table on the way. */
const ROUNDS = 16;

describe('with and without a table', () => {
  it('verifies exactly what noble verifies', () => {
    const secretKey = random();
    const key = publicKeyOf(secretKey);
    for (let round = 0; round < ROUNDS; round++) {
      // A digest of zero makes one of the two scalars zero.
      const digest = round % 8 === 0 ? new Uint8Array(32) : random();
      const signature = sign(digest, secretKey);
      const [r, s] = [signature.subarray(0, 32), signature.subarray(32)];
      expect(verify(signature, digest, key)).toBe(true);

      const forgeries = [
        [signature, random(), key],
        [signature, digest, key.with(0, key[0] ^ 1)],
        [signature.with(round, signature[round] ^ 1), digest, key],
        [concatBytes(r, Fn.toBytes(Fn.neg(bytesToBigInt(s)))), digest, key],
        [concatBytes(r, new Uint8Array(32)), digest, key],
        [concatBytes(new Uint8Array(32), s), digest, key],
        [signature, digest, new Uint8Array(33)],
      ];
      for (const [forged, signed, signer] of forgeries) {
        expect(verify(forged, signed, signer)).toBe(secp256k1.verify(forged, signed, signer, { prehash: false }));
      }
      expect(verify(...forgeries[0])).toBe(false);
    }
  });

  it('verifies against a tweaked key exactly what noble verifies against that key', () => {
    const baseSecret = random();
    const basepoint = publicKeyOf(baseSecret);
    for (let round = 0; round < ROUNDS; round++) {
      const [tweak, digest] = [random(), round % 8 === 0 ? new Uint8Array(32).fill(0xff) : random()];
      const signature = sign(digest, addSecretKeys(baseSecret, tweak));
      const [r, s] = [signature.subarray(0, 32), signature.subarray(32)];
      const cases = [
        [signature, digest, tweak],
        [signature, digest, random()],
        [signature, random(), tweak],
        [sign(digest, baseSecret), digest, tweak],
        [signature.with(round, signature[round] ^ 1), digest, tweak],
        [concatBytes(r, Fn.toBytes(Fn.neg(bytesToBigInt(s)))), digest, tweak],
        [concatBytes(new Uint8Array(32).fill(0xff), s), digest, tweak],
      ];
      const verdicts = cases.map(([given, signed, by]) => verifyTweaked(given, signed, basepoint, by));
      expect(verdicts).toEqual([true, false, false, false, false, false, false]);
      expect(verdicts).toEqual(
        cases.map(([given, signed, by]) =>
          secp256k1.verify(given, signed, addPublicTweak(basepoint, by), { prehash: false }),
        ),
      );
    }
  });

  it('shares the same secret with a first hop as with any other', () => {
    const hop = someKey();
    for (let round = 0; round < ROUNDS; round++) {
      const sessionKey = random();
      expect(ecdhWithFirstHop(sessionKey, hop)).toEqual(ecdh(sessionKey, hop));
    }
  });

  it('derives the keys that plain multiplication gives', () => {
    const times = (key, tweak) => Point.fromBytes(key).multiplyUnsafe(bytesToBigInt(tweak));
    const basepoint = someKey();
    for (let round = 0; round < ROUNDS; round++) {
      const [point, a, b] = [someKey(), random(), random()];
      expect(addPublicMultiples(basepoint, a, point, b)).toEqual(times(basepoint, a).add(times(point, b)).toBytes());
      expect(addPublicTweak(basepoint, a)).toEqual(
        times(Point.BASE.toBytes(), a).add(Point.fromBytes(basepoint)).toBytes(),
      );
    }
  });
});

it('refuses a sum that is the point at infinity', () => {
  const secretKey = random();
  expect(() => addPublicTweak(publicKeyOf(secretKey), Fn.toBytes(Fn.neg(bytesToBigInt(secretKey))))).toThrow();
});

it('takes only compressed points on the curve for keys, whatever it has kept', () => {
  const key = someKey();
  expect(isPublicKey(key)).toBe(true);
  expect(isPublicKey(Point.fromBytes(key).toBytes(false))).toBe(false);
  expect(isPublicKey(key.fill(0xff, 1))).toBe(false);
});

it('keeps a bounded number of points, and passing keys do not push out a busy one', () => {
  const [idle, busy] = [someKey(), someKey()];
  for (let round = 0; round < ROUNDS; round++) pointToMultiply(busy);
  const [idlePoint, busyPoint] = [pointOf(idle), pointOf(busy)];
  const others = Array.from({ length: 130 }, someKey);

  for (const key of others) pointOf(key);
  expect(pointOf(idle)).not.toBe(idlePoint);
  expect(pointOf(busy)).toBe(busyPoint);

  for (const key of others) for (let round = 0; round < ROUNDS; round++) pointToMultiply(key);
  expect(pointOf(busy)).not.toBe(busyPoint);
});
