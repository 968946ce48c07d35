// What a signer must remember of our own commitments, so that no transaction it signs can ever be punished. Each rule
// takes a channel's record and gives the next one, or throws. A call may come twice, and is then allowed twice.

/** Commitments count up from 0, so -1 means none. */
export interface ChannelRecord {
  /** The newest commitment for which the signer has been shown the peer's signatures. */
  readonly validated: number;
  /** The newest one whose secret has left the signer. */
  readonly revoked: number;
  /** The oldest one that it has signed for broadcast. */
  readonly signed?: number;
}

export const NEW_CHANNEL: ChannelRecord = { validated: -1, revoked: -1 };

export class Refusal extends Error {
  override readonly name: string = 'Refusal';
}

export function validating(record: ChannelRecord, number: number): ChannelRecord {
  if (number <= record.revoked) throw new Refusal(`Commitment ${number} has been revoked.`);
  if (number > record.validated + 1) throw new Refusal(`Commitment ${number} cannot follow ${record.validated}.`);
  return { ...record, validated: Math.max(record.validated, number) };
}

export function revoking(record: ChannelRecord, number: number): ChannelRecord {
  if (number > record.revoked + 1)
    throw new Refusal(`Commitment ${number} cannot be revoked before ${record.revoked + 1}.`);
  if (number >= record.validated) throw new Refusal(`Commitment ${number} has no successor, so it cannot be revoked.`);
  if (number >= (record.signed ?? Infinity))
    throw new Refusal(`Commitment ${record.signed} was signed for broadcast, so ${number} cannot be revoked.`);
  return { ...record, revoked: Math.max(record.revoked, number) };
}

export function signing(record: ChannelRecord, number: number): ChannelRecord {
  if (number <= record.revoked) throw new Refusal(`Commitment ${number} has been revoked, and will not be signed.`);
  if (number > record.validated) throw new Refusal(`Commitment ${number} has not been validated.`);
  return { ...record, signed: Math.min(record.signed ?? number, number) };
}
