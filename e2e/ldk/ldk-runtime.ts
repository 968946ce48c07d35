import { encodeTransaction, type Entropy, type Logger, type Transaction } from '@leyden/core';
import { messageOf } from '@leyden/core/internal/base/errors';
import { encodeHeader } from '@leyden/core/internal/bitcoin/header';
import type { Block, RegtestChain } from '@leyden/regtest';
import * as ldk from 'lightningdevkit';
import { some, unwrap } from './bindings.ts';
import { assemble, type LdkParts } from './parts.ts';
import { eventsOf, type LdkEvent } from './views.ts';

/** Shorter than a test's own limit, so that a wait that hangs fails with LDK's side of the story. */
const WAIT_LIMIT_MS = 120_000;

export interface RuntimeOptions {
  readonly chain: RegtestChain;
  readonly entropy: Entropy;
  readonly logger: Logger;
  readonly config: ldk.UserConfig;
  readonly acceptZeroConf: boolean;
}

/** Does for LDK what its background processor and an application would: follows the chain, and answers its events. */
export class LdkRuntime {
  readonly parts: LdkParts;
  readonly events: LdkEvent[] = [];
  /** LDK's warnings and errors, and the transactions of its that the chain refused. */
  readonly complaints: string[] = [];
  readonly #options: RuntimeOptions;
  /** The blocks that LDK has been given, which are needed again to disconnect them. */
  readonly #blocks: Block[];
  readonly #inbox: ldk.Event[] = [];
  readonly #outbox: Transaction[][] = [];
  readonly #waiters = new Set<() => void>();
  readonly #eventHandler: ldk.EventHandler;
  readonly #stopFollowing: () => void;

  constructor(options: RuntimeOptions) {
    const { chain, entropy, config, logger } = options;
    this.#options = options;
    this.parts = assemble({
      chain,
      entropy,
      config,
      broadcast: (transactions) => this.#outbox.push(transactions),
      log: (level, text) => {
        if (level >= ldk.Level.LDKLevel_Warn) this.complaints.push(text());
        if (level >= ldk.Level.LDKLevel_Debug) logger.log('debug', 'LDK says', { text: text() });
      },
    });
    this.#eventHandler = ldk.EventHandler.new_impl({
      handle_event: (event) => {
        this.#inbox.push(event);
        return ldk.Result_NoneReplayEventZ.constructor_ok();
      },
    });
    this.#blocks = Array.from({ length: chain.height + 1 }, (_, height) => chain.blockAt(height)!);
    this.#stopFollowing = chain.onTip(() => this.#followChain());
  }

  /** Lets LDK do all that it has to. Call it after anything that may have given LDK work. */
  work(): void {
    const { manager, monitor, messenger, peers } = this.parts;
    do {
      for (const event of this.#inbox.splice(0)) this.#handle(event);
      peers.process_events();
      for (const source of [manager, monitor, messenger])
        source.as_EventsProvider().process_pending_events(this.#eventHandler);
    } while (this.#inbox.length > 0);
    peers.process_events();

    for (const transactions of this.#outbox.splice(0)) {
      this.#options.chain
        .broadcast(transactions)
        .catch((error) => this.complaints.push(`Not broadcast: ${messageOf(error)}`));
    }
    for (const check of this.#waiters) check();
  }

  /** Resolves with the first answer that is not `undefined` or `false`. It is asked each time LDK has worked. */
  until<T>(what: string, ask: () => T | undefined | false): Promise<T> {
    return new Promise((resolve, reject) => {
      const finish = () => {
        clearTimeout(timer);
        this.#waiters.delete(check);
      };
      const timer = setTimeout(() => {
        finish();
        reject(new Error(`LDK gave up waiting for ${what}.\n${this.complaints.join('\n')}`));
      }, WAIT_LIMIT_MS).unref();
      const check = () => {
        const answer = ask();
        if (answer === undefined || answer === false) return;
        finish();
        resolve(answer);
      };
      this.#waiters.add(check);
      check();
    });
  }

  stop(): void {
    this.#stopFollowing();
    this.#waiters.clear();
  }

  #followChain(): void {
    const { chain } = this.#options;
    const listeners = [this.parts.monitor.as_Listen(), this.parts.manager.as_Listen()];
    const forkHeight = chain.forkPointOf(this.#blocks.at(-1)!).height;
    for (const { header, height } of this.#blocks.splice(forkHeight + 1).reverse()) {
      for (const listener of listeners) listener.block_disconnected(encodeHeader(header), height);
    }
    for (let height = forkHeight + 1; height <= chain.height; height++) {
      const block = chain.blockAt(height)!;
      this.#blocks.push(block);
      for (const listener of listeners) {
        const positioned = block.transactions.map((tx, index) =>
          ldk.TwoTuple_usizeTransactionZ.constructor_new(index, encodeTransaction(tx)),
        );
        listener.filtered_block_connected(encodeHeader(block.header), positioned, height);
      }
    }
    this.work();
  }

  #handle(event: ldk.Event): void {
    const { manager, bumper } = this.parts;
    this.events.push(...eventsOf(event));
    try {
      if (event instanceof ldk.Event_OpenChannelRequest) {
        const channel = [event.temporary_channel_id, event.counterparty_node_id, 0n] as const;
        const accepted = this.#options.acceptZeroConf
          ? manager.accept_inbound_channel_from_trusted_peer_0conf(...channel)
          : manager.accept_inbound_channel(...channel);
        unwrap(accepted, 'accept a channel');
      } else if (event instanceof ldk.Event_FundingGenerationReady) {
        const funding = this.#options.chain.draftFunding([
          { script: event.output_script, valueSat: event.channel_value_satoshis },
        ]);
        unwrap(
          manager.funding_transaction_generated(
            event.temporary_channel_id,
            event.counterparty_node_id,
            encodeTransaction(funding),
          ),
          'fund a channel',
        );
      } else if (event instanceof ldk.Event_PendingHTLCsForwardable) {
        manager.process_pending_htlc_forwards();
      } else if (event instanceof ldk.Event_PaymentClaimable) {
        const preimage = some<Uint8Array>(event.purpose.preimage());
        if (preimage) manager.claim_funds(preimage);
      } else if (event instanceof ldk.Event_BumpTransaction) {
        bumper.handle_event(event.bump_transaction);
      }
    } catch (error) {
      this.complaints.push(messageOf(error));
    }
  }
}
