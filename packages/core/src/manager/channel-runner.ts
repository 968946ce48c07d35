import { LeydenError } from '../base/errors.ts';
import { SerialQueue } from '../base/serial-queue.ts';
import type { Clock, Logger } from '../base/world.ts';
import { awaited } from '../channel/awaited.ts';
import type { ChannelPause } from '../channel/details.ts';
import { isAtRest, prepareNextKeys } from '../channel/next-keys.ts';
import { processInput } from '../channel/process.ts';
import { type Channel, isLive, isUnfunded } from '../channel/state.ts';
import { type Context, emit, type Input, Objection, PeerFault, to, type Transition } from '../channel/transition.ts';
import type { Watch } from '../monitor/watch.ts';
import type { ChannelSigner, SignerProvider } from '../sign/channel-signer.ts';
import type { Journal, Step } from '../store/journal.ts';
import { type ChannelPeer, ChannelSpeaker, isSpeech } from './channel-speaker.ts';
import { PauseTracker, troubleOf } from './pause.ts';

export type { ChannelPeer };

/** Twice the updates that a full channel can have under way, in both directions. */
const MAX_QUEUED_INPUTS = 4000;
/** For the fields whose length the peer chooses. */
const MAX_QUEUED_BYTES = 4 * 1024 * 1024;
/** Of a peer's warning, this many characters go into an event. */
const MAX_WARNING_LENGTH = 300;
/** A signer's fault often passes at once, so the first retry does not wait for the next regular tick. */
const FIRST_RETRY_MS = 1000;

/** What a runner needs of the node around it. */
export interface RunnerHost {
  readonly journal: Journal;
  readonly watch: Watch;
  readonly signers: SignerProvider;
  readonly logger: Logger;
  readonly clock: Clock;
  context(channel: Channel, signer: ChannelSigner): Context;
  /** Throws if the channel may not take this new id. */
  checkNewId(channelId: string): Promise<void>;
  /** Stores a transition, and carries out its effects other than speech. */
  apply(step: Step, runner: ChannelRunner, previous: Channel | undefined, transition: Transition): void;
  announceChange(step: Step): void;
}

function variableBytesOf(input: Input): number {
  if (input.type === 'commitment_signed') return 64 * input.htlcSignatures.length;
  if (input.type === 'update_fail_htlc') return input.reason.length;
  if (input.type === 'accept_channel') return input.upfrontShutdownScript?.length ?? 0;
  return input.type === 'shutdown' ? input.script.length : 0;
}

/** Whether the input is news from our own node, which will not be told again. */
function isToldOnce({ type }: Input): boolean {
  return type === 'disconnected' || type === 'resolve' || type === 'monitor-report' || type === 'store-is-old';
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
  #channel: Channel;
  #signer: ChannelSigner | undefined;
  /** The connection, as of the input being processed. */
  #peer: ChannelPeer | undefined;
  #forgotten = false;
  #tickWaiting = false;
  #cancelPreparing: (() => void) | undefined;
  #queuedBytes = 0;
  /** What was told once while the channel's signer could not be had. It goes ahead of the next input. */
  #missed: Input[] = [];
  /** What came on this connection and has not been taken yet. It counts towards the limits of the queue. */
  #held: Input[] = [];
  /** The trouble that was last logged and warned of on this connection, so that retries are silent. */
  #reported: string | undefined;

  constructor(host: RunnerHost, channel: Channel, peer?: ChannelPeer) {
    this.#host = host;
    this.#channel = channel;
    this.#peer = peer;
    this.#speaker = new ChannelSpeaker({
      journal: host.journal,
      watch: host.watch,
      signer: () => this.signer(),
      refused: async (channelId) => this.post(await this.#refusal(channelId)),
      failed: (addressee, error) => this.#speechFailed(addressee, error),
      recovered: () => this.tick(),
    });
  }

  get channel(): Channel {
    return this.#channel;
  }

  get busy(): boolean {
    return this.#inputs.length > 0 || this.#speaker.busy;
  }

  get pause(): ChannelPause | undefined {
    return this.#pause.current;
  }

  async signer(): Promise<ChannelSigner> {
    return (this.#signer ??= await this.#host.signers.channelSigner(this.#channel.keyId));
  }

  /** Carries out the transition that created the channel. */
  begin(transition: Transition): Promise<void> {
    return this.#commit(undefined, transition);
  }

  /** Gives the channel our user's request. Resolves once the result is stored, and rejects if it is refused. */
  async request(input: Input): Promise<void> {
    const { stored } = await this.#inputs.run(async () => {
      if (this.#forgotten) throw new LeydenError('channel-unknown', 'The channel is gone.');
      const outcome = await this.#process(input);
      await this.#advance();
      // A channel that is closing may take what it refused while it was open.
      if (input.type === 'close' && this.#held.length > 0) this.tick();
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
    this.#enqueue(() => this.#process(input));
  }

  /** Ticks do not pile up behind a slow signer. */
  tick(): void {
    if (this.#tickWaiting) return;
    this.#tickWaiting = true;
    this.#enqueue(async () => {
      this.#tickWaiting = false;
      this.#speaker.retry();
      await this.#guarded(() => this.#tickAndRetry());
      if (this.#peer && this.#pause.needsNewConnection(this.#channel, this.#held.length > 0, this.#host.clock.now()))
        await this.#hangUp('A paused channel needs a new connection');
    });
  }

  receive(peer: ChannelPeer, input: Input): void {
    const bytes = variableBytesOf(input);
    if (this.#inputs.length + this.#held.length >= MAX_QUEUED_INPUTS || this.#queuedBytes + bytes > MAX_QUEUED_BYTES)
      return peer.disconnect('The peer sends faster than its channel can work');
    this.#queuedBytes += bytes;
    this.#enqueue(async () => {
      this.#queuedBytes -= bytes;
      // Once we have hung up, the rest of that connection's messages would be judged against the wrong state.
      if (peer === this.#peer) await this.#hear(input);
    });
  }

  /** A warning from a peer that owes us an answer is taken as its refusal to give one. */
  warned(peer: ChannelPeer, text: string): void {
    const reason = text.slice(0, MAX_WARNING_LENGTH);
    this.#enqueue(async () => {
      if (peer !== this.#peer || awaited(this.#channel) === undefined) return;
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
      if (this.#forgotten) return;
      await this.#guarded(task);
      await this.#advance();
    });
  }

  #advance(): Promise<void> {
    return this.#guarded(
      async () => this.#forgotten || this.#process({ type: 'advance', sign: this.#inputs.length === 1 }),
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
    // A peer that heeds our warning offers another fee, which takes the place of the one that we refused.
    const isFeeOffer = input.type === 'closing_signed' || input.type === 'update_fee';
    if (isFeeOffer && this.#held.length === 1 && this.#held[0]!.type === input.type) this.#held = [];
    // An error ends the channel whatever came before it, so it does not wait.
    const waits = this.#held.length > 0 && input.type !== 'peer-error';
    if (!waits && (await this.#take(input))) {
      // A commitment that we could revoke for shows that nothing which the peer has signed is in dispute.
      if (input.type === 'commitment_signed' && this.pause?.cause !== 'local-error') this.#endPause();
      return;
    }
    if (!this.#peer) return;
    this.#held.push(input);
    this.#queuedBytes += variableBytesOf(input);
    if (input.type === 'update_fulfill_htlc')
      await this.#process(isLive(this.#channel) ? { type: 'preimage', preimage: input.preimage } : input);
  }

  /** Gives false if the input has to be tried again. */
  async #take(input: Input): Promise<boolean> {
    try {
      await this.#process(input);
      this.#pause.took(input);
      return true;
    } catch (error) {
      await this.#failed(error, input);
      return error instanceof PeerFault;
    }
  }

  async #tickAndRetry(): Promise<void> {
    const wasHolding = this.#held.length > 0;
    while (this.#held[0] && (await this.#take(this.#held[0]))) {
      const taken = this.#held.shift();
      if (taken) this.#queuedBytes -= variableBytesOf(taken);
      await this.#process({ type: 'advance', sign: false });
    }
    await this.#process({ type: 'tick' });
    if (!this.pause || !this.#peer || this.#held.length > 0 || this.#speaker.isStuck) return;
    await this.#process({ type: 'advance', sign: true });
    if (wasHolding || this.#pause.isOver(this.#channel)) this.#endPause();
  }

  async #failed(error: unknown, input: Input | undefined): Promise<void> {
    if (!this.#host.journal.running) return;
    const trouble = troubleOf(error, this.#channel, input);
    this.#report(trouble, error instanceof Objection);
    // Both sides forget an unfunded channel with its connection, so nothing about it can repeat.
    if (isUnfunded(this.#channel) || this.#pause.hangsUpAtOnce(trouble, error instanceof PeerFault))
      await this.#hangUp(trouble.cause === 'local-error' ? 'A channel could not go on' : trouble.reason);
    else this.#beginPause(trouble);
  }

  #speechFailed(peer: ChannelPeer, error: unknown): boolean {
    const trouble = troubleOf(error, this.#channel, undefined);
    this.#report(trouble, false);
    if (peer !== this.#peer) peer.disconnect('A channel could not go on');
    else this.#beginPause(trouble);
    return peer === this.#peer && isLive(this.#channel);
  }

  #report({ cause, reason }: ChannelPause, warnsPeer: boolean): void {
    if (reason === this.#reported) return;
    this.#reported = reason;
    const { channelId, peerId } = this.#channel;
    const message = warnsPeer ? 'Warning a peer' : 'A channel could not go on';
    this.#host.logger.log(cause === 'local-error' ? 'error' : 'warn', message, { channelId, peerId, reason });
    const peer = this.#peer;
    if (warnsPeer) this.#afterEarlierSpeech(() => peer?.sendWarning(channelId, reason));
  }

  #beginPause(pause: ChannelPause): void {
    const { clock, journal } = this.#host;
    if (!this.#peer || !isLive(this.#channel) || !this.#pause.begin(pause, clock.now())) return;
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
    const channel = this.#channel;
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
    return this.#process({ type: 'disconnected' });
  }

  #setPeer(peer: ChannelPeer | undefined): void {
    this.#peer = peer;
    this.#dropHeld();
    this.#reported = undefined;
    this.#speaker.retry();
  }

  /** What was held ends with its connection. The peer sends again whatever it has signed. */
  #dropHeld(): void {
    for (const input of this.#held.splice(0)) this.#queuedBytes -= variableBytesOf(input);
  }

  async #process(input: Input): Promise<{ stored: Promise<void> | undefined }> {
    const signer = await this.signer().catch((error: unknown) => {
      const isRepeat = input.type === 'disconnected' && this.#missed.some(({ type }) => type === input.type);
      if (isToldOnce(input) && !isRepeat) this.#missed.push(input);
      throw error;
    });
    for (const missed of this.#missed.splice(0)) if (!this.#forgotten) await this.#transition(missed, signer);
    return this.#forgotten ? { stored: undefined } : this.#transition(input, signer);
  }

  async #transition(input: Input, signer: ChannelSigner): Promise<{ stored: Promise<void> | undefined }> {
    const { watch } = this.#host;
    const previous = this.#channel;
    // A revocation makes the peer's failures final. They are not, if a monitor is broadcasting a commitment from before them.
    if (input.type === 'revoke_and_ack' && isLive(previous) && !(await watch.accepted(previous.channelId))) {
      input = await this.#refusal(previous.channelId);
    }

    const context: Context = {
      ...this.#host.context(previous, signer),
      paused: this.pause !== undefined,
      isEnforceable: (feeratePerKw) => watch.enforcementOf?.(previous.channelId, feeratePerKw)?.enforceable ?? true,
    };
    const transition = await processInput(previous, input, context);
    if (transition.channel === previous && transition.effects.length === 0) return { stored: undefined };
    if (transition.channel.channelId !== previous.channelId) await this.#host.checkNewId(transition.channel.channelId);
    const stored = this.#commit(previous, transition);
    stored.catch(() => {});
    return { stored };
  }

  #commit(previous: Channel | undefined, transition: Transition): Promise<void> {
    const peer = this.#peer;
    const { channelId } = transition.channel;
    return this.#host.journal.run((step) => {
      this.#channel = transition.channel;
      this.#forgotten = transition.effects.some(({ type }) => type === 'forget');
      const speech = transition.effects.filter(isSpeech);
      if (peer && speech.length > 0) step.afterCommit(() => this.#speaker.say(peer, channelId, speech));
      if (speech.some(({ type }) => type === 'disconnect')) this.#dropHeld();
      if (this.pause && !isLive(transition.channel)) {
        // What was held may still matter to a closed channel, and what could not be said no longer does.
        this.#pause.end();
        this.tick();
      }
      this.#host.apply(step, this, previous, transition);
      if (isAtRest(transition.channel)) step.afterCommit(() => this.#prepareWhenIdle());
    });
  }

  /** Nothing waits for this or depends on it, so a signer that fails here is left for the next input to find. */
  #prepareWhenIdle(): void {
    this.#cancelPreparing?.();
    this.#cancelPreparing = this.#host.clock.schedule(0, () => {
      if (!this.#host.journal.running || !this.#signer || !isAtRest(this.#channel)) return;
      prepareNextKeys(this.#channel, this.#signer).catch(() => {});
    });
  }

  #afterEarlierSpeech(output: () => void): void {
    this.#host.journal.submit((step) => step.afterCommit(() => this.#speaker.afterwards(output)));
  }

  /** What it means that a monitor refused an update. It may be a replica, whose own reports do not reach us. */
  async #refusal(channelId: string): Promise<Input> {
    const report = (await this.#host.watch.report(channelId)) ?? {
      closure: undefined,
      preimages: [],
      undecidedHtlcIds: undefined,
    };
    const closure = report.closure ?? (isLive(this.#channel) ? 'htlc-deadline' : undefined);
    return { type: 'monitor-report', report: { ...report, closure } };
  }
}
