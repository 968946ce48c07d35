import { witnessVersion } from '../bitcoin/script.ts';
import { type Features, supports } from '../wire/features.ts';

/** BOLT 2, sending `shutdown`: the scripts that a cooperative close may pay. */
export function isClosingScript(script: Uint8Array, peerFeatures: Features): boolean {
  const version = witnessVersion(script);
  return version === 0 || (version !== undefined && supports(peerFeatures, 'option_shutdown_anysegwit'));
}
