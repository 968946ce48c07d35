import { unpackShortChannelId } from '@leyden/core/internal/wire/short-channel-id';
import type { ElectrumClient } from './client/client.ts';
import { fetchProof, scriptHashOf } from './client/queries.ts';
import { readUnspent } from './client/replies.ts';

/** An honest funding script is paid once. */
const MAX_CANDIDATES = 3;

/**
 * The value of the unspent output with this script at a short channel id. It rests on the server's word, since proving
 * every channel would take every header.
 */
export async function findFunding(
  client: ElectrumClient,
  shortChannelId: bigint,
  script: Uint8Array,
): Promise<bigint | undefined> {
  const { height, txIndex, vout } = unpackShortChannelId(shortChannelId);
  // Asking by script, and not by position, means that a made-up channel draws no error, for which ElectrumX would throttle us.
  const unspent = readUnspent(await client.request('blockchain.scripthash.listunspent', [scriptHashOf(script)]));
  const candidates = unspent.filter((output) => height > 0 && output.height === height && output.vout === vout);
  for (const { txid, valueSat } of candidates.slice(0, MAX_CANDIDATES)) {
    if ((await fetchProof(client, txid, height)).index === txIndex) return valueSat;
  }
  return undefined;
}
