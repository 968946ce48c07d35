import { type ByteStream, LeydenError } from '@leyden/core';
import type { Framing } from './endpoint.ts';

/** The largest transaction fills a block, and takes 8 MB as hex. */
export const MAX_MESSAGE_BYTES: number = 9 * 1024 * 1024;
const NEWLINE = 0x0a;

export function checkMessageSize(length: number): void {
  if (length > MAX_MESSAGE_BYTES) {
    throw new LeydenError('electrum-bad-reply', `The server sent a message of over ${MAX_MESSAGE_BYTES} bytes.`);
  }
}

/** The messages of a stream, until it ends. A last line with no end is left out, as it may be cut short. */
export async function* messagesOf(stream: ByteStream, framing: Framing): AsyncGenerator<string> {
  const decoder = new TextDecoder();
  let line = '';
  let lineBytes = 0;
  for (let chunk = await stream.read(); chunk; chunk = await stream.read()) {
    for (let start = 0; start < chunk.length;) {
      const newline = framing === 'lines' ? chunk.indexOf(NEWLINE, start) : chunk.length;
      const end = newline < 0 ? chunk.length : newline;
      checkMessageSize((lineBytes += end - start));
      line += decoder.decode(chunk.subarray(start, end), { stream: newline < 0 });
      start = end + 1;
      if (newline < 0) break;
      if (line.trim() !== '') yield line;
      line = '';
      lineBytes = 0;
    }
  }
}
