import { LeydenError } from '@leyden/core';
import { messageOf } from '@leyden/core/internal/base/errors';

export function closedError(cause?: unknown): LeydenError {
  return new LeydenError('store-closed', "The browser has closed the wallet's storage. Reload to carry on.", { cause });
}

/** Says what an IndexedDB failure means for the person in front of the wallet. */
export function explain(cause: unknown): LeydenError {
  if (cause instanceof LeydenError) return cause;
  const error = (code: string, message: string): LeydenError => new LeydenError(code, message, { cause });
  switch ((cause as { name?: string } | undefined)?.name) {
    case 'QuotaExceededError':
      return error('store-full', 'There is no room left to save the wallet. Free some disk space, then reload.');
    case 'InvalidStateError':
      return closedError(cause);
    case 'VersionError':
      return error('store-too-new', "The wallet's storage was written by a newer Leyden. Update to open it.");
    case 'SecurityError':
      return error('store-unavailable', 'The browser does not let this site store data. Allow it, then reload.');
    default:
      return error('store-failed', `The browser's storage failed (${messageOf(cause)}). Reload to carry on.`);
  }
}
