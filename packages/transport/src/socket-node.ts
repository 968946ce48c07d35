import { WebSocket } from 'ws';
import type { Socket } from './socket.ts';

/** Node.js 20 has no WebSocket of its own, and that of later versions cannot stop reading. */
export function createSocket(url: string, maxMessageBytes: number): Socket {
  return new WebSocket(url, { maxPayload: maxMessageBytes, perMessageDeflate: false });
}
