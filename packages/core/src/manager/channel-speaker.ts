import { SerialQueue } from '../base/serial-queue.ts';
import type { ChannelMessage } from '../channel/messages.ts';
import type { Effect, Speech } from '../channel/transition.ts';
import type { Watch } from '../monitor/watch.ts';
import type { Peer } from '../peer/handler.ts';
import type { ChannelSigner } from '../sign/channel-signer.ts';
import type { Journal } from '../store/journal.ts';

export type ChannelPeer = Peer<ChannelMessage>;

export interface SpeakerParts {
  readonly journal: Journal;
  readonly watch: Watch;
  signer(): Promise<ChannelSigner>;
  /** A monitor is broadcasting our commitment, so nothing that binds us was said. */
  refused(channelId: string): Promise<void>;
  /** A message could not be made. Gives whether it is still wanted on this connection. */
  failed(peer: ChannelPeer, error: unknown): boolean;
  /** A message that had failed has gone out. */
  recovered(): void;
}

export function isSpeech(effect: Effect): effect is Speech {
  return (
    effect.type === 'send' || effect.type === 'revoke' || effect.type === 'send-error' || effect.type === 'disconnect'
  );
}

/** Whether this hands the peer a commitment, or takes one of ours away: the monitors must have caught up first. */
function bindsUs(speech: Speech): boolean {
  return (
    speech.type === 'revoke' ||
    (speech.type === 'send' && ['commitment_signed', 'funding_signed'].includes(speech.message.type))
  );
}

/** Sends what one channel has stored and has to say, in order. Nothing overtakes a message that cannot be made yet. */
export class ChannelSpeaker {
  readonly #parts: SpeakerParts;
  readonly #outputs = new SerialQueue();
  #wake: (() => void) | undefined;
  #isStuck = false;

  constructor(parts: SpeakerParts) {
    this.#parts = parts;
  }

  get busy(): boolean {
    return this.#outputs.length > 0;
  }

  /** Whether a message has failed, and has not gone out since. */
  get isStuck(): boolean {
    return this.#isStuck;
  }

  say(peer: ChannelPeer, channelId: string, speeches: readonly Speech[]): void {
    void this.#outputs.run(() => this.#persist(peer, channelId, [...speeches]));
  }

  /** Runs after all that was given to say before. */
  afterwards(output: () => void): void {
    void this.#outputs.run(output);
  }

  /** Tries a message that has failed once more. */
  retry(): void {
    this.#wake?.();
  }

  async #persist(peer: ChannelPeer, channelId: string, unsaid: Speech[]): Promise<void> {
    for (;;) {
      try {
        await this.#speak(peer, channelId, unsaid);
        break;
      } catch (error) {
        if (!this.#parts.journal.running || !this.#parts.failed(peer, error)) break;
        this.#isStuck = true;
        await new Promise<void>((wake) => (this.#wake = wake));
      }
    }
    if (!this.#isStuck) return;
    this.#isStuck = false;
    this.#parts.recovered();
  }

  /** Takes each speech off the list once it is sent. */
  async #speak(peer: ChannelPeer, channelId: string, unsaid: Speech[]): Promise<void> {
    const { watch, journal } = this.#parts;
    if (unsaid.some(bindsUs) && !(await watch.accepted(channelId))) return this.#parts.refused(channelId);
    for (let speech = unsaid[0]; speech; unsaid.shift(), speech = unsaid[0]) {
      const message = speech.type === 'revoke' ? await this.#revocation(channelId, speech.commitmentNumber) : undefined;
      if (!journal.running) return;
      if (message) peer.send(message);
      else if (speech.type === 'send') peer.send(speech.message);
      else if (speech.type === 'send-error') peer.sendError(channelId, speech.text);
      else if (speech.type === 'disconnect') peer.disconnect(speech.reason);
    }
  }

  async #revocation(channelId: string, commitmentNumber: number): Promise<ChannelMessage> {
    const signer = await this.#parts.signer();
    const nextCommitmentPoint = await signer.commitmentPoint(commitmentNumber + 2);
    return {
      type: 'revoke_and_ack',
      channelId,
      nextCommitmentPoint,
      secret: await signer.releaseCommitmentSecret(commitmentNumber),
    };
  }
}
