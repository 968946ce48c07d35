import { KeysManager, type LeydenError, parsePeerAddress, PeerManager, storeConformance } from 'leyden/core';
import { IdbStore } from 'leyden/idb';
import { proxyDialer, systemClock, systemEntropy as entropy } from 'leyden/transport';

const outcomeOf = (work: Promise<unknown>): Promise<string> =>
  work.then(
    () => 'ok',
    ({ code, message }: LeydenError) => `${code}: ${message}`,
  );

let store: IdbStore;
let fence: number;

/** What the tests can ask of this page. */
const app = {
  async checkStore() {
    const outcomes: Record<string, string> = {};
    for (const check of storeConformance()) {
      outcomes[check.name] = await outcomeOf(check.run(() => IdbStore.open(check.name)));
    }
    return outcomes;
  },

  async openStore() {
    store = await IdbStore.open('wallet');
    fence = await store.takeOver();
    return (await store.list('')).map(({ key }) => key);
  },

  /** Writes random bytes, which no compression can shrink, under each key. */
  commit(lengths: Record<string, number>) {
    const writes = Object.entries(lengths).map(([key, length]) => ({ key, value: entropy.bytes(length) }));
    return outcomeOf(store.commit(writes, fence));
  },

  connect(proxyUrl: string, peer: string) {
    const { nodeId, address } = parsePeerAddress(peer);
    const peers = new PeerManager({
      world: { clock: systemClock, entropy, logger: { log() {} } },
      network: 'regtest',
      signer: new KeysManager({ seed: entropy.bytes(32), network: 'regtest', entropy }).nodeSigner,
      handlers: [],
      dialer: proxyDialer(proxyUrl),
    });
    return outcomeOf(peers.connect(nodeId, address));
  },
};

declare global {
  interface Window {
    app: typeof app;
  }
}
window.app = app;
