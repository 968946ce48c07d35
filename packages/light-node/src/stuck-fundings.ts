import type { ChannelManager, World } from '@leyden/core';
import { messageOf } from '@leyden/core/internal/base/errors';
import { SerialQueue } from '@leyden/core/internal/base/serial-queue';
import type { SpendOptions } from './onchain/drafts.ts';
import type { OnchainTransaction } from './onchain/history.ts';
import type { WalletChannels } from './onchain/rescue.ts';
import type { OnchainQuote, OnchainWallet } from './onchain/wallet.ts';

export type CancelOptions = Pick<SpendOptions, 'feerate' | 'maxFeeSat'>;

/** A funding of ours that is not in the chain. Its channel may be pending, in use or already closed. */
export interface PendingFunding {
  readonly channelId: string;
  readonly txid: string;
  readonly canCancel: boolean;
  /** Its cancellation, or another spend of its coins, is not buried yet. The funding may still confirm. */
  readonly cancelling: boolean;
}

interface StuckFundingsParts {
  readonly world: World;
  readonly manager: ChannelManager;
  readonly onchain: OnchainWallet;
  readonly stopping: AbortSignal;
}

/** Tells the wallet what the channels know of its transactions. */
export function walletChannels(manager: () => ChannelManager): WalletChannels {
  return {
    fundingState(txid) {
      const funding = manager()
        .fundings.list()
        .find((each) => each.txid === txid);
      return funding && (funding.held ? 'cancelling' : 'sent');
    },
    pendingClose: (txid) =>
      manager()
        .listPendingCloses()
        .find(({ closingTxid }) => closingTxid === txid),
  };
}

/** Cancels fundings, and keeps each channel in line with what the wallet sees become of its funding's coins. */
export class StuckFundings {
  readonly #parts: StuckFundingsParts;
  /** A review must not find a channel held whose cancellation is only now being made. */
  readonly #work = new SerialQueue();
  #isReviewWaiting = false;

  constructor(parts: StuckFundingsParts) {
    this.#parts = parts;
  }

  async start(): Promise<void> {
    this.#parts.onchain.onSync(() => this.#reviewSoon());
    await this.#work.run(() => this.#review());
  }

  list(): PendingFunding[] {
    const { manager, onchain } = this.#parts;
    return manager.fundings.list().map(({ channelId, txid, cancellable }) => {
      const { canCancel = false, cancelled = false, displaced = false } = onchain.fundingOutlook(txid) ?? {};
      return { channelId, txid, canCancel: cancellable && canCancel, cancelling: cancelled || displaced };
    });
  }

  quoteCancel(channelId: string, options: CancelOptions): OnchainQuote {
    const { manager, onchain } = this.#parts;
    return onchain.quoteCancelFunding(manager.fundings.checkCancellable(channelId).txid, options);
  }

  /** The hold is stored before the double-spend, so that no crash leaves a channel in use whose funding we have undercut. */
  cancel(channelId: string, options: CancelOptions): Promise<OnchainTransaction> {
    const { manager, onchain } = this.#parts;
    return this.#work.run(async () => {
      const { txid } = manager.fundings.checkCancellable(channelId);
      onchain.quoteCancelFunding(txid, options);
      await manager.fundings.hold(channelId);
      try {
        return await onchain.cancelFunding(txid, options);
      } catch (error) {
        await this.#review();
        throw error;
      }
    });
  }

  #reviewSoon(): void {
    if (this.#isReviewWaiting) return;
    this.#isReviewWaiting = true;
    void this.#work.run(() => {
      this.#isReviewWaiting = false;
      return this.#review();
    });
  }

  /** Never rejects: the next sync tries again. */
  async #review(): Promise<void> {
    const { manager, onchain, world, stopping } = this.#parts;
    for (const { channelId, txid, held } of manager.fundings.list()) {
      const outlook = onchain.fundingOutlook(txid);
      try {
        if (outlook?.dead) await manager.fundings.abandon(channelId);
        else if (held && outlook && !outlook.cancelled && !outlook.displaced) await manager.fundings.resume(channelId);
      } catch (error) {
        if (stopping.aborted) return;
        world.logger.log('warn', 'A funding could not be followed up', { channelId, reason: messageOf(error) });
      }
    }
  }
}
