import { messageOf } from '../base/errors.ts';
import { SerialQueue } from '../base/serial-queue.ts';
import type { World } from '../base/world.ts';
import type { Network } from '../bitcoin/network.ts';
import type { Journal } from '../store/journal.ts';
import { NetworkGraph } from './network-graph.ts';
import { Scorer } from './scorer.ts';

export interface RoutingCacheOptions {
  readonly world: World;
  readonly network: Network;
  readonly journal: Journal;
}

interface Cached {
  readonly revision: number;
  toBytes(): Uint8Array;
}

/**
 * The graph and the scorer as they were last saved. Losing either costs a download or a few attempts, so what cannot be
 * read starts empty, and what cannot be written is logged and tried again at the next save.
 */
export class RoutingCache {
  readonly graph: NetworkGraph;
  readonly scorer: Scorer;
  readonly #options: RoutingCacheOptions;
  readonly #savedRevisions = { graph: 0, scorer: 0 };
  readonly #saves = new SerialQueue();

  private constructor(options: RoutingCacheOptions, graph: NetworkGraph, scorer: Scorer) {
    this.#options = options;
    this.graph = graph;
    this.scorer = scorer;
  }

  static async open(options: RoutingCacheOptions): Promise<RoutingCache> {
    const { world, journal } = options;
    const load = async <T>(name: string, read: (bytes: Uint8Array) => T): Promise<T | undefined> => {
      try {
        const bytes = await journal.readCache(name);
        return bytes && read(bytes);
      } catch (error) {
        world.logger.log('warn', 'A cache could not be read, and starts empty', { name, error: messageOf(error) });
        return undefined;
      }
    };
    const [graph, scorer] = await Promise.all([
      load('graph', (bytes) => NetworkGraph.fromBytes(bytes, options)),
      load('scorer', (bytes) => Scorer.fromBytes(bytes, world.clock)),
    ]);
    return new RoutingCache(options, graph ?? new NetworkGraph(options), scorer ?? new Scorer(world.clock));
  }

  /** Writes the graph if it has changed. Never rejects. */
  saveGraph(): Promise<void> {
    return this.#save('graph', this.graph);
  }

  /** Writes the scorer if it has changed. Never rejects. */
  saveScorer(): Promise<void> {
    return this.#save('scorer', this.scorer);
  }

  #save(name: 'graph' | 'scorer', cached: Cached): Promise<void> {
    const { journal, world } = this.#options;
    return this.#saves.run(async () => {
      const { revision } = cached;
      if (revision === this.#savedRevisions[name] || !journal.running) return;
      try {
        await journal.writeCache(name, cached.toBytes());
        this.#savedRevisions[name] = revision;
      } catch (error) {
        world.logger.log('warn', 'A cache could not be saved', { name, error: messageOf(error) });
      }
    });
  }
}
