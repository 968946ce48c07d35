import type { CreateSocket } from './socket.ts';

export async function loadSockets(): Promise<CreateSocket> {
  return (url) => new WebSocket(url);
}
