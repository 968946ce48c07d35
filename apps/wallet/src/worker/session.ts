import { messageOf } from '@leyden/core/internal/base/errors';
import { SerialQueue } from '@leyden/core/internal/base/serial-queue';
import {
  type Backup,
  backupFromStore,
  LeydenError,
  LightNode,
  type NodeEvent,
  type NodeEventOf,
} from '@leyden/light-node';
import { IdbStore } from '@leyden/persister-idb';
import type { NewWallet, Refusal, WalletState } from '../api.ts';
import { prepareSearch } from './activity.ts';
import { RecentLog } from './log.ts';
import { Profile } from './profile.ts';
import { FINAL_CLTV_DELTA, MAX_UNENFORCEABLE_MSAT, refusalAfter } from './safety.ts';
import { nodeOptionsFor } from './servers.ts';
import { snapshot } from './snapshot.ts';

/** The screens are told of changes no more often than this. */
const PUBLISH_MS = 40;

/** The playground's own server plays an LNURL service, under a made-up name. */
function fetchFromPlayground(url: string, init?: RequestInit): Promise<Response> {
  return fetch(url.replace(/^https:\/\/playground\.test(?=\/)/, location.origin), init);
}

/** One profile, and its node while that is unlocked and can run. It keeps the page told of how they are. */
export class Session {
  readonly log: RecentLog = new RecentLog();
  readonly #publish: (state: WalletState) => void;
  /** The node is never started, stopped or described twice at once. */
  readonly #turns = new SerialQueue();
  #name = '';
  #isPlayground = false;
  #profileStore: IdbStore | undefined;
  #profile: Profile | undefined;
  #words: string | undefined;
  #running: { readonly node: LightNode; readonly store: IdbStore } | undefined;
  #refusal: Refusal | undefined;
  #publishing = false;
  #changed = false;

  constructor(publish: (state: WalletState) => void) {
    this.#publish = publish;
  }

  get profile(): Profile {
    if (!this.#profile) throw new Error('There is no wallet here yet.');
    return this.#profile;
  }

  get words(): string {
    if (this.#words === undefined) throw new Error('The wallet is locked.');
    return this.#words;
  }

  get node(): LightNode {
    if (!this.#running) throw new Error('The node is not running.');
    return this.#running.node;
  }

  async start(name: string, isPlayground: boolean): Promise<void> {
    this.#name = name;
    this.#isPlayground = isPlayground;
    await this.#stoppingOnError(async () => {
      this.#profileStore = await IdbStore.open(`${name}-profile`);
      const profile = (this.#profile = await Profile.open(this.#profileStore));
      if (!profile) this.#publish({ phase: 'empty' });
      else if (profile.settings.hasPassphrase) this.#publish({ phase: 'locked', settings: profile.settings });
      else await this.run(await profile.words(''));
    });
  }

  async create(wallet: NewWallet): Promise<void> {
    this.#profile = await Profile.create(this.#profileStore!, wallet);
    // Only now: if a later start finds the node's store empty, the store was lost and there is a history to search for.
    await this.run(wallet.words, wallet.isNew);
  }

  /** Starts the node, in place of one that is running. How that went shows in the state. */
  async run(words: string, isNewSeed = false): Promise<void> {
    this.#words = words;
    await this.#turns.run(() =>
      this.#stoppingOnError(async () => {
        await this.#stop();
        const { network, servers } = this.profile.settings;
        const store = await IdbStore.open(this.#storeName());
        const node = await LightNode.open({
          ...nodeOptionsFor(servers),
          seed: words,
          isNewSeed,
          network,
          store,
          logger: this.log,
          onEvent: (event) => this.#hear(event),
          payments: { minFinalCltvDelta: FINAL_CLTV_DELTA, maxUnenforceableMsat: MAX_UNENFORCEABLE_MSAT },
          lnurl: this.#isPlayground ? { fetch: fetchFromPlayground } : {},
        });
        this.log.log('info', 'The node has started', { network });
        this.#running = { node, store };
        node.onChange(() => void this.publishChanges());
        if (!isNewSeed) this.#seekBackupAtProvider(node);
        await this.#publishNow();
        prepareSearch(node).catch(() => {});
      }),
    );
  }

  async sync(): Promise<void> {
    const node = this.#running?.node;
    if (!node) return;
    node.parts.peerManager.probe();
    this.#seekBackupAtProvider(node);
    await node.sync();
  }

  async backup(): Promise<Backup> {
    if (this.#running) return this.#running.node.recovery.backup();
    const store = await IdbStore.open(this.#storeName());
    const owner = { seed: this.words, network: this.profile.settings.network };
    return backupFromStore({ ...owner, store }).finally(() => store.close());
  }

  async startAfresh(): Promise<void> {
    if (this.#running) throw new Error('The node is running.');
    // The words alone still find the coins, and the provider may have a backup.
    const backup = await this.backup().catch(() => undefined);
    await this.profile.change({ generation: this.profile.generation + 1 });
    await this.run(this.words);
    if (backup) await this.node.recovery.restore(backup.text);
  }

  async erase(): Promise<void> {
    await this.#turns.run(() => this.#stop());
    // In this order, an interruption leaves words without a history, and never a history that refuses new words.
    for (let generation = this.profile.generation; generation >= 0; generation--)
      await IdbStore.destroy(this.#storeName(generation));
    await IdbStore.destroy(`${this.#name}-profile`);
  }

  async publishChanges(): Promise<void> {
    this.#changed = true;
    if (this.#publishing) return;
    this.#publishing = true;
    while (this.#changed) {
      this.#changed = false;
      await this.#turns.run(() => this.#stoppingOnError(() => this.#publishNow()));
      await new Promise((resolve) => setTimeout(resolve, PUBLISH_MS));
    }
    this.#publishing = false;
  }

  #hear(event: NodeEventOf<NodeEvent['type']>): void {
    this.log.event(event);
    const before = this.#refusal;
    this.#refusal = refusalAfter(before, event);
    if (this.#refusal !== before) void this.publishChanges();
  }

  #storeName(generation = this.profile.generation): string {
    return `${this.#name}-node${generation === 0 ? '' : `-${generation}`}`;
  }

  /** A provider hands a restored wallet its backup, and names its channels, as soon as they are connected. */
  #seekBackupAtProvider({ peers, channels }: LightNode): void {
    const { provider } = this.profile.settings.servers;
    if (!provider || channels.list().length > 0) return;
    peers
      .connect(provider)
      .catch((error: unknown) => this.log.log('warn', 'The provider was not reached', { reason: messageOf(error) }));
  }

  async #stop(): Promise<void> {
    const running = this.#running;
    this.#running = undefined;
    await running?.node.stop();
    running?.store.close();
  }

  async #publishNow(): Promise<void> {
    const node = this.#running?.node;
    if (!node) return;
    const { halt, chain } = node.status;
    if (halt) throw halt;
    this.log.chain(chain);
    const state = await snapshot(node, this.profile, this.#refusal);
    this.#publish(state);
    const { openByMs } = state.settings;
    // It is only for the screens that show while the node is not running, and no reason to stop one that is.
    if (openByMs !== this.profile.memo.openByMs) await this.profile.remember({ openByMs }).catch(() => {});
  }

  async #stoppingOnError(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      const code = error instanceof LeydenError ? (error.code as string) : undefined;
      this.log.log('error', 'The node has stopped', { code, reason: messageOf(error) });
      // The screen is about to say that it has stopped, and that must be so whichever part failed.
      await this.#stop().catch(() => {});
      this.#publish({ phase: 'stopped', reason: messageOf(error), code, settings: this.#profile?.settings });
    }
  }
}
