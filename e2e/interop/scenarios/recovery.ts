import assert from 'node:assert/strict';
import { sum } from '@leyden/core/internal/base/amounts';
import { type ChannelDetails, generateSeedWords, type LightNode, type LightNodeOptions, MemoryStore } from 'leyden';
import type { Lab } from '../lab.ts';
import { EVEN, openToLeyden } from '../open-channels.ts';
import type { Peer } from '../peers/peer.ts';
import { startPeer } from '../peers/start.ts';
import { type Scenario, scenario } from '../scenario.ts';
import { connect, startLeyden } from '../start-leyden.ts';
import { until } from '../until.ts';

const COIN_SAT = 100_000n;
const PAID_SAT = 30_000n;
/** What Leyden holds in a channel that the peer opened, after one payment. */
const BALANCE_SAT = EVEN.pushSat! - PAID_SAT;

/** One wallet, on whichever device it is on now. */
class Wallet {
  readonly #lab: Lab;
  readonly #seed = generateSeedWords();
  #store = new MemoryStore();
  node!: LightNode;

  private constructor(lab: Lab) {
    this.#lab = lab;
  }

  static async create(lab: Lab): Promise<Wallet> {
    const wallet = new Wallet(lab);
    await wallet.#start({});
    await (await lab.bitcoind()).send(await wallet.node.onchain.newAddress(), COIN_SAT);
    await lab.mine();
    return wallet;
  }

  async copyStore(): Promise<MemoryStore> {
    const copy = new MemoryStore();
    await copy.commit(await this.#store.list(''), await copy.takeOver());
    return copy;
  }

  async pay(peer: Peer): Promise<void> {
    await this.node.pay((await peer.invoice(PAID_SAT)).invoice);
    await until('the channels to be idle', () => this.node.channels.list().every(({ htlcs }) => htlcs.length === 0));
  }

  /** Loses the device, and starts on another with the words. */
  async wipe(): Promise<void> {
    await this.node.stop();
    this.#store = new MemoryStore();
    await this.#start({ isNewSeed: false });
  }

  async startFrom(copy: MemoryStore, options: Partial<LightNodeOptions> = {}): Promise<void> {
    await this.node.stop();
    this.#store = copy;
    await this.#start(options);
  }

  async #start(options: Partial<LightNodeOptions>): Promise<void> {
    this.node = await startLeyden(this.#lab, { seed: this.#seed, store: this.#store, ...options });
  }

  /** Shows that the peer has seen the restored wallet for a while, and has closed nothing. */
  async assertLeftOpen(peer: Peer, { funding, channelId }: ChannelDetails): Promise<void> {
    await until('the peer to be reached', () => peer.isConnected(this.node.id));
    await this.#lab.mine(15);
    assert.equal(await (await this.#lab.bitcoind()).pendingSpenderOf(funding!), undefined);
    assert.ok((await peer.channels()).some((channel) => channel.channelId === channelId));
    assert.equal(this.node.recovery.listLost().find((lost) => lost.channelId === channelId)?.status, 'found');
  }

  /** Confirms the peer's closes, and checks on bitcoind that these balances reached the wallet, less the sweeps' fees. */
  async assertSwept(expected: readonly (readonly [ChannelDetails, bigint])[]): Promise<void> {
    const [lab, { node }] = [this.#lab, this];
    const bitcoind = await lab.bitcoind();
    const outpoints = [];
    for (const [{ funding }, balanceSat] of expected) {
      const txid = await until("the peer's commitment", () => bitcoind.pendingSpenderOf(funding!));
      const vout = (await bitcoind.find(txid)).tx.outputs.findIndex(({ valueSat }) => valueSat === balanceSat);
      assert.ok(vout >= 0, 'The commitment does not pay the latest balance');
      outpoints.push({ txid, vout });
    }
    await lab.mine(6);
    const sweeps = new Set<string>();
    for (const outpoint of outpoints) sweeps.add(await until('the sweep', () => bitcoind.pendingSpenderOf(outpoint)));
    await lab.mine();

    let sweptSat = 0n;
    for (const txid of sweeps) sweptSat += sum((await bitcoind.find(txid)).tx.outputs, ({ valueSat }) => valueSat);
    const owedSat = sum(expected, ([, balanceSat]) => balanceSat);
    assert.ok(sweptSat < owedSat && sweptSat > (owedSat * 99n) / 100n, `${sweptSat} of ${owedSat} sat were swept`);
    await until('the coins', () => node.balance.onchainSat === COIN_SAT + sweptSat);
    assert.equal(node.balance.totalSat, COIN_SAT + sweptSat);
    assert.ok(node.recovery.listLost().every(({ status }) => status === 'closed'));
  }
}

async function withChannel(lab: Lab, kind: Peer['kind']) {
  const peer = await startPeer(lab, kind);
  const wallet = await Wallet.create(lab);
  return { peer, wallet, channel: await openToLeyden(lab, peer, wallet.node) };
}

const against = ['lnd', 'ldk-node'] as const;

export const recovery: Scenario[] = [
  scenario({
    name: 'restore-from-words',
    against,
    async run(lab, kind) {
      const { peer, wallet, channel } = await withChannel(lab, kind);
      await wallet.pay(peer);
      await wallet.node.stop();
      await peer.forceClose(channel.channelId);
      await wallet.wipe();
      await wallet.assertSwept([[channel, BALANCE_SAT]]);
      assert.deepEqual(wallet.node.peers.list(), []);
    },
  }),

  scenario({
    name: 'restore-from-backup',
    against,
    async run(lab, kind) {
      const { peer, wallet, channel } = await withChannel(lab, kind);
      const { text } = await wallet.node.recovery.backup();
      await wallet.pay(peer);
      await wallet.wipe();
      await wallet.node.recovery.restore(text);
      await wallet.assertLeftOpen(peer, channel);
      await wallet.node.recovery.askPeersToClose();
      await wallet.assertSwept([[channel, BALANCE_SAT]]);
    },
  }),

  scenario({
    name: 'restore-from-peer-storage',
    against: ['ldk-node'],
    needs: ['lnd'],
    async run(lab, kind) {
      const { peer: keeper, wallet, channel } = await withChannel(lab, kind);
      // LND offers no storage, so only the backup that the other peer keeps can lead to it.
      const lnd = await startPeer(lab, 'lnd');
      const other = await openToLeyden(lab, lnd, wallet.node);
      assert.deepEqual(wallet.node.recovery.status.storedWith, [keeper.id]);
      await wallet.pay(keeper);
      await wallet.wipe();
      await connect(wallet.node, keeper);
      await wallet.assertLeftOpen(lnd, other);
      await wallet.node.recovery.askPeersToClose();
      await wallet.assertSwept([
        [channel, BALANCE_SAT],
        [other, EVEN.pushSat!],
      ]);
    },
  }),

  scenario({
    name: 'start-from-old-store',
    against,
    async run(lab, kind) {
      const { peer, wallet, channel } = await withChannel(lab, kind);
      const copy = await wallet.copyStore();
      await wallet.pay(peer);
      const later = await openToLeyden(lab, peer, wallet.node);
      const events: string[] = [];
      await wallet.startFrom(copy, { onEvent: ({ type }) => void events.push(type) });
      await until('the old state to be noticed', () => events.includes('channel-outdated'));
      await until('the later channel to be found', () => wallet.node.recovery.listLost().length === 1);
      await wallet.node.recovery.askPeersToClose();
      await wallet.assertSwept([
        [channel, BALANCE_SAT],
        [later, EVEN.pushSat!],
      ]);
    },
  }),
];
