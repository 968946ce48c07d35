import { inspect } from 'node:util';
import {
  type Delivered,
  decodeTransaction,
  type Dialer,
  LeydenError,
  type LogFields,
  type LogLevel,
  type Transaction,
} from '@leyden/core';
import { fromHex, toHex, utf8Bytes } from '@leyden/core/internal/base/bytes';
import { messageOf } from '@leyden/core/internal/base/errors';
import { streamPair } from '@leyden/core/internal/testing/streams';
import { seededEntropy } from '@leyden/core/internal/testing/world';
import type { ElectrumEndpoint } from '@leyden/electrum';
import { LightNode, type LightNodeOptions, type NodeEvent, type NodeEventOf } from '@leyden/light-node';
import { ElectrumServer } from '@leyden/regtest';
import { sha256 } from '@noble/hashes/sha2.js';
import { Disk } from './disk.ts';
import type { Life } from './scheduler.ts';
import { Signer } from './signer.ts';
import { INJECTED, type Stage } from './stage.ts';

/** What a host is plugged into. */
export interface Surroundings {
  dialerOf(host: Host, life: Life): Dialer;
  died(life: Life): void;
  broadcast(host: Host, tx: Transaction): void;
}

export function seedOf(name: string): Uint8Array {
  return sha256(utf8Bytes(name));
}

/** The device of one node: its disk, its signer and its app, and the process that is running on them, if one is. */
export class Host {
  readonly name: string;
  readonly id: string;
  readonly disk: Disk;
  readonly signer: Signer;
  readonly settings: Partial<LightNodeOptions>;
  /** What the app has handled, by id. */
  readonly events: Map<string, Delivered<NodeEvent>> = new Map();
  /** The height of the chain when it first did. */
  readonly handledHeights: Map<string, number> = new Map();
  /** In order of preference. No other node uses them, so each can be wrong in its own way. */
  readonly servers: ElectrumServer[];
  /** The most transactions of one script that any of them would list, before all faults were mended. */
  maxHistory: number = Infinity;
  handlerThrows = false;
  readonly #stage: Stage;
  readonly #surroundings: Surroundings;
  #life: Life = { alive: false };
  #node: LightNode | undefined;
  #starts = 0;

  constructor(stage: Stage, surroundings: Surroundings, name: string, settings: Partial<LightNodeOptions>) {
    this.name = name;
    this.disk = new Disk(stage, name);
    this.signer = new Signer(stage, name, seedOf(name));
    this.id = this.signer.keys.nodeSigner.nodeId;
    this.servers = [new ElectrumServer(stage.chain)];
    this.#stage = stage;
    this.#surroundings = surroundings;
    this.settings = settings;
  }

  get address(): string {
    return `${this.id}@${this.name}:9735`;
  }

  get hasPackageRelay(): boolean {
    return this.servers.some(({ faults }) => !faults.protocol14Only);
  }

  get life(): Life {
    return this.#life;
  }

  /** Absent while it is down, starting or halted. */
  get node(): LightNode | undefined {
    return this.#node?.status.running ? this.#node : undefined;
  }

  /** Whether it will not come up unless it is started. */
  get isDown(): boolean {
    return !this.#life.alive || this.#node?.status.running === false;
  }

  eventsOf<Type extends NodeEvent['type']>(type: Type): NodeEventOf<Type>[] {
    return [...this.events.values()].filter((event): event is NodeEventOf<Type> => event.type === type);
  }

  start(): void {
    this.crash();
    const life = (this.#life = { alive: true });
    const { scheduler, seed } = this.#stage;
    this.#stage.trace(() => `${this.name}: starts`);
    const opening = LightNode.open({
      ...this.settings,
      seed: seedOf(this.name),
      isNewSeed: true,
      network: 'regtest',
      signer: this.signer.connect(life),
      store: this.disk.mount(life, () => this.crash()),
      electrumUrl: this.servers.map((server) => this.#endpoint(server, life)),
      dialer: this.#surroundings.dialerOf(this, life),
      clock: scheduler.clockOf(life),
      entropy: seededEntropy(`${seed}/${this.name}/${this.#starts++}`),
      logger: { log: (level, message, fields) => life.alive && this.#log(level, message, fields) },
      onEvent: (event) => this.#handle(life, event),
    });
    opening.then(
      (node) => (this.#node = life.alive ? node : this.#node),
      (error: unknown) => {
        if (!life.alive) return;
        if (!messageOf(error).includes(INJECTED))
          this.#stage.fail('no-unexpected-error', `${this.name} could not start: ${inspect(error)}`);
        this.crash();
      },
    );
  }

  /** Ends the process where it stands, as a browser ends a tab. */
  crash(): void {
    if (!this.#life.alive) return;
    this.#stage.scheduler.kill(this.#life);
    this.#surroundings.died(this.#life);
    this.#node = undefined;
  }

  /** Makes a call as an app would, without waiting for it. It may be refused, but only with one of Leyden's errors. */
  call(what: string, work: (node: LightNode) => Promise<unknown>): void {
    const { node } = this;
    if (!node) return;
    this.#stage.trace(() => `${this.name}: ${what}`);
    work(node).catch((error: unknown) => {
      this.#stage.trace(() => `${this.name}: could not ${what}: ${messageOf(error)}`);
      if (messageOf(error).includes(INJECTED) || (error instanceof Error && error.name === 'AbortError')) return;
      if (error instanceof LeydenError && error.code !== 'internal' && error.code !== 'invalid-argument')
        this.#stage.count(`refused with ${error.code}`);
      else this.#stage.fail('no-unexpected-error', `${this.name} could not ${what}: ${inspect(error)}`);
    });
  }

  async #handle(life: Life, event: Delivered<NodeEvent>): Promise<void> {
    const what = `${event.type} event ${event.id} of ${this.name}`;
    if (this.disk.heightOfEvent(event.id) === undefined)
      this.#stage.fail('stored-first', `The ${what} was delivered before it was stored`);
    await this.#stage.scheduler.turn(`handler/${this.name}`, life);
    if (this.handlerThrows) throw new Error(`The handler failed (${INJECTED})`);
    const earlier = this.events.get(event.id);
    if (earlier && fieldsOf(earlier) !== fieldsOf(event))
      this.#stage.fail('events-delivered', `The ${what} was another event when it first came`);
    if (!earlier) this.handledHeights.set(event.id, this.#stage.chain.height);
    this.events.set(event.id, event);
    this.#stage.trace(() => `${this.name}: handles ${fieldsOf(event)}`);
  }

  #log(level: LogLevel, message: string, fields: LogFields = {}): void {
    const line = (): string => `${this.name}: [${level}] ${message} ${fieldsOf(fields)}`;
    this.#stage.trace(line);
    if (level === 'error' && !line().includes(INJECTED)) this.#stage.fail('no-unexpected-error', line());
  }

  #endpoint(server: ElectrumServer, life: Life): ElectrumEndpoint {
    const { scheduler } = this.#stage;
    const turn = (): Promise<void> => scheduler.turn(`electrum/${this.name}`, life);
    return {
      name: `electrum ${this.servers.indexOf(server) + 1}`,
      framing: 'messages',
      open: async () => {
        await turn();
        const [ours, theirs] = streamPair();
        void server.serve(theirs, 'messages');
        return {
          async read() {
            const reply = await ours.read();
            if (!life.alive) ours.close();
            await turn();
            return reply;
          },
          write: async (bytes) => {
            if (!life.alive) return;
            for (const tx of transactionsIn(bytes)) this.#surroundings.broadcast(this, tx);
            await ours.write(bytes);
          },
          close: () => ours.close(),
        };
      },
    };
  }
}

/** Those that an Electrum request, or a batch of them, asks to have broadcast. */
function transactionsIn(request: Uint8Array): Transaction[] {
  const text = new TextDecoder().decode(request);
  if (!text.includes('blockchain.transaction.broadcast')) return [];
  const calls: { method: string; params: [string | string[]] }[] = [JSON.parse(text)].flat();
  return calls
    .flatMap(({ method, params }) => (method.startsWith('blockchain.transaction.broadcast') ? params[0] : []))
    .map((hex) => decodeTransaction(fromHex(hex)));
}

/** One line, with ids and keys cut short. */
export function fieldsOf(value: object): string {
  const shown = (_: string, field: unknown): unknown =>
    field instanceof Uint8Array ? toHex(field) : typeof field === 'bigint' ? `${field}` : field;
  return JSON.stringify(value, shown)
    .replace(/([\da-f]{8})[\da-f]{36,}/g, '$1')
    .replaceAll('"', '');
}
