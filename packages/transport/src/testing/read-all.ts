import type { ByteStream } from '@leyden/core';

export async function readAll(stream: ByteStream): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  for (let chunk; (chunk = await stream.read());) chunks.push(chunk);
  return Buffer.concat(chunks);
}
