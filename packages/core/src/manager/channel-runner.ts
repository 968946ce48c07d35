import { LeydenError, messageOf } from '../base/errors.ts';
import { SerialQueue } from '../base/serial-queue.ts';
import type { Clock, Logger } from '../base/world.ts';
import type { ChannelMessage } from '../channel/messages.ts';
import { isAtRest, prepareNextKeys } from '../channel/next-keys.ts';
import { processInput } from '../channel/process.ts';
import { type Channel, isLive } from '../channel/state.ts';
import {
  type Context,
  type Effect,
  type Input,
  Objection,
  type Speech,
  type Transition,
} from '../channel/transition.ts';
import type { Watch } from '../monitor/watch.ts';
import type { Peer } from '../peer/handler.ts';
import type { ChannelSigner, SignerProvider } from '../sign/channel-signer.ts';
import type { Journal, Step } from '../store/journal.ts';

export type ChannelPeer = Peer<ChannelMessage>;

/** Twice the updates that a full channel can have under way, in both directions. */
const MAX_QUEUED_INPUTS = 4000;
/** For the fields whose length the peer chooses. */
const MAX_QUEUED_BYTES = 4 * 1024 * 1024;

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
}

function isSpeech(effect: Effect): effect is Speech {
  return (
    effect.type === 'send' || effect.type === 'revoke' || effect.type === 'send-error' || effect.type === 'disconnect'
  );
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

/** Whether this hands the peer a commitment, or takes one of ours away: the monitors must have caught up first. */
function bindsUs(speech: Speech): boolean {
  return (
    speech.type === 'revoke' ||
    (speech.type === 'send' && ['commitment_signed', 'funding_signed'].includes(speech.message.type))
  );
}

/**
 * Drives one channel. Inputs go through one queue, where a transition may wait for the signer; what the channel says
 * goes through another, where it waits for the store and the monitors. Each keeps its order and holds up no other channel.
 */
export class ChannelRunner {
  readonly #host: RunnerHost;
  readonly #inputs = new SerialQueue();
  readonly #outputs = new SerialQueue();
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

  constructor(host: RunnerHost, channel: Channel, peer?: ChannelPeer) {
    this.#host = host;
    this.#channel = channel;
    this.#peer = peer;
  }

  get channel(): Channel {
    return this.#channel;
  }

  get busy(): boolean {
    return this.#inputs.length > 0 || this.#outputs.length > 0;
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
      return outcome;
    });
    await stored;
  }

  /** Gives the channel an input whose outcome nobody awaits. */
  post(input: Input): void {
    this.#enqueue(() => this.#process(input));
  }

  /** Ticks do not pile up behind a slow signer. */
  tick(): void {
    if (this.#tickWaiting) return;
    this.#tickWaiting = true;
    this.#enqueue(() => {
      this.#tickWaiting = false;
      return this.#process({ type: 'tick' });
    });
  }

  receive(peer: ChannelPeer, input: Input): void {
    const bytes = variableBytesOf(input);
    if (this.#inputs.length >= MAX_QUEUED_INPUTS || this.#queuedBytes + bytes > MAX_QUEUED_BYTES)
      return peer.disconnect('The peer sends faster than its channel can work');
    this.#queuedBytes += bytes;
    this.#enqueue(async () => {
      this.#queuedBytes -= bytes;
      // Once one message has been refused, the rest of that connection's would be judged against the wrong state.
      return peer === this.#peer && this.#process(input);
    });
  }

  connected(peer: ChannelPeer): void {
    this.#enqueue(() => {
      this.#peer = peer;
      return this.#process({ type: 'connected', peerFeatures: peer.features });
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

  /** An objection, a signer's error or a bug ends the connection. It leaves the stored state alone, and closes nothing. */
  async #guarded(task: () => Promise<unknown>): Promise<void> {
    try {
      await task();
    } catch (error) {
      if (!this.#host.journal.running) return;
      const { channelId, peerId } = this.#channel;
      const reason = messageOf(error);
      const objects = error instanceof Objection;
      this.#host.logger.log(objects ? 'warn' : 'error', objects ? 'Warning a peer' : 'A channel could not go on', {
        channelId,
        peerId,
        reason,
      });
      const peer = this.#peer;
      this.#afterEarlierSpeech(() => {
        if (objects) peer?.sendWarning(channelId, reason);
        peer?.disconnect(objects ? reason : 'A channel could not go on');
      });
      await this.#goOffline().catch(() => {});
    }
  }

  #goOffline(): Promise<unknown> {
    this.#peer = undefined;
    return this.#process({ type: 'disconnected' });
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

    const transition = await processInput(previous, input, this.#host.context(previous, signer));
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
      if (peer && speech.length > 0)
        step.afterCommit(() => void this.#outputs.run(() => this.#speak(peer, channelId, speech)));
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
    this.#host.journal.submit((step) => step.afterCommit(() => void this.#outputs.run(output)));
  }

  async #speak(peer: ChannelPeer, channelId: string, speeches: readonly Speech[]): Promise<void> {
    const { watch, journal, logger } = this.#host;
    try {
      if (speeches.some(bindsUs) && !(await watch.accepted(channelId)))
        return this.post(await this.#refusal(channelId));
      for (const speech of speeches) {
        const message =
          speech.type === 'revoke' ? await this.#revocation(channelId, speech.commitmentNumber) : undefined;
        if (!journal.running) return;
        if (message) peer.send(message);
        else if (speech.type === 'send') peer.send(speech.message);
        else if (speech.type === 'send-error') peer.sendError(channelId, speech.text);
        else if (speech.type === 'disconnect') peer.disconnect(speech.reason);
      }
    } catch (error) {
      if (!journal.running) return;
      // Nothing may overtake the message that was not sent. Re-establishment sends it again.
      logger.log('error', 'A channel could not answer its peer', { channelId, reason: messageOf(error) });
      peer.disconnect('A channel could not go on');
    }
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

  async #revocation(channelId: string, commitmentNumber: number): Promise<ChannelMessage> {
    const signer = await this.signer();
    const nextCommitmentPoint = await signer.commitmentPoint(commitmentNumber + 2);
    return {
      type: 'revoke_and_ack',
      channelId,
      nextCommitmentPoint,
      secret: await signer.releaseCommitmentSecret(commitmentNumber),
    };
  }
}
