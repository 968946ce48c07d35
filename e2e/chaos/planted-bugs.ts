/** A mistake to put into the product's source as it is bundled, to show that the simulation can fail. */
export interface PlantedBug {
  readonly file: string;
  /** Text that the file has exactly once. */
  readonly sound: string;
  readonly broken: string;
}

export const PLANTED_BUGS: Readonly<Record<string, PlantedBug>> = {
  'speak-before-commit': {
    file: 'packages/core/src/store/journal.ts',
    sound: 'await this.#store.commit(writes, this.#fence);',
    broken: 'void this.#store.commit(writes, this.#fence).catch(() => {});',
  },
  'keep-preimage-from-monitor': {
    file: 'packages/core/src/manager/channel-set.ts',
    sound: 'this.watch.providePreimage(step, htlc.channelId, resolution.preimage, htlc.htlcId);',
    broken: ';',
  },
  'drop-preimage-seen-on-chain': {
    file: 'packages/core/src/monitor/sightings.ts',
    sound: 'item.length === 32 &&',
    broken: 'false &&',
  },
  'sign-previous-commitment': {
    file: 'packages/core/src/monitor/updates.ts',
    sound: 'committedNumber: ownCommitment(state).commitment.number',
    broken: 'committedNumber: state.holderCommitments[0].commitment.number',
  },
  'retransmit-out-of-order': {
    file: 'packages/core/src/channel/reestablish.ts',
    sound: '...(revokedLast ?',
    broken: '...(false ?',
  },
  'fail-forwards-at-restart': {
    file: 'packages/core/src/payments/forwarding/forwarder.ts',
    sound: 'if (!offered.has(origin)) this.htlcFailed',
    broken: 'this.htlcFailed',
  },
  'fail-payments-in-flight': {
    file: 'packages/core/src/payments/sending/sender.ts',
    sound: 'if (givenUp && flight.outbound.parts.length === 0)',
    broken: 'if (givenUp)',
  },
  'forget-htlcs-at-restart': {
    file: 'packages/core/src/payments/inbound/inbound-htlcs.ts',
    sound: 'step.put(inboundTable, inboundKey(inbound.htlc), inbound);',
    broken: '',
  },
  'never-sweep': {
    file: 'packages/light-node/src/assemble.ts',
    sound: 'sweeper.track(step, event.outputs, event.channelId)',
    broken: 'void 0',
  },
  'skip-event-that-threw': {
    file: 'packages/core/src/store/event-queue.ts',
    sound: 'await this.#handler({ ...value.event, id, atMs: value.atMs });',
    broken: 'this.#lastHandledId = id; await this.#handler({ ...value.event, id, atMs: value.atMs });',
  },
  'overstate-sendable': {
    file: 'packages/core/src/channel/liquidity.ts',
    sound: 'maxMsat: bands.at(-1)?.top ?? 0n',
    broken: 'maxMsat: (bands.at(-1)?.top ?? -1n) + 1n',
  },
  'trust-the-estimate': {
    file: 'packages/core/src/monitor/bidding.ts',
    sound: 'const carriedPerKw = isOverdue ?',
    broken: 'const carriedPerKw = false ?',
  },
  'bump-to-the-ceiling': {
    file: 'packages/core/src/monitor/bidding.ts',
    sound: 'isOverdue ? raised(reachedPerKw, factor)',
    broken: 'isOverdue ? ceilingPerKw',
  },
};
