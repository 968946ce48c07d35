import encodeQR from 'qr';

const [WIDTH, HEIGHT] = [1280, 720];

/** One frame for Chromium's fake camera: the code held askew, in poor contrast, with grain. Without text, only grain. */
export function cameraFilm(text?: string): Buffer {
  const rows = text === undefined ? [] : encodeQR(text, 'raw', { ecc: 'low', border: 4 });
  const [cos, sin] = [Math.cos(0.2), Math.sin(0.2)];
  const modulesPerPixel = rows.length / 560;
  const luma = Buffer.alloc(WIDTH * HEIGHT);
  for (let at = 0; at < luma.length; at++) {
    const [x, y] = [(at % WIDTH) - WIDTH / 2, Math.floor(at / WIDTH) - HEIGHT / 2];
    const place = (offset: number): number => Math.floor(offset * modulesPerPixel + rows.length / 2);
    const isDark = rows[place(y * cos - x * sin)]?.[place(x * cos + y * sin)];
    const grain = Math.imul(at, at * 2_654_435_761) >>> 28;
    luma[at] = (isDark === undefined ? 120 : isDark ? 60 : 190) + grain;
  }
  const header = `YUV4MPEG2 W${WIDTH} H${HEIGHT} F5:1 Ip A1:1 C420jpeg\nFRAME\n`;
  return Buffer.concat([Buffer.from(header), luma, Buffer.alloc(luma.length / 2, 128)]);
}

export interface Picture {
  readonly name: string;
  readonly mimeType: string;
  readonly buffer: Buffer;
}

/** One pixel for each module, with the least border. */
export function tinyPicture(text: string): Picture {
  return { name: 'code.gif', mimeType: 'image/gif', buffer: Buffer.from(encodeQR(text, 'gif', { border: 1 })) };
}

/** Black on nothing, and of no size of its own. */
export function drawing(text: string): Picture {
  return { name: 'code.svg', mimeType: 'image/svg+xml', buffer: Buffer.from(encodeQR(text, 'svg')) };
}
