import { toHex } from '../base/bytes.ts';
import { Recent } from '../base/recent.ts';
import { derivePublicKey, deriveRevocationPublicKey } from './keys.ts';
import { type ChannelParameters, otherSide, type Side } from './parameters.ts';
import type { HtlcKeys } from './scripts.ts';

/** The keys that are new with each commitment. Deriving them is the greater part of the work of building one. */
export interface CommitmentKeys {
  readonly revocation: Uint8Array;
  readonly delayedPayment: Uint8Array;
  /** Derives them when first asked, since a commitment with no HTLC output needs none. */
  htlc(): HtlcKeys;
}

/** The commitments of one payment. */
const KEPT_PER_CHANNEL = 4;
const kept = new WeakMap<ChannelParameters, Recent<string, CommitmentKeys>>();

/** The last few of each channel are kept, so that they can be derived before they are needed. */
export function commitmentKeys(parameters: ChannelParameters, broadcaster: Side, point: Uint8Array): CommitmentKeys {
  if (!kept.has(parameters)) kept.set(parameters, new Recent(KEPT_PER_CHANNEL));
  const recent = kept.get(parameters)!;
  const id = broadcaster + toHex(point);
  return recent.get(id) ?? recent.set(id, derive(parameters, broadcaster, point));
}

function derive(parameters: ChannelParameters, broadcaster: Side, point: Uint8Array): CommitmentKeys {
  const own = parameters[broadcaster].basepoints;
  const other = parameters[otherSide(broadcaster)].basepoints;
  const revocation = deriveRevocationPublicKey(other.revocation, point);
  let htlcKeys: HtlcKeys | undefined;
  return {
    revocation,
    delayedPayment: derivePublicKey(own.delayedPayment, point),
    htlc: () =>
      (htlcKeys ??= {
        revocation,
        broadcaster: derivePublicKey(own.htlc, point),
        countersignatory: derivePublicKey(other.htlc, point),
      }),
  };
}
