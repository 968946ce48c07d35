import { LeydenError } from '@leyden/core/internal/base/errors';

/** Several times a phone's largest photograph. */
const MAX_PICTURE_BYTES = 64 * 1024 * 1024;
/** A picture is scaled into this range. The upper end, with its margin, is within what a phone allows a canvas. */
const MIN_SIDE = 600;
const MAX_SIDE = 3600;
/** The quiet zone, which a tightly cropped code has lost. */
const MARGIN = 40;

interface Detector {
  detect(source: ImageBitmapSource): Promise<readonly { readonly rawValue: string }[]>;
}
declare const BarcodeDetector: {
  new (options: { formats: string[] }): Detector;
  getSupportedFormats(): Promise<string[]>;
};

/** Finds QR codes, with the browser's own detector where that works, and otherwise with a decoder loaded on demand. */
export class CodeFinder {
  readonly #context = document.createElement('canvas').getContext('2d', { willReadFrequently: true })!;
  #native: Promise<Detector | undefined> | undefined;

  async inFrame(video: HTMLVideoElement): Promise<string | undefined> {
    if (video.readyState < video.HAVE_CURRENT_DATA || video.videoWidth === 0) return undefined;
    const codes = await this.#detect(video);
    if (codes) return codes[0];
    this.#draw(video, video.videoWidth, video.videoHeight);
    return this.#decode('frame');
  }

  async inPicture(file: Blob): Promise<string> {
    const image = await loadPicture(file);
    // A drawing may have no size of its own.
    const [width, height] = [image.naturalWidth || MIN_SIDE, image.naturalHeight || MIN_SIDE];
    const side = Math.max(width, height);
    const scale = side > MAX_SIDE ? MAX_SIDE / side : Math.ceil(MIN_SIDE / side);
    this.#draw(image, Math.ceil(width * scale), Math.ceil(height * scale));
    const text = (await this.#detect(this.#context.canvas))?.[0] ?? (await this.#decode('picture'));
    if (text) return text;
    throw new LeydenError(
      'picture-without-code',
      'No QR code could be read in this picture. Try a sharper, closer one.',
    );
  }

  /** Nothing, as against no codes, if the browser cannot look. Some have the class and not the service behind it. */
  async #detect(source: ImageBitmapSource): Promise<string[] | undefined> {
    try {
      const detector = await (this.#native ??= nativeDetector());
      return (await detector?.detect(source))?.map(({ rawValue }) => rawValue);
    } catch {
      this.#native = Promise.resolve(undefined);
      return undefined;
    }
  }

  /** On white, since a transparent background would read as black. */
  #draw(source: CanvasImageSource, width: number, height: number): void {
    const context = this.#context;
    const size = { width: width + 2 * MARGIN, height: height + 2 * MARGIN };
    if (context.canvas.width !== size.width || context.canvas.height !== size.height)
      Object.assign(context.canvas, size);
    context.fillStyle = '#fff';
    context.fillRect(0, 0, size.width, size.height);
    context.imageSmoothingEnabled = Math.max(width, height) >= MAX_SIDE;
    context.drawImage(source, MARGIN, MARGIN, width, height);
  }

  async #decode(kind: 'frame' | 'picture'): Promise<string | undefined> {
    const { width, height } = this.#context.canvas;
    const pixels = this.#context.getImageData(0, 0, width, height);
    const { decodePixels } = await import('./decoder.ts').catch((cause: unknown) => {
      const message = 'The QR reader could not be loaded. Go online and reload, or paste the text.';
      throw new LeydenError('decoder-unavailable', message, { cause });
    });
    return decodePixels(pixels, kind);
  }
}

async function nativeDetector(): Promise<Detector | undefined> {
  if (typeof BarcodeDetector === 'undefined') return undefined;
  const formats = await BarcodeDetector.getSupportedFormats();
  return formats.includes('qr_code') ? new BarcodeDetector({ formats: ['qr_code'] }) : undefined;
}

/** Through an image element, which unlike `createImageBitmap` also takes SVG, and runs no script in it. */
async function loadPicture(file: Blob): Promise<HTMLImageElement> {
  if (file.size > MAX_PICTURE_BYTES) throw new LeydenError('picture-unreadable', 'This file is larger than 64 MB.');
  const image = new Image();
  image.src = URL.createObjectURL(file);
  try {
    await image.decode();
    return image;
  } catch (cause) {
    throw new LeydenError('picture-unreadable', 'This file is not a picture that the browser can open.', { cause });
  } finally {
    URL.revokeObjectURL(image.src);
  }
}
