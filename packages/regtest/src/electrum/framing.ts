import type { ByteStream } from '@leyden/core';

/** `lines` is a byte stream with a newline after each message. With `messages`, each read and write is one message. */
export type Framing = 'lines' | 'messages';

/** Room for the largest standard transaction, in hex. */
export const MAX_REQUEST_BYTES = 1_000_000;

const NEWLINE = 0x0a;

/** The client's messages. Ends with the stream, or at a message that is too long. */
export async function* messagesOf(stream: ByteStream, framing: Framing): AsyncGenerator<string> {
  const decoder = new TextDecoder();
  let [text, length] = ['', 0];
  for (let chunk = await stream.read(); chunk; chunk = await stream.read()) {
    for (let start = 0; start < chunk.length;) {
      const end = framing === 'lines' ? chunk.indexOf(NEWLINE, start) : chunk.length;
      const piece = chunk.subarray(start, end < 0 ? chunk.length : end);
      length += piece.length;
      if (length > MAX_REQUEST_BYTES) return;
      text += decoder.decode(piece, { stream: end < 0 });
      if (end < 0) break;
      yield text;
      [text, length, start] = ['', 0, end + 1];
    }
  }
}
