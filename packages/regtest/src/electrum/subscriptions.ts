import type { ChainView } from './chain-view.ts';
import { badRequestUnless } from './rpc.ts';

const MAX_SUBSCRIPTIONS = 50_000;

interface Notification {
  readonly method: string;
  readonly params: readonly unknown[];
}

/** What one client follows, and what it was last told. */
export class Subscriptions {
  #tipHex: string | undefined;
  readonly #statuses = new Map<string, string | null>();

  subscribeToTip({ tip }: ChainView): ChainView['tip'] {
    this.#tipHex = tip.hex;
    return tip;
  }

  subscribe(scriptHash: string, view: ChainView): string | null {
    const fits = this.#statuses.size < MAX_SUBSCRIPTIONS || this.#statuses.has(scriptHash);
    badRequestUnless(fits, `a session may have at most ${MAX_SUBSCRIPTIONS} subscriptions`);
    const status = view.statusOf(scriptHash);
    this.#statuses.set(scriptHash, status);
    return status;
  }

  unsubscribe(scriptHash: string): boolean {
    return this.#statuses.delete(scriptHash);
  }

  /** Whatever has changed since the client was last told, the tip first. */
  takeNotifications(view: ChainView): Notification[] {
    const notifications: Notification[] = [];
    if (this.#tipHex !== undefined && this.#tipHex !== view.tip.hex) {
      notifications.push({ method: 'blockchain.headers.subscribe', params: [this.subscribeToTip(view)] });
    }
    for (const [scriptHash, told] of this.#statuses) {
      // ElectrumX ends a subscription whose history has grown too long, with a last notification that has no status.
      const isEnded = view.declines(scriptHash) && this.unsubscribe(scriptHash);
      const status = isEnded ? null : this.subscribe(scriptHash, view);
      if (isEnded || status !== told)
        notifications.push({ method: 'blockchain.scripthash.subscribe', params: [scriptHash, status] });
    }
    return notifications;
  }
}
