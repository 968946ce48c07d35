import { type ByteStream, LeydenError } from '@leyden/core';
import type { Framing } from './endpoint.ts';

/** The largest transaction fills a block, and takes 8 MB as hex. */
export const MAX_MESSAGE_BYTES: number = 9 * 1024 * 1024;
/** A list that is over the limit is skipped up to this size. Fulcrum sends a flooded script's history of up to 12 MB. */
export const MAX_SKIPPED_BYTES: number = 32 * 1024 * 1024;
const NEWLINE = 0x0a;
/** A reply's id and the start of its result lie within so many characters of its ends. */
const EDGE_LENGTH = 100;
const LIST_RESULT = /"result"\s*:\s*\[/;

export function checkMessageSize(length: number): void {
  if (length > MAX_MESSAGE_BYTES) {
    throw new LeydenError('electrum-bad-reply', `The server sent a message of over ${MAX_MESSAGE_BYTES} bytes.`);
  }
}

function edgesOf(text: string): string {
  return text.slice(0, EDGE_LENGTH) + text.slice(-EDGE_LENGTH);
}

/** What ElectrumX answers itself, in the place of a reply that is too large. */
function refusalFor(edges: string): string {
  const id = Number(/"id"\s*:\s*(\d+)/.exec(edges)?.[1]);
  return JSON.stringify({ id, error: { message: 'response too large' } });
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
      lineBytes += end - start;
      if (lineBytes > MAX_SKIPPED_BYTES) checkMessageSize(lineBytes);
      line += decoder.decode(chunk.subarray(start, end), { stream: newline < 0 });
      const isSkipped = lineBytes > MAX_MESSAGE_BYTES && LIST_RESULT.test(line.slice(0, EDGE_LENGTH));
      if (isSkipped) line = edgesOf(line);
      else checkMessageSize(lineBytes);
      start = end + 1;
      if (newline < 0) break;
      if (line.trim() !== '') yield isSkipped ? refusalFor(line) : line;
      line = '';
      lineBytes = 0;
    }
  }
}
