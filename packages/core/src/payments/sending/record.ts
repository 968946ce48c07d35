import { type Path, storedPath } from '../../routing/route.ts';
import { Table } from '../../store/table.ts';
import type { Codec } from '../../wire/codec.ts';
import { bytes32, text, u16, u48, u64 } from '../../wire/primitives.ts';
import { list, optional, required, sized, tlvStream } from '../../wire/tlv.ts';
import { type PaymentFailureReason, storedFailureReason, storedOnionFailure } from '../details.ts';
import { type Destination, storedDestination } from './destination.ts';
import type { Setback } from './lesson.ts';
import type { Limits } from './request.ts';

/** An HTLC of ours whose outcome is not known. */
export interface SentPart {
  readonly origin: string;
  readonly path: Path;
  readonly sharedSecrets: readonly Uint8Array[];
}

/** A payment of ours that has neither succeeded nor failed. The rest of it is in the history. */
export interface Outbound {
  readonly historyNumber: number;
  readonly destination: Destination;
  readonly limits: Limits;
  readonly attempts: number;
  readonly parts: readonly SentPart[];
  readonly lastSetback?: Setback;
  /** Once this is set nothing more is sent, and the payment fails when its last part has. */
  readonly givenUp?: PaymentFailureReason;
}

const limits: Codec<Limits> = tlvStream({
  maxFeeMsat: required(0, u64),
  maxExpiryBlocks: required(2, u16),
  maxParts: required(4, u16),
  maxAttempts: required(6, u16),
  retryUntilMs: required(8, u48),
  expiresAtMs: required(10, u48),
});

const part: Codec<SentPart> = tlvStream({
  origin: required(0, text),
  path: required(2, storedPath),
  sharedSecrets: list(4, bytes32),
});

const setback: Codec<Setback> = tlvStream({
  explanation: required(0, text),
  onionFailure: optional(1, storedOnionFailure),
});

/** By payment id. */
export const outboundTable: Table<Outbound> = new Table(
  'outbound-payment',
  1,
  tlvStream<Outbound>({
    historyNumber: required(0, u48),
    destination: required(2, storedDestination),
    limits: required(4, limits),
    attempts: required(6, u16),
    parts: list(8, sized(part)),
    lastSetback: optional(9, setback),
    givenUp: optional(10, storedFailureReason),
  }),
);
