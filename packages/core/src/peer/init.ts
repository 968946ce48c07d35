import type { ByteStream } from '../base/byte-stream.ts';
import { LeydenError } from '../base/errors.ts';
import { chainHashOf, type Network, networkOf } from '../bitcoin/network.ts';
import { decode, encode } from '../wire/codec.ts';
import { DecodeError } from '../wire/cursor.ts';
import { type Features, forContext, missingDependency, offering, unsupportedRequiredBits } from '../wire/features.ts';
import { type ControlMessage, controlProtocol, type Init } from './messages.ts';
import type { NoiseSession } from './noise.ts';

/** BOLT 9 assumes these of every node, so a peer that requires one is asking for nothing. */
const ASSUMED = offering(
  'option_data_loss_protect',
  'var_onion_optin',
  'option_static_remotekey',
  'payment_secret',
  'option_channel_type',
);

export function makeInit(features: Features, network: Network): Init {
  const missing = missingDependency(features, 'init');
  if (missing) {
    throw new LeydenError('invalid-argument', `A handler declares ${missing.feature}, but none has ${missing.needs}.`);
  }
  return { type: 'init', globalFeatures: 0n, features: forContext(features, 'init'), networks: [chainHashOf(network)] };
}

/** Resolves with the peer's features, or rejects if the two nodes cannot work together. */
export async function exchangeInit(stream: ByteStream, session: NoiseSession, ours: Init): Promise<Features> {
  // A write fails only on a stream that has ended, which the read reports, after any reason that the peer gave.
  stream.write(session.seal(encode(controlProtocol, ours))).catch(() => {});
  const reply = await session.read().catch((cause: unknown) => {
    if (!(cause instanceof LeydenError) || cause.code !== 'connection-lost') throw cause;
    // LDK can hang up on an init that it dislikes before its own has left.
    const guess = 'It may be full, be on another network, or require a feature that this node lacks.';
    throw new LeydenError('connection-lost', `The peer hung up after the handshake. ${guess}`, { cause });
  });
  return acceptInit(ours, readInit(reply));
}

function refuse(reason: string): LeydenError {
  return new LeydenError('peer-incompatible', `The peer ${reason}.`);
}

function readInit(bytes: Uint8Array): Init {
  let first: ControlMessage;
  try {
    first = decode(controlProtocol, bytes);
  } catch (cause) {
    if (!(cause instanceof DecodeError)) throw cause;
    throw new LeydenError('peer-misbehaved', `The peer did not begin with a valid init (${cause.message}).`, { cause });
  }
  if (first.type === 'init') return first;
  if (first.type === 'error' || first.type === 'warning') throw refuse(`refused the connection: ${first.text}`);
  throw new LeydenError('peer-misbehaved', `The peer sent ${first.type} before init.`);
}

/** BOLT 1, receiving `init`. */
function acceptInit(ours: Init, theirs: Init): Features {
  const features = theirs.globalFeatures | theirs.features;

  if (theirs.networks?.length && !theirs.networks.some((chain) => ours.networks?.includes(chain))) {
    const name = ({ networks }: Init): string => networkOf(networks![0]!) ?? 'an unknown chain';
    throw refuse(`is on ${name(theirs)}, not ${name(ours)}`);
  }
  const [unsupported] = unsupportedRequiredBits(features, ours.features | ASSUMED);
  if (unsupported !== undefined) throw refuse(`requires feature bit ${unsupported}, which is not supported`);
  const missing = missingDependency(features, 'init');
  if (missing) throw refuse(`sets ${missing.feature} without ${missing.needs}`);
  return features;
}
