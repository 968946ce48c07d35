import { utf8Bytes } from '../base/bytes.ts';
import { printable } from '../base/printable.ts';
import { type Codec, mapped, prefixed, repeated } from '../wire/codec.ts';
import { type Features, featureVector } from '../wire/features.ts';
import { hex32, reversedHex32, u16, u16Bytes } from '../wire/primitives.ts';
import { message, type Protocol, protocol } from '../wire/protocol.ts';
import { optional } from '../wire/tlv.ts';

// The setup and control messages of BOLT 1.

export interface Init {
  readonly type: 'init';
  readonly globalFeatures: Features;
  readonly features: Features;
  /** Chain hashes. */
  readonly networks?: readonly string[];
}

interface Complaint {
  /** `null` when it is about every channel, or none. */
  readonly channelId: string | null;
  readonly text: string;
}

export type ControlMessage =
  | Init
  | ({ readonly type: 'error' } & Complaint)
  | ({ readonly type: 'warning' } & Complaint)
  | { readonly type: 'ping'; readonly pongLength: number; readonly padding: Uint8Array }
  | { readonly type: 'pong'; readonly padding: Uint8Array };

const ALL_CHANNELS = '00'.repeat(32);
/** In characters, sent or received. Enough for any reason; a peer may add a whole transaction, which we do not read. */
const MAX_COMPLAINT_LENGTH = 1000;

const sizedFeatures = prefixed(u16, featureVector);

const complaint: Codec<Complaint> = message({
  channelId: mapped(
    hex32,
    (id) => (id === ALL_CHANNELS ? null : id),
    (id) => id ?? ALL_CHANNELS,
  ),
  text: mapped(
    u16Bytes,
    (data) => printable(new TextDecoder().decode(data), MAX_COMPLAINT_LENGTH),
    (text) => utf8Bytes(text.slice(0, MAX_COMPLAINT_LENGTH)),
  ),
});

export const controlProtocol: Protocol<ControlMessage> = protocol({
  warning: [1, complaint],
  init: [
    16,
    message(
      { globalFeatures: sizedFeatures, features: sizedFeatures },
      { networks: optional(1, repeated(reversedHex32)) },
    ),
  ],
  error: [17, complaint],
  ping: [18, message({ pongLength: u16, padding: u16Bytes })],
  pong: [19, message({ padding: u16Bytes })],
});
