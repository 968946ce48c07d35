import { type Clock, LeydenError } from '@leyden/core';
import { checkArgument, messageOf } from '@leyden/core/internal/base/errors';
import { checkSnapshotSize } from '@leyden/core/internal/routing/snapshot';

/** The longest wait for the answer, and then for each further piece of it. */
const SILENCE_LIMIT_MS = 30_000;

/** The address of a server's snapshots, without the timestamp. One that was copied with its `/0` reads the same. */
export function parseSnapshotUrl(text: string): URL {
  const url = URL.canParse(text.trim()) ? new URL(text.trim()) : undefined;
  const isWeb = url?.protocol === 'https:' || url?.protocol === 'http:';
  checkArgument(isWeb && !url.username && !url.password, 'A snapshot URL looks like https://example.com/snapshot/v2');
  url.pathname = url.pathname.replace(/(\/0)?\/*$/, '/');
  return url;
}

export interface DownloadOptions {
  readonly clock: Clock;
  readonly signal: AbortSignal;
  /** From 0 to 1. Not called if the server does not say how much is coming. */
  readonly onProgress: (fraction: number) => void;
}

/** Fetches the changes since a timestamp. Rejects with `snapshot-unavailable` or `snapshot-too-large`. */
export async function downloadSnapshot(base: URL, since: number, options: DownloadOptions): Promise<Uint8Array> {
  const { clock, signal, onProgress } = options;
  const url = new URL(base);
  url.pathname += since;
  const request = new AbortController();
  const abort = (): void => request.abort(signal.reason);
  let cancelTimer = (): void => {};
  const expectMore = (): void => {
    cancelTimer();
    cancelTimer = clock.schedule(SILENCE_LIMIT_MS, () => request.abort(new Error('it has stopped answering')));
  };

  signal.throwIfAborted();
  signal.addEventListener('abort', abort);
  try {
    expectMore();
    const response = await fetch(url, { signal: request.signal, credentials: 'omit', referrerPolicy: 'no-referrer' });
    if (!response.ok || !response.body) throw new Error(`it answered with status ${response.status}`);
    // With compression this is less than what arrives, so it is only good for a progress bar.
    const promised = Number(response.headers.get('content-length'));
    const reader = response.body.getReader();
    const chunks: Uint8Array<ArrayBuffer>[] = [];
    for (let received = 0, next = await reader.read(); !next.done; next = await reader.read()) {
      expectMore();
      checkSnapshotSize((received += next.value.length));
      chunks.push(next.value);
      if (promised > 0) onProgress(Math.min(1, received / promised));
    }
    return new Uint8Array(await new Blob(chunks).arrayBuffer());
  } catch (cause) {
    if (cause instanceof LeydenError) throw cause;
    const message = `The graph snapshot could not be fetched from ${url.host}: ${messageOf(cause)}.`;
    throw new LeydenError('snapshot-unavailable', message, { cause });
  } finally {
    cancelTimer();
    signal.removeEventListener('abort', abort);
    request.abort();
  }
}
