import { messageOf } from '@leyden/core/internal/base/errors';
import { generateSeedWords, LightNode, MemoryStore, normalizeSeedWords, type Store } from '@leyden/light-node';
import { IdbStore } from '@leyden/persister-idb';
import type { Bill, Profile, Servers, WalletApi, WalletState } from '../api.ts';
import { pay, review } from './bills.ts';
import { readProfile, writeProfile } from './profile.ts';
import { snapshot } from './snapshot.ts';

/** The screens are told of changes no more often than this. */
const PUBLISH_MS = 40;

function serversOf({ proxyUrl, electrumUrl, snapshotUrl }: Servers): Servers {
  return { proxyUrl: proxyUrl.trim(), electrumUrl: electrumUrl.trim(), snapshotUrl: snapshotUrl.trim() };
}

function openNode(
  { words, network, isNew, proxyUrl, electrumUrl, snapshotUrl }: Profile,
  store: Store,
): Promise<LightNode> {
  return LightNode.open({
    seed: words,
    isNewSeed: isNew,
    network,
    store,
    proxyUrl,
    electrumUrl,
    routing: { snapshotUrl },
  });
}

/** Refuses settings with which the node could not start, by starting a throwaway one. */
async function tryOut(profile: Profile): Promise<void> {
  if (!profile.proxyUrl || !profile.electrumUrl)
    throw new Error('The wallet needs a proxy and an Electrum server. Fill in both under Servers.');
  await (await openNode(profile, new MemoryStore())).stop();
}

/** The wallet as the Worker runs it: one node, for as long as this tab holds the lock. */
export class Wallet implements WalletApi {
  readonly #publish: (state: WalletState) => void;
  #name = '';
  #profiles: Store | undefined;
  #profile: Profile | undefined;
  #running: LightNode | undefined;
  #publishing = false;
  #changed = false;

  constructor(publish: (state: WalletState) => void) {
    this.#publish = publish;
  }

  async start(name: string): Promise<void> {
    this.#name = name;
    await this.#stoppingOnError(async () => {
      this.#profiles = await IdbStore.open(`${name}-profile`);
      this.#profile = await readProfile(this.#profiles);
      if (this.#profile) await this.#run(this.#profile);
      else this.#publish({ phase: 'empty' });
    });
  }

  async newWords(): Promise<string> {
    return generateSeedWords();
  }

  async create(given: Profile): Promise<void> {
    const profile = { ...given, ...serversOf(given), words: normalizeSeedWords(given.words) };
    await tryOut(profile);
    if (!this.#profiles || this.#profile) throw new Error('There is already a wallet here.');
    this.#profile = profile;
    await this.#stoppingOnError(async () => {
      await writeProfile(this.#profiles!, profile);
      await this.#run(profile);
    });
  }

  async changeServers(servers: Servers): Promise<void> {
    const profile = { ...this.#stored, ...serversOf(servers) };
    await tryOut(profile);
    await writeProfile(this.#profiles!, profile);
    await this.#running?.stop();
  }

  async revealWords(): Promise<string> {
    return this.#stored.words;
  }

  async sync(): Promise<void> {
    await this.#running?.sync();
  }

  async address(): Promise<string> {
    return this.#node.onchain.currentAddress();
  }

  async createInvoice(
    amountSat: bigint | undefined,
    description: string,
  ): Promise<{ text: string; paymentHash: string }> {
    const amountMsat = amountSat === undefined ? undefined : amountSat * 1000n;
    const { text, paymentHash } = await this.#node.createInvoice({ amountMsat, description });
    return { text, paymentHash };
  }

  async review(text: string, amountSat: bigint | undefined): Promise<Bill> {
    return review(this.#node, text, amountSat);
  }

  async pay(bill: Bill): Promise<void> {
    await pay(this.#node, bill);
  }

  async connect(peer: string): Promise<void> {
    await this.#node.peers.connect(peer);
  }

  async quoteChannel(capacitySat: bigint): Promise<{ feeSat: bigint }> {
    return this.#node.channels.quote({ capacitySat });
  }

  async openChannel(peer: string, capacitySat: bigint): Promise<void> {
    await this.#node.channels.open({ peer, capacitySat });
  }

  async closeChannel(channelId: string, force: boolean): Promise<void> {
    await (force ? this.#node.channels.forceClose(channelId) : this.#node.channels.close(channelId));
  }

  get #stored(): Profile {
    if (!this.#profile) throw new Error('There is no wallet here yet.');
    return this.#profile;
  }

  get #node(): LightNode {
    if (!this.#running) throw new Error('The node is not running.');
    return this.#running;
  }

  async #run(profile: Profile): Promise<void> {
    this.#running = await openNode(profile, await IdbStore.open(`${this.#name}-node`));
    this.#running.onChange(() => void this.#publishChanges());
    await this.#publishChanges();
  }

  async #publishChanges(): Promise<void> {
    this.#changed = true;
    if (this.#publishing) return;
    this.#publishing = true;
    while (this.#changed) {
      this.#changed = false;
      await this.#stoppingOnError(async () => {
        if (this.#node.status.halt) throw this.#node.status.halt;
        this.#publish(await snapshot(this.#node, serversOf(this.#stored)));
      });
      await new Promise((resolve) => setTimeout(resolve, PUBLISH_MS));
    }
    this.#publishing = false;
  }

  async #stoppingOnError(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      this.#publish({ phase: 'stopped', reason: messageOf(error), servers: this.#profile && serversOf(this.#profile) });
    }
  }
}
