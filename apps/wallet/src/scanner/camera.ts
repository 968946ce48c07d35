import { LeydenError } from '@leyden/core/internal/base/errors';

const OTHERWISE = 'You can also choose a picture of the code, or paste its text.';

function explain(cause: unknown): LeydenError {
  const error = (code: string, message: string): LeydenError =>
    new LeydenError(code, `${message} ${OTHERWISE}`, { cause });
  switch ((cause as { name?: string } | undefined)?.name) {
    case 'NotAllowedError':
    case 'SecurityError':
      return error(
        'camera-refused',
        "This page is not allowed to use the camera. Allow it in the browser's settings for this site, then try again.",
      );
    case 'NotFoundError':
    case 'OverconstrainedError':
      return error('camera-missing', 'This device has no camera.');
    default:
      return cameraFailed(cause);
  }
}

export function cameraFailed(cause?: unknown): LeydenError {
  return new LeydenError('camera-failed', `The camera is not working. Another app may be using it. ${OTHERWISE}`, {
    cause,
  });
}

/** The rear camera if there is one. It is switched off when the signal aborts, even if that was while it opened. */
export async function openCamera(signal: AbortSignal): Promise<MediaStream> {
  if (!navigator.mediaDevices)
    throw new LeydenError('camera-missing', `A browser gives the camera only to pages served over HTTPS. ${OTHERWISE}`);
  // An offer with blinded paths makes a dense code, which the default of 640 by 480 does not resolve.
  const video = { facingMode: 'environment', width: { ideal: 1920 }, height: { ideal: 1080 } };
  const stream = await navigator.mediaDevices.getUserMedia({ video }).catch((cause: unknown) => {
    throw explain(cause);
  });
  const switchOff = (): void => stream.getTracks().forEach((track) => track.stop());
  if (signal.aborted) switchOff();
  signal.throwIfAborted();
  signal.addEventListener('abort', switchOff);
  return stream;
}
