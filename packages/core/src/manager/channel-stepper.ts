import type { Clock } from '../base/world.ts';
import { isAtRest, prepareNextKeys } from '../channel/next-keys.ts';
import { processInput } from '../channel/process.ts';
import { type Channel, isLive } from '../channel/state.ts';
import type { Context, Input, Transition } from '../channel/transition.ts';
import type { Watch } from '../monitor/watch.ts';
import type { ChannelSigner, SignerProvider } from '../sign/channel-signer.ts';
import type { Journal, Step } from '../store/journal.ts';

/** What a transition needs of the node around it. */
export interface StepperHost {
  readonly journal: Journal;
  readonly watch: Watch;
  readonly signers: SignerProvider;
  readonly clock: Clock;
  context(channel: Channel, signer: ChannelSigner): Context;
  /** Throws if the channel may not take this new id. */
  checkNewId(channelId: string): Promise<void>;
}

export interface StepperOwner {
  isPaused(): boolean;
  /** Stores a transition that the channel has just made, and carries out its effects. */
  carryOut(step: Step, previous: Channel | undefined, transition: Transition): void;
}

/** `stored` is absent if the input changed nothing. */
export interface Outcome {
  readonly stored?: Promise<void>;
}

/** Whether the input is news from our own node, which will not be told again. */
function isToldOnce({ type }: Input): boolean {
  return type === 'disconnected' || type === 'resolve' || type === 'monitor-report' || type === 'store-is-old';
}

/** Holds one channel's state and signer, and turns each input into a step. Its owner gives it one input at a time. */
export class ChannelStepper {
  readonly #host: StepperHost;
  readonly #owner: StepperOwner;
  #channel: Channel;
  #signer: ChannelSigner | undefined;
  #forgotten = false;
  #cancelPreparing: (() => void) | undefined;
  /** What was told once while the channel's signer could not be had. It goes ahead of the next input. */
  readonly #missed: Input[] = [];

  constructor(host: StepperHost, owner: StepperOwner, channel: Channel) {
    this.#host = host;
    this.#owner = owner;
    this.#channel = channel;
  }

  get channel(): Channel {
    return this.#channel;
  }

  get forgotten(): boolean {
    return this.#forgotten;
  }

  async signer(): Promise<ChannelSigner> {
    return (this.#signer ??= await this.#host.signers.channelSigner(this.#channel.keyId));
  }

  /** If this rejects, the input has left the channel as it was. */
  async process(input: Input): Promise<Outcome> {
    const signer = await this.signer().catch((error: unknown) => {
      const isRepeat = input.type === 'disconnected' && this.#missed.some(({ type }) => type === input.type);
      if (isToldOnce(input) && !isRepeat) this.#missed.push(input);
      throw error;
    });
    for (const missed of this.#missed.splice(0)) if (!this.#forgotten) await this.#transition(missed, signer);
    return this.#forgotten ? {} : this.#transition(input, signer);
  }

  commit(previous: Channel | undefined, transition: Transition): Promise<void> {
    return this.#host.journal.run((step) => {
      this.#channel = transition.channel;
      this.#forgotten = transition.effects.some(({ type }) => type === 'forget');
      this.#owner.carryOut(step, previous, transition);
      if (isAtRest(transition.channel)) step.afterCommit(() => this.#prepareWhenIdle());
    });
  }

  /** What it means that a monitor refused an update. It may be a replica, whose own reports do not reach us. */
  async refusal(channelId: string): Promise<Input> {
    const report = (await this.#host.watch.report(channelId)) ?? {
      closure: undefined,
      preimages: [],
      undecidedHtlcIds: undefined,
    };
    const closure = report.closure ?? (isLive(this.#channel) ? 'htlc-deadline' : undefined);
    return { type: 'monitor-report', report: { ...report, closure } };
  }

  async #transition(input: Input, signer: ChannelSigner): Promise<Outcome> {
    const { watch } = this.#host;
    const previous = this.#channel;
    // A revocation makes the peer's failures final. They are not, if a monitor is broadcasting a commitment from before them.
    if (input.type === 'revoke_and_ack' && isLive(previous) && !(await watch.accepted(previous.channelId))) {
      input = await this.refusal(previous.channelId);
    }

    const transition = await processInput(previous, input, {
      ...this.#host.context(previous, signer),
      paused: this.#owner.isPaused(),
      isEnforceable: (feeratePerKw) => watch.enforcementOf?.(previous.channelId, { feeratePerKw })?.enforceable ?? true,
    });
    if (transition.channel === previous && transition.effects.length === 0) return {};
    if (transition.channel.channelId !== previous.channelId) await this.#host.checkNewId(transition.channel.channelId);
    const stored = this.commit(previous, transition);
    stored.catch(() => {});
    return { stored };
  }

  /** Nothing waits for this or depends on it, so a signer that fails here is left for the next input to find. */
  #prepareWhenIdle(): void {
    this.#cancelPreparing?.();
    this.#cancelPreparing = this.#host.clock.schedule(0, () => {
      if (!this.#host.journal.running || !this.#signer || !isAtRest(this.#channel)) return;
      prepareNextKeys(this.#channel, this.#signer).catch(() => {});
    });
  }
}
