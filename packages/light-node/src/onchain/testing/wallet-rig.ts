import { Journal, MemoryStore, type Store } from '@leyden/core';
import { seededEntropy } from '@leyden/core/internal/testing/world';
import { decode, encode } from '@leyden/core/internal/wire/codec';
import { variant } from '@leyden/core/internal/wire/variant';
import type { ElectrumChain } from '@leyden/electrum';
import { Rig } from '../../../../electrum/src/testing/rig.ts';
import { type Tamper, tampered } from '../../../../electrum/src/testing/scripted.ts';
import { type OnchainEvent, onchainEventCases } from '../events.ts';
import { OnchainWallet, type OnchainWalletOptions } from '../wallet.ts';

export { until } from '../../../../electrum/src/testing/rig.ts';

export const SEED = seededEntropy('wallet').bytes(32);
export const STRANGER = 'bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080';
const storedEvent = variant<OnchainEvent>(onchainEventCases);

export interface Running {
  readonly wallet: OnchainWallet;
  readonly source: ElectrumChain;
  /** As they read back from their stored form. */
  readonly events: OnchainEvent[];
}

export class WalletRig extends Rig {
  /** Comes between the server and every wallet. */
  tamper: Tamper = (message) => message;

  /** Opens a wallet and its chain source, and connects neither. Doing so again on the same store is a restart. */
  async openWallet(options: Partial<OnchainWalletOptions> = {}, store: Store = this.store): Promise<Running> {
    const journal = await Journal.open(store);
    const source = await this.open({ journal, servers: [tampered(this.server, (...seen) => this.tamper(...seen))] });
    const events: OnchainEvent[] = [];
    const wallet = await OnchainWallet.open({
      seed: SEED,
      network: 'regtest',
      journal,
      world: this.world,
      chain: source,
      events: {
        emit: (step, event) => step.afterCommit(() => events.push(decode(storedEvent, encode(storedEvent, event)))),
      },
      isNew: true,
      ...options,
    });
    return { wallet, source, events };
  }

  /** A synced wallet with one confirmed coin of each value. */
  async fundedWallet(valuesSat: readonly bigint[], options: Partial<OnchainWalletOptions> = {}): Promise<Running> {
    const running = await this.openWallet(options);
    for (const valueSat of valuesSat) this.chain.faucet(await running.wallet.newAddress(), valueSat);
    this.chain.mine();
    await running.source.sync();
    running.events.length = 0;
    return running;
  }

  /** The same seed on another device. */
  async restoredWallet(): Promise<Running> {
    const running = await this.openWallet({ isNew: false }, new MemoryStore());
    await running.source.sync();
    return running;
  }
}
