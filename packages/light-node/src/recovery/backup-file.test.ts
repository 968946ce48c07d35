import { KeysManager } from '@leyden/core';
import { seededEntropy } from '@leyden/core/internal/testing/world';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { seedBytes } from '../seed.ts';
import { BackupFiles } from './backup-file.ts';
import { fromBackupText, MAX_BACKUP_LENGTH, toBackupText } from './backup-text.ts';
import { BLOB_LENGTH, openBlob, sealBlob } from './peer-blob.ts';
import { checkBackup } from './without-node.ts';

const seed = 'legal winner thank year wave sausage worth useful legal winner thank yellow';
const otherWords = `${'abandon '.repeat(11)}about`;
const owner = { seed, passphrase: 'Correct horse', network: 'signet' };
const entropy = seededEntropy('backup');
const hex = (length: number) => Buffer.from(entropy.bytes(length)).toString('hex');

async function filesOf({ seed: words, passphrase, network }) {
  const { nodeSigner } = new KeysManager({ seed: seedBytes(words, passphrase), network, entropy });
  return BackupFiles.of(nodeSigner, network, seedBytes(words, undefined));
}

function channels(count: number) {
  return Array.from({ length: count }, () => ({
    channelId: hex(32),
    peerId: hex(33),
    address: { host: 'node.example.com', port: 9735 },
    keys: {
      keyId: entropy.bytes(32),
      capacitySat: 500_000n,
      anchors: true,
      isOpener: false,
      delayBlocks: 144,
      peerFundingKey: entropy.bytes(33),
      peerPaymentBasepoint: entropy.bytes(33),
      peerRevocationBasepoint: entropy.bytes(33),
    },
  })).sort((a, b) => (a.channelId < b.channelId ? -1 : 1));
}

const files = await filesOf(owner);
const held = channels(2);
const { text, channelIds } = files.write(held);
const lines = text.split('\n');
const firstDataLine = lines.findIndex((line) => line.includes('BEGIN')) + 1;

describe('a backup file', () => {
  test('gives its channels back, and is the same in whatever order they come', async () => {
    expect(files.read(text)).toEqual(held);
    expect(files.write(held.toReversed()).text).toBe(text);
    expect(await checkBackup(text, { ...owner, seed: seed.toUpperCase() })).toEqual({ channelIds });
    expect(Buffer.from(fromBackupText(text)).toString('hex')).not.toContain(held[0].peerId.slice(0, 12));
  });

  test('holds any number of channels', () => {
    expect(files.read(files.write([]).text)).toEqual([]);
    expect(files.read(files.write(channels(1000)).text)).toHaveLength(1000);
  });

  test.each(
    Object.entries({
      'with Windows line ends and a byte-order mark': Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`),
      'as UTF-16': Buffer.from(`\ufeff${text}`, 'utf16le'),
      'as big-endian UTF-16': Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
      'as UTF-16 that was then read as UTF-8': Buffer.from(`\ufeff${text}`, 'utf16le').toString(),
      'in a legacy code page': Buffer.from(`Grüße\n${text.replaceAll(' ', '\u00a0')}`, 'latin1'),
      'quoted twice in a reply': `On Monday, you wrote:\n${text.replace(/^/gm, '> > ')}\nSent from my phone`,
      'wrapped again': text.replaceAll('\n', ' ').replace(/[A-Z2-7]{40}/g, '$&\n'),
      'on one line': text.replaceAll('\n', ''),
      'in lower case, with smart dashes': text.toLowerCase().replaceAll('--', '—'),
      'with invisible characters': text.replace(/[A-Z2-7]{10}/g, '$&\u200b\u00ad'),
      'as quoted-printable': text
        .replaceAll(' ', '=20')
        .replaceAll('\n', '=0D=0A')
        .replace(/(?:=..|.){50}/g, '$&=\r\n'),
      'as HTML': `<div dir="ltr">${text.replaceAll(' ', '&nbsp;').replaceAll('\n', '<br>&gt; ')}</div>`,
      'as rich text': `{\\rtf1\\ansi\\f0\\fs24 ${text.replaceAll('\n', '\\par\r\n')}}`,
      'inside JSON': JSON.stringify({ text }),
      'inside JSON, from Windows': JSON.stringify({ text: text.replaceAll('\n', '\r\n') }),
      'twice, once cut short': `${text.slice(0, 500)}\n${text}`,
      'without its last line': lines.slice(0, -2).join('\n'),
    }),
  )('reads the same %s', (_, saved) => {
    expect(files.read(saved)).toEqual(held);
  });

  test.each([
    ['backup-foreign', text, { seed: otherWords }],
    ['backup-wrong-passphrase', text, { passphrase: 'correct horse' }],
    ['backup-wrong-passphrase', text, { passphrase: undefined }],
    ['backup-wrong-network', text, { network: 'testnet4' }],
    ['seed-invalid', text, { seed: seed.replace('wave', 'waev') }],
    ['backup-cut', text.slice(0, 600), {}],
    ['backup-cut', text.slice(400), {}],
    ['backup-cut', lines.toSpliced(firstDataLine + 2, 1).join('\n'), {}],
    ['backup-damaged', lines.with(firstDataLine + 2, lines[firstDataLine + 3]).join('\n'), {}],
    ['backup-too-new', toBackupText(fromBackupText(text).with(0, 2)), {}],
    ['backup-invalid', '', {}],
    ['backup-invalid', seed, {}],
    ['backup-invalid', text + files.write([]).text, {}],
    ['backup-invalid', new Uint8Array(MAX_BACKUP_LENGTH + 1), {}],
    ['invalid-argument', undefined, {}],
  ])('is refused with %s (%#)', async (code, file, changes) => {
    await expect(checkBackup(file, { ...owner, ...changes })).rejects.toMatchObject({ code });
  });

  test('with any edit reads as before, or is refused as a backup', () => {
    const edits = fc.tuple(fc.nat(text.length), fc.nat(100), fc.string());
    const check = (read: () => unknown): void => {
      const outcome = (() => {
        try {
          return read();
        } catch (error) {
          return error;
        }
      })();
      if (outcome instanceof Error) expect(outcome.code).toMatch(/^backup-/);
      else expect(outcome).toEqual(held);
    };
    fc.assert(
      fc.property(edits, fc.uint8Array({ maxLength: 100 }), ([at, removed, added], body) => {
        check(() => files.read(text.slice(0, at) + added + text.slice(at + removed)));
        check(() => files.read(toBackupText(Uint8Array.of(1, ...body))));
      }),
      { seed: 8, numRuns: 300 },
    );
  });
});

describe('the blob that a peer keeps', () => {
  const numbered = (count: number) => channels(count).map((each) => ({ ...each, commitmentNumber: 7 }));
  const kept = (all, holderId: string) =>
    openBlob(files.cipher, 'signet', sealBlob(files.cipher, 'signet', all, holderId));

  test('has one length, and opens only for its seed and its network', async () => {
    const blobs = [0, 1, 40].map((count) => sealBlob(files.cipher, 'signet', numbered(count), hex(33)));
    expect(blobs.map(({ length }) => length)).toEqual([BLOB_LENGTH, BLOB_LENGTH, BLOB_LENGTH]);
    const stranger = await filesOf({ ...owner, seed: otherWords });
    expect(openBlob(stranger.cipher, 'signet', blobs[1])).toBeUndefined();
    expect(openBlob(files.cipher, 'testnet', blobs[1])).toBeUndefined();
    for (const blob of [blobs[1].with(500, blobs[1][500] ^ 1), blobs[1].subarray(0, 9), new Uint8Array(0)])
      expect(openBlob(files.cipher, 'signet', blob)).toBeUndefined();
  });

  test('holds three channels whole, and nine by name', () => {
    const three = numbered(3);
    expect(kept(three, hex(33))).toEqual(expect.arrayContaining(three));
    expect(kept(numbered(9), hex(33))).toHaveLength(9);
  });

  test('of many channels leads from any one peer to all the others', () => {
    const all = numbered(40);
    const reached = new Set([all[0].peerId]);
    for (const holderId of reached) for (const { peerId } of kept(all, holderId)) reached.add(peerId);
    expect(reached.size).toBe(40);
  });
});
