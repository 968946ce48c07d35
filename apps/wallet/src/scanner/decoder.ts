import { decodeQR } from 'qr/decode.js';

// A chunk of its own, which is fetched only where the browser cannot read a code by itself.

/** A frame gets one quick look, since another follows. A picture gets every attempt that there is. */
export function decodePixels(pixels: ImageData, kind: 'frame' | 'picture'): string | undefined {
  try {
    return decodeQR(pixels, kind === 'picture' ? { effort: Infinity, timeLimit: 3000 } : {});
  } catch {
    return undefined;
  }
}
