import type { Socket } from './socket.ts';

export function createSocket(url: string, _maxMessageBytes: number): Socket {
  return new WebSocket(url);
}
