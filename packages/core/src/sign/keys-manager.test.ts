import { HDKey } from '@scure/bip32';
import { expect, test } from 'vitest';
import { toHex } from '../base/bytes.ts';
import { seededEntropy } from '../testing/world.ts';
import { KeysManager } from './keys-manager.ts';

const seed = new Uint8Array(32).fill(7);
const keysOn = (network) => new KeysManager({ seed, network, entropy: seededEntropy('keys') });
const keyAt = (path) => HDKey.fromMasterSeed(seed).derive(path).publicKey;

test('the node key and the payment keys lie on the documented paths, which differ by network', async () => {
  expect(keysOn('bitcoin').nodeSigner.nodeId).toBe(toHex(keyAt("m/9735'/0'/0'")));
  expect(keysOn('signet').nodeSigner.nodeId).toBe(toHex(keyAt("m/9735'/1'/0'")));
  const signer = await keysOn('bitcoin').channelSigner(new Uint8Array(32).fill(200));
  expect(signer.basepoints.payment).toEqual(keyAt("m/9735'/0'/1'/200'"));
});

test('two channels that share a payment key share no other key or secret', async () => {
  const keys = keysOn('regtest');
  const signers = await Promise.all([0, 1].map((last) => keys.channelSigner(new Uint8Array(32).with(31, last))));
  const all = [];
  for (const signer of signers)
    all.push(signer.fundingKey, ...Object.values(signer.basepoints), await signer.commitmentPoint(0));
  expect(signers[0].basepoints.payment).toEqual(signers[1].basepoints.payment);
  expect(new Set(all.map(toHex)).size).toBe(all.length - 1);
});
