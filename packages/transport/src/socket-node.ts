import type { CreateSocket } from './socket.ts';

/**
 * Node.js 20 has no WebSocket of its own, and that of later versions cannot stop reading. `ws` brings HTTP, TLS and zlib
 * with it, so it is loaded only when it is needed.
 */
export async function loadSockets(): Promise<CreateSocket> {
  const { WebSocket } = await import('ws');
  return (url, maxMessageBytes) => new WebSocket(url, { maxPayload: maxMessageBytes, perMessageDeflate: false });
}
