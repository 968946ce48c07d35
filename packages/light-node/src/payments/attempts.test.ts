import { fromHex, toHex, utf8Bytes } from '@leyden/core/internal/base/bytes';
import { expect, test } from 'vitest';
import { storeOf } from '../testing/stores.ts';
import { attemptsUnder } from './attempts.ts';

test('an attempt that was stored in the first format is read whole', async () => {
  const [hash, fingerprint, txid] = ['11', '22', '33'].map((byte) => byte.repeat(32));
  const [target, name] = ['bc1q', 'address/bc1q'].map((text) => toHex(utf8Bytes(text)));
  const value = fromHex(`0100060000000003e80201030404${target}0620${fingerprint}0820${hash}0a0d0c${name}0b20${txid}`);
  const store = await storeOf([{ key: `request-attempt/address/bc1q/00000000000003e8-bc1q-${txid}`, value }]);
  expect(await attemptsUnder(store, ['address/bc1q'])).toEqual([
    {
      atMs: 1000,
      method: 'address',
      target: 'bc1q',
      fingerprint,
      paymentHashes: [hash],
      reusable: ['address/bc1q'],
      txid,
    },
  ]);
});
