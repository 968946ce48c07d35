import { LightNode, type LightNodeOptions, MemoryStore } from '@leyden/light-node';

export type StartLeyden = (options?: Partial<LightNodeOptions>) => Promise<LightNode>;

/** Unless told otherwise, a new node whose Electrum server has yet to answer. LDK's is given no chain either. */
export const start: StartLeyden = (options) =>
  LightNode.open({
    seed: crypto.getRandomValues(new Uint8Array(32)),
    isNewSeed: true,
    network: 'regtest',
    store: new MemoryStore(),
    electrumUrl: { name: 'silent', framing: 'lines', open: () => new Promise(() => {}) },
    ...options,
  });
