import { type Store, Table } from '@leyden/core';
import { equalBytes, utf8Bytes } from '@leyden/core/internal/base/bytes';
import { SerialQueue } from '@leyden/core/internal/base/serial-queue';
import { enumeration, repeated } from '@leyden/core/internal/wire/codec';
import { bool, bytes32, hex32, text, u16, u48 } from '@leyden/core/internal/wire/primitives';
import { defaulted, list, optional, required, sized, tlvStream } from '@leyden/core/internal/wire/tlv';
import { type Network, normalizeSeedWords } from '@leyden/light-node';
import { sha256 } from '@noble/hashes/sha2.js';
import type { NewWallet, Servers, Settings } from '../api.ts';
import { seal, type Sealed, sealedCodec, unseal } from './sealing.ts';

/** Exactly one of the two is present. */
export interface Secret {
  readonly words?: string;
  readonly sealedWords?: Sealed;
}

export interface ProfileRecord extends Secret, Servers {
  readonly network: Network;
  /** Tells whether words that are typed in are this wallet's, when the passphrase is forgotten. */
  readonly wordsHash: Uint8Array;
  readonly wordsChecked: boolean;
  /** How many damaged stores have been set aside. */
  readonly generation: number;
}

/** What the running node leaves behind for when it is not running. It is apart, so that the words are seldom rewritten. */
export interface Memo {
  readonly openByMs?: number;
  readonly offer?: string;
  /** The peers through which that offer is reached. */
  readonly offerPeers?: string;
  /** The channels in the backup that the user saved last. */
  readonly savedChannelIds?: readonly string[];
}

const profileTable = new Table(
  'profile',
  1,
  tlvStream<ProfileRecord>({
    words: optional(0, text),
    sealedWords: optional(2, sealedCodec),
    wordsHash: required(4, bytes32),
    network: required(6, enumeration<Network>({ bitcoin: 0, testnet: 1, testnet4: 2, signet: 3, regtest: 4 })),
    proxyUrl: required(8, text),
    electrumUrls: list(10, sized(text)),
    generation: defaulted(12, u16, 0),
    snapshotUrl: defaulted(13, text, ''),
    provider: defaulted(15, text, ''),
    providerToken: defaulted(17, text, ''),
    wordsChecked: defaulted(19, bool, false),
  }),
);

const memoTable = new Table(
  'memo',
  1,
  tlvStream<Memo>({
    openByMs: optional(1, u48),
    offer: optional(3, text),
    offerPeers: optional(5, text),
    savedChannelIds: optional(7, repeated(hex32)),
  }),
);

const hashOf = (words: string): Uint8Array => sha256(utf8Bytes(`leyden wallet words: ${words}`));

async function secretOf(words: string, passphrase: string): Promise<Secret> {
  const sealedWords = passphrase.trim() === '' ? undefined : await seal(words, passphrase);
  return { words: sealedWords ? undefined : words, sealedWords };
}

/** The words and the settings. They have a database of their own, so they can be read when the node's cannot. */
export class Profile {
  readonly #store: Store;
  readonly #writes = new SerialQueue();
  #fence: number | undefined;
  #record: ProfileRecord;
  #memo: Memo;

  private constructor(store: Store, record: ProfileRecord, memo: Memo) {
    this.#store = store;
    this.#record = record;
    this.#memo = memo;
  }

  static async open(store: Store): Promise<Profile | undefined> {
    const record = await profileTable.get(store, '');
    // A memo that cannot be read must not keep anyone from their words.
    return record && new Profile(store, record, (await memoTable.get(store, '').catch(() => undefined)) ?? {});
  }

  static async create(
    store: Store,
    { words, passphrase, servers, network, wordsChecked }: NewWallet,
  ): Promise<Profile> {
    const record = {
      network,
      wordsChecked,
      ...servers,
      ...(await secretOf(words, passphrase)),
      wordsHash: hashOf(words),
      generation: 0,
    };
    const profile = new Profile(store, record, {});
    // Whoever passed this test earlier, and has yet to write, is now fenced out.
    profile.#fence = await store.takeOver();
    if (await store.get(profileTable.key(''))) throw new Error('There is already a wallet here.');
    await profile.change({});
    return profile;
  }

  get settings(): Settings {
    const { network, proxyUrl, electrumUrls, snapshotUrl, provider, providerToken, wordsChecked } = this.#record;
    return {
      network,
      servers: { proxyUrl, electrumUrls, snapshotUrl, provider, providerToken },
      hasPassphrase: this.#record.sealedWords !== undefined,
      wordsChecked,
      openByMs: this.#memo.openByMs,
    };
  }

  get generation(): number {
    return this.#record.generation;
  }

  get memo(): Memo {
    return this.#memo;
  }

  async words(passphrase: string): Promise<string> {
    const { words, sealedWords } = this.#record;
    if (sealedWords) return unseal(sealedWords, passphrase);
    if (words === undefined) throw new Error('The stored wallet has no words.');
    return words;
  }

  /** An empty passphrase leaves the words unencrypted. */
  async setPassphrase(typedWords: string, passphrase: string): Promise<void> {
    const words = normalizeSeedWords(typedWords);
    if (!equalBytes(hashOf(words), this.#record.wordsHash)) throw new Error('These are the words of another wallet.');
    await this.change(await secretOf(words, passphrase));
  }

  change(changes: Partial<Omit<ProfileRecord, 'network' | 'wordsHash'>>): Promise<void> {
    return this.#writes.run(async () => {
      this.#record = await this.#put(profileTable, { ...this.#record, ...changes });
    });
  }

  remember(changes: Memo): Promise<void> {
    return this.#writes.run(async () => {
      this.#memo = await this.#put(memoTable, { ...this.#memo, ...changes });
    });
  }

  async #put<T>(table: Table<T>, value: T): Promise<T> {
    this.#fence ??= await this.#store.takeOver();
    await this.#store.commit([{ key: table.key(''), value: table.encode(value) }], this.#fence);
    return value;
  }
}
