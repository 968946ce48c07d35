import { LeydenError } from '../base/errors.ts';
import { SerialQueue } from '../base/serial-queue.ts';
import type { Logger } from '../base/world.ts';
import { awaited } from '../channel/awaited.ts';
import type { ChannelPause } from '../channel/details.ts';
import { type Channel, isLive, isUnfunded } from '../channel/state.ts';
import { emit, type Input, Objection, PeerFault, to, type Transition } from '../channel/transition.ts';
import type { ChannelSigner } from '../sign/channel-signer.ts';
import type { Step } from '../store/journal.ts';
import { ChannelBacklog } from './channel-backlog.ts';
import { type ChannelPeer, ChannelSpeaker, isSpeech } from './channel-speaker.ts';
import { ChannelStepper, type StepperHost } from './channel-stepper.ts';
import { PauseTracker, troubleOf } from './pause.ts';

export type { ChannelPeer };

/** Of a peer's warning, this many characters go into an event. */
const MAX_WARNING_LENGTH = 300;
/** A signer's fault often passes at once, so the first retry does not wait for the next regular tick. */
const FIRST_RETRY_MS = 1000;

/** What a runner needs of the node around it. */
export interface RunnerHost extends StepperHost {
  readonly logger: Logger;
  /** Stores a transition, and carries out its effects other than speech. */
  apply(step: Step, runner: ChannelRunner, previous: Channel | undefined, transition: Transition): void;
  announceChange(step: Step): void;
}

/**
 * Drives one channel. Inputs go through one queue, where a transition may wait for the signer; what the channel says
 * goes through another, where it waits for the store and the monitors. Each keeps its order and holds up no other channel.
 *
 * A message that the channel cannot take is held, with all that follow it, and tried again at each tick. To the peer that
 * is no different from a slow connection, so the channel can go on from there without a new one.
 */
export class ChannelRunner {
  readonly #host: RunnerHost;
  readonly #inputs = new SerialQueue();
  readonly #speaker: ChannelSpeaker;
  readonly #pause = new PauseTracker();
  readonly #backlog = new ChannelBacklog();
  readonly #stepper: ChannelStepper;
  /** The connection, as of the input being processed. */
  #peer: ChannelPeer | undefined;
  #tickWaiting = false;
  /** The trouble that was last logged and warned of on this connection, so that retries are silent. */
  #reported: string | undefined;

  constructor(host: RunnerHost, channel: Channel, peer?: ChannelPeer) {
    this.#host = host;
    this.#peer = peer;
    this.#stepper = new ChannelStepper(
      host,
      { isPaused: () => this.pause !== undefined, carryOut: (...made) => this.#carryOut(...made) },
      channel,
    );
    this.#speaker = new ChannelSpeaker({
      journal: host.journal,
      watch: host.watch,
      signer: () => this.signer(),
      refused: async (channelId) => this.post(await this.#stepper.refusal(channelId)),
      failed: (addressee, error) => this.#speechFailed(addressee, error),
      recovered: () => this.tick(),
    });
  }

  get channel(): Channel {
    return this.#stepper.channel;
  }

  get busy(): boolean {
    return this.#inputs.length > 0 || this.#speaker.busy;
  }

  get pause(): ChannelPause | undefined {
    return this.#pause.current;
  }

  signer(): Promise<ChannelSigner> {
    return this.#stepper.signer();
  }

  /** Carries out the transition that created the channel. */
  begin(transition: Transition): Promise<void> {
    return this.#stepper.commit(undefined, transition);
  }

  /** Gives the channel our user's request. Resolves once the result is stored, and rejects if it is refused. */
  async request(input: Input): Promise<void> {
    const { stored } = await this.#inputs.run(async () => {
      if (this.#stepper.forgotten) throw new LeydenError('channel-unknown', 'The channel is gone.');
      const outcome = await this.#stepper.process(input);
      await this.#advance();
      // A channel that is closing may take what it refused while it was open.
      if (input.type === 'close' && this.#backlog.isHolding) this.tick();
      return outcome;
    });
    await stored;
  }

  /** Resolves once the inputs given so far have been processed. */
  idle(): Promise<void> {
    return this.#inputs.run(async () => {});
  }

  /** Gives the channel an input whose outcome nobody awaits. */
  post(input: Input): void {
    this.#enqueue(() => this.#stepper.process(input));
  }

  /** Ticks do not pile up behind a slow signer. */
  tick(): void {
    if (this.#tickWaiting) return;
    this.#tickWaiting = true;
    this.#enqueue(async () => {
      this.#tickWaiting = false;
      this.#speaker.retry();
      await this.#guarded(() => this.#tickAndRetry());
      if (this.#peer && this.#pause.needsNewConnection(this.channel, this.#backlog.isHolding, this.#host.clock.now()))
        await this.#hangUp('A paused channel needs a new connection');
    });
  }

  receive(peer: ChannelPeer, input: Input): void {
    if (!this.#backlog.admit(input, this.#inputs.length))
      return peer.disconnect('The peer sends faster than its channel can work');
    this.#enqueue(async () => {
      this.#backlog.release(input);
      // Once we have hung up, the rest of that connection's messages would be judged against the wrong state.
      if (peer === this.#peer) await this.#hear(input);
    });
  }

  /** A warning from a peer that owes us an answer is taken as its refusal to give one. */
  warned(peer: ChannelPeer, text: string): void {
    const reason = text.slice(0, MAX_WARNING_LENGTH);
    this.#enqueue(async () => {
      if (peer !== this.#peer || awaited(this.channel) === undefined) return;
      if (!this.pause || this.pause.cause === 'peer-silent') this.#beginPause({ cause: 'peer-refused', reason });
    });
  }

  /** The peer has left the channel waiting for too long. */
  stalled(reason: string): void {
    const trouble = { cause: 'peer-silent', reason } as const;
    this.#enqueue(async () => {
      if (this.#pause.hangsUpAtOnce(trouble, true)) await this.#hangUp(reason);
      else this.#beginPause(trouble);
    });
  }

  connected(peer: ChannelPeer): void {
    this.#enqueue(() => {
      this.#setPeer(peer);
      return this.#hear({ type: 'connected', peerFeatures: peer.features });
    });
  }

  disconnected(): void {
    this.#enqueue(() => this.#goOffline());
  }

  #enqueue(task: () => Promise<unknown>): void {
    void this.#inputs.run(async () => {
      if (this.#stepper.forgotten) return;
      await this.#guarded(task);
      await this.#advance();
    });
  }

  #advance(): Promise<void> {
    return this.#guarded(
      async () =>
        this.#stepper.forgotten || this.#stepper.process({ type: 'advance', sign: this.#inputs.length === 1 }),
    );
  }

  /** An objection, a signer's error or a bug leaves the stored state alone, and closes nothing. */
  async #guarded(task: () => Promise<unknown>): Promise<void> {
    try {
      await task();
    } catch (error) {
      await this.#failed(error, undefined);
    }
  }

  /** Takes an input of the connection, unless an earlier one is still held. */
  async #hear(input: Input): Promise<void> {
    this.#backlog.makeWayFor(input);
    // An error ends the channel whatever came before it, so it does not wait.
    const waits = this.#backlog.isHolding && input.type !== 'peer-error';
    if (!waits && (await this.#take(input))) {
      // A commitment that we could revoke for shows that nothing which the peer has signed is in dispute.
      if (input.type === 'commitment_signed' && this.pause?.cause !== 'local-error') this.#endPause();
      return;
    }
    if (!this.#peer) return;
    this.#backlog.hold(input);
    if (input.type === 'update_fulfill_htlc')
      await this.#stepper.process(isLive(this.channel) ? { type: 'preimage', preimage: input.preimage } : input);
  }

  /** Gives false if the input has to be tried again. */
  async #take(input: Input): Promise<boolean> {
    try {
      await this.#stepper.process(input);
      this.#pause.took(input);
      return true;
    } catch (error) {
      await this.#failed(error, input);
      return error instanceof PeerFault;
    }
  }

  async #tickAndRetry(): Promise<void> {
    const wasHolding = this.#backlog.isHolding;
    while (this.#backlog.first && (await this.#take(this.#backlog.first))) {
      this.#backlog.dropFirst();
      await this.#stepper.process({ type: 'advance', sign: false });
    }
    await this.#stepper.process({ type: 'tick' });
    if (!this.pause || !this.#peer || this.#backlog.isHolding || this.#speaker.isStuck) return;
    await this.#stepper.process({ type: 'advance', sign: true });
    if (wasHolding || this.#pause.isOver(this.channel)) this.#endPause();
  }

  async #failed(error: unknown, input: Input | undefined): Promise<void> {
    if (!this.#host.journal.running) return;
    const trouble = troubleOf(error, this.channel, input);
    this.#report(trouble, error instanceof Objection);
    // Both sides forget an unfunded channel with its connection, so nothing about it can repeat.
    if (isUnfunded(this.channel) || this.#pause.hangsUpAtOnce(trouble, error instanceof PeerFault))
      await this.#hangUp(trouble.cause === 'local-error' ? 'A channel could not go on' : trouble.reason);
    else this.#beginPause(trouble);
  }

  #speechFailed(peer: ChannelPeer, error: unknown): boolean {
    const trouble = troubleOf(error, this.channel, undefined);
    this.#report(trouble, false);
    if (peer !== this.#peer) peer.disconnect('A channel could not go on');
    else this.#beginPause(trouble);
    return peer === this.#peer && isLive(this.channel);
  }

  #report({ cause, reason }: ChannelPause, warnsPeer: boolean): void {
    if (reason === this.#reported) return;
    this.#reported = reason;
    const { channelId, peerId } = this.channel;
    const message = warnsPeer ? 'Warning a peer' : 'A channel could not go on';
    this.#host.logger.log(cause === 'local-error' ? 'error' : 'warn', message, { channelId, peerId, reason });
    const peer = this.#peer;
    if (warnsPeer) this.#afterEarlierSpeech(() => peer?.sendWarning(channelId, reason));
  }

  #beginPause(pause: ChannelPause): void {
    const { clock, journal } = this.#host;
    if (!this.#peer || !isLive(this.channel) || !this.#pause.begin(pause, clock.now())) return;
    this.#tell({ type: 'channel-paused', ...pause });
    if (pause.cause === 'local-error') clock.schedule(FIRST_RETRY_MS, () => journal.running && this.tick());
  }

  #endPause(): void {
    if (!this.pause) return;
    this.#pause.end();
    this.#reported = undefined;
    this.#tell({ type: 'channel-resumed' });
  }

  #tell(event: Parameters<typeof emit>[1]): void {
    const channel = this.channel;
    this.#host.journal.submit((step) => {
      this.#host.apply(step, this, channel, to(channel, emit(channel, event)));
      this.#host.announceChange(step);
    });
  }

  async #hangUp(reason: string): Promise<void> {
    const peer = this.#peer;
    if (peer) this.#pause.hungUp(this.#host.clock.now());
    this.#afterEarlierSpeech(() => peer?.disconnect(reason));
    // A signer that cannot be had is all that can fail here, and then the channel hears of this with its next input.
    await this.#goOffline().catch(() => {});
  }

  #goOffline(): Promise<unknown> {
    this.#setPeer(undefined);
    return this.#stepper.process({ type: 'disconnected' });
  }

  #setPeer(peer: ChannelPeer | undefined): void {
    this.#peer = peer;
    this.#backlog.dropAll();
    this.#reported = undefined;
    this.#speaker.retry();
  }

  #carryOut(step: Step, previous: Channel | undefined, transition: Transition): void {
    const peer = this.#peer;
    const { channelId } = transition.channel;
    const speech = transition.effects.filter(isSpeech);
    if (peer && speech.length > 0) step.afterCommit(() => this.#speaker.say(peer, channelId, speech));
    if (speech.some(({ type }) => type === 'disconnect')) this.#backlog.dropAll();
    if (this.pause && !isLive(transition.channel)) {
      // What was held may still matter to a closed channel, and what could not be said no longer does.
      this.#pause.end();
      this.tick();
    }
    this.#host.apply(step, this, previous, transition);
  }

  #afterEarlierSpeech(output: () => void): void {
    this.#host.journal.submit((step) => step.afterCommit(() => this.#speaker.afterwards(output)));
  }
}
