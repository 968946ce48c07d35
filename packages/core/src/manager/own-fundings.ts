import { txidOf } from '../bitcoin/transaction.ts';
import { isUnfunded } from '../channel/state.ts';
import { wrongState } from '../channel/transition.ts';
import { isCancellable } from '../channel/unconfirmed.ts';
import type { ChannelParts } from './channel-parts.ts';
import type { ChannelRunner } from './channel-runner.ts';
import type { FundingFate } from './funding-tracker.ts';

/** A funding transaction of ours that is not in the chain. Its channel may be pending, in use or already closed. */
export interface OwnFunding {
  readonly channelId: string;
  readonly txid: string;
  /** The peer would lose nothing if it never confirmed. */
  readonly cancellable: boolean;
  /** `hold` has stopped it. */
  readonly held: boolean;
}

function mayCancel({ channel }: ChannelRunner): boolean {
  return !isUnfunded(channel) && isCancellable(channel);
}

/**
 * The channel's part in cancelling a funding: `hold` it, double-spend it with your wallet, and `abandon` it once that is
 * buried. Until then the funding may still confirm, and the channel then goes on as if nothing had happened.
 */
export class OwnFundings {
  readonly #parts: ChannelParts;

  constructor(parts: ChannelParts) {
    this.#parts = parts;
  }

  list(): OwnFunding[] {
    const { channels, funding } = this.#parts;
    return funding.unconfirmed().flatMap(([channelId, tx]) => {
      const runner = channels.get(channelId);
      const held = funding.status(channelId).cancelling === true;
      return runner ? [{ channelId, txid: txidOf(tx), cancellable: mayCancel(runner), held }] : [];
    });
  }

  /** Throws unless `hold` would succeed now. */
  checkCancellable(channelId: string): OwnFunding {
    const funding = this.#find(channelId);
    if (!funding.cancellable)
      throw wrongState('The peer already counts on money in this channel, so its funding can only be sped up.');
    return funding;
  }

  /** Stops broadcasting the funding and using the channel, across restarts, until the funding confirms or is resumed. */
  async hold(id: string): Promise<void> {
    const { channelId } = this.checkCancellable(id);
    await this.#set(channelId, { cancelling: true });
    try {
      // A payment may have been on its way through the channel's queue, so the channel is judged again behind it.
      await this.#parts.channels.find(channelId).idle();
      this.checkCancellable(channelId);
    } catch (error) {
      await this.#set(channelId, { cancelling: undefined });
      throw error;
    }
  }

  /** Undoes `hold`, if no double-spend went out after all. */
  async resume(channelId: string): Promise<void> {
    await this.#set(this.#find(channelId).channelId, { cancelling: undefined });
  }

  /** Ends the channel. Call it only when another spend of the funding's coins is buried. Its monitor keeps watching. */
  async abandon(channelId: string): Promise<void> {
    await this.#set(this.#find(channelId).channelId, { defeated: true });
  }

  #find(id: string): OwnFunding {
    const { channelId } = this.#parts.channels.find(id).channel;
    const funding = this.list().find((each) => each.channelId === channelId);
    if (!funding) throw wrongState('The channel has no unconfirmed funding of ours.');
    return funding;
  }

  #set(channelId: string, fate: FundingFate): Promise<void> {
    const { journal, channels, funding } = this.#parts;
    return journal.run((step) => {
      funding.setFate(step, channelId, fate);
      channels.announceChange(step);
      step.afterCommit(() => channels.get(channelId)?.tick());
    });
  }
}
