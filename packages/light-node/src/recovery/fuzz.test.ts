import { chainHashOf } from '@leyden/core/internal/bitcoin/network';
import { concatBytes, fromHex, utf8Bytes } from '@leyden/core/internal/base/bytes';
import { signerOf } from '@leyden/core/internal/peer/testing/peers';
import { damagedBytes, damagedText, fuzz } from '@leyden/core/internal/testing/fuzz';
import { encode } from '@leyden/core/internal/wire/codec';
import { expect, test } from 'vitest';
import { contentsCodec } from './backup-contents.ts';
import { BackupFiles } from './backup-file.ts';
import { fromBackupText, toBackupText } from './backup-text.ts';
import { openBlob, sealBlob } from './peer-blob.ts';

const files = await BackupFiles.of(signerOf('alice'), 'regtest', new Uint8Array(64));
const { nodeId: peerId } = signerOf('bob');
const key = fromHex(peerId);
const keys = { keyId: new Uint8Array(32), capacitySat: 500_000n, anchors: true, isOpener: false, delayBlocks: 144 };
const channels = [
  {
    channelId: 'ab'.repeat(32),
    peerId,
    address: { host: 'node.example.com', port: 9735 },
    keys: { ...keys, peerFundingKey: key, peerPaymentBasepoint: key, peerRevocationBasepoint: key },
  },
];
const { text } = files.write(channels);
const codes = /^backup-/;

test('a damaged file gives the channels that were saved, or is refused', async () => {
  const read = (damaged: string) => expect(files.read(damaged)).toEqual(channels);
  await fuzz(damagedText(text), read, { codes, runs: 500 });
});

test('a file with a sound checksum is read or refused, whatever it frames', async () => {
  const outcomes = await fuzz(damagedBytes(fromBackupText(text)), (body) => files.read(toBackupText(body)), { codes });
  expect([...outcomes]).toEqual(expect.arrayContaining(['backup-wrong-network', 'backup-wrong-passphrase']));
});

test('a file that this seed sealed is read or refused, whatever it says', async () => {
  const header = fromBackupText(text).subarray(0, 33);
  const read = (contents: Uint8Array) =>
    files.read(toBackupText(concatBytes(header, new Uint8Array(4), files.cipher.seal(contents, header))));
  await fuzz(damagedBytes(encode(contentsCodec, { channels })), read, { codes: /^backup-too-new$/ });
});

test("a peer's blob is read or ignored, whatever it says", async () => {
  const associated = concatBytes(Uint8Array.of(1), fromHex(chainHashOf('regtest')), utf8Bytes('peer storage'));
  const plaintext = files.cipher.open(sealBlob(files.cipher, 'regtest', channels, peerId).subarray(1), associated)!;
  const read = (damaged: Uint8Array) =>
    openBlob(files.cipher, 'regtest', concatBytes(Uint8Array.of(1), files.cipher.seal(damaged, associated)));
  await fuzz(damagedBytes(plaintext.subarray(0, 300)), read);
});
