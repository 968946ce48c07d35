import { appendFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Logger } from '@leyden/core';
import { messageOf } from '@leyden/core/internal/base/errors';
import { type RunningProxy, startProxy } from '@leyden/proxy';
import { Bitcoind } from './programs/bitcoind.ts';
import { ElectrumX, type ElectrumXOptions } from './programs/electrumx.ts';
import { toJson } from './programs/json-rpc.ts';
import { LOOPBACK } from './programs/ports.ts';
import type { Workplace } from './workplace.ts';

/** Anything that learns of blocks a little after bitcoind does. */
export interface Follower {
  /** Resolves when it has caught up with bitcoind. */
  synced(): Promise<void>;
}

/** The programs of one scenario, on a chain of their own. Each starts when it is first asked for. */
export class Lab {
  readonly folder: string;
  readonly versions: Map<string, string> = new Map();
  readonly #cleanUps: (() => unknown)[] = [];
  readonly #followers: Follower[] = [];
  readonly #counts = new Map<string, number>();
  #bitcoind: Promise<Bitcoind> | undefined;
  #electrumx: Promise<ElectrumX> | undefined;
  #proxy: Promise<RunningProxy> | undefined;
  #closed = false;

  constructor(folder: string) {
    this.folder = folder;
    mkdirSync(folder, { recursive: true });
  }

  /** The arguments count only in the first call. */
  bitcoind(args?: readonly string[]): Promise<Bitcoind> {
    return (this.#bitcoind ??= Bitcoind.start(this.workplace('bitcoind'), args));
  }

  /** The server that Leyden and Electrum sync from. The options count only in the first call. */
  electrumx(options?: ElectrumXOptions): Promise<ElectrumX> {
    return (this.#electrumx ??= this.anotherElectrumx(options));
  }

  async anotherElectrumx(options?: ElectrumXOptions): Promise<ElectrumX> {
    return this.follow(await ElectrumX.start(this.workplace('electrumx'), await this.bitcoind(), options));
  }

  /** Leyden's proxy, allowed to reach loopback only, and as often as a scenario likes. */
  proxy(): Promise<RunningProxy> {
    const options = { allowTargets: [`${LOOPBACK}:*`], limits: { maxDialsPerMinutePerClient: 10_000 } };
    return (this.#proxy ??= startProxy({ host: LOOPBACK, port: 0, ...options }).then((proxy) => {
      this.defer(() => proxy.close());
      return proxy;
    }));
  }

  /** Mines, and waits until everything that follows the chain has seen it. */
  async mine(blocks = 1): Promise<void> {
    await (await this.bitcoind()).mine(blocks);
    await this.synced();
  }

  async synced(): Promise<void> {
    // In order of starting, so that a server has caught up before its clients are asked.
    for (const follower of this.#followers) await follower.synced();
  }

  follow<T extends Follower>(follower: T): T {
    this.#followers.push(follower);
    return follower;
  }

  defer(cleanUp: () => unknown): void {
    this.#cleanUps.push(cleanUp);
  }

  /** Writes to `<name>.log`, which is kept if the scenario fails. */
  logger(name: string): Logger {
    return {
      log: (level, message, fields) => {
        if (this.#closed) return;
        const line = `${new Date().toISOString()} ${level} ${message} ${toJson(fields ?? {})}\n`;
        appendFileSync(join(this.folder, `${name}.log`), line);
      },
    };
  }

  workplace(program: string): Workplace {
    if (this.#closed) throw new Error('The scenario is over.');
    const count = (this.#counts.get(program) ?? 0) + 1;
    this.#counts.set(program, count);
    const folder = join(this.folder, count === 1 ? program : `${program}-${count}`);
    mkdirSync(folder);
    return {
      folder,
      logPath: `${folder}.log`,
      defer: (cleanUp) => this.defer(cleanUp),
      reportVersion: (version) => this.versions.set(program, version),
    };
  }

  async close(): Promise<void> {
    for (let cleanUp; (cleanUp = this.#cleanUps.pop());) {
      try {
        await cleanUp();
      } catch (error) {
        this.logger('scenario').log('warn', 'Cleaning up failed', { reason: messageOf(error) });
      }
    }
    this.#closed = true;
  }
}
