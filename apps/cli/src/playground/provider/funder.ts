import { SerialQueue } from '@leyden/core/internal/base/serial-queue';
import type { ChannelDetails, LightNode, NewChannelOptions } from '@leyden/light-node';
import { until } from '../until.ts';

/** How long a client has to come online and accept its channel. bLIP 52 asks for at least this. */
export const CLIENT_WAIT_MS = 90_000;

/** Opens the provider's channels, one at a time, since each is paid for with the change of the last. */
export class Funder {
  readonly #node: LightNode;
  readonly #queue = new SerialQueue();

  constructor(node: LightNode) {
    this.#node = node;
  }

  /** Waits for the peer, and resolves once the funding transaction is published. */
  async open(options: Omit<NewChannelOptions, 'config'> & { readonly signal: AbortSignal }): Promise<ChannelDetails> {
    const node = this.#node;
    const { peer, signal } = options;
    const wait = (holds: () => boolean): Promise<void> => until(holds, (look) => node.onChange(look), signal);
    await wait(() => node.peers.list().some(({ nodeId, connected }) => connected && nodeId === peer));
    return this.#queue.run(async () => {
      // The smallest reserve, so that nearly all of a first payment can be spent.
      const channel = await node.channels.open({ ...options, config: { peerReservePercent: 0 } });
      await wait(() => node.onchain.getTransaction(channel.funding!.txid)?.status !== 'unsent');
      return channel;
    });
  }
}
