import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Server, type Socket } from 'node:net';
import { onTestFinished, vi } from 'vitest';
import { type ClientOptions, WebSocket } from 'ws';
import { type ProxyOptions, startProxy } from '../server.ts';

/** Stands for a public address. Like every other, it is only ever handed to the rig's dialer. */
export const PUBLIC_IP = '93.184.216.34';

export const until = <T>(condition: () => T | Promise<T>) => vi.waitUntil(condition, { timeout: 60_000, interval: 5 });

export async function listen(server: Server): Promise<number> {
  const sockets: Socket[] = [];
  server.on('connection', (socket) => sockets.push(socket.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return (server.address() as AddressInfo).port;
}

/** A proxy that never leaves the machine: names resolve from a table, and every dial lands on the test's own server. */
export async function rig(options: ProxyOptions = {}, server = createServer((socket) => socket.pipe(socket))) {
  const serverPort = await listen(server);
  const names: Record<string, string[]> = { 'node.example.com': [PUBLIC_IP] };
  const dialled: string[] = [];
  const proxy = await startProxy({
    resolve: async (host) => names[host] ?? [],
    dial({ host, port }) {
      dialled.push(`${host} ${port}`);
      return connect(serverPort, '127.0.0.1');
    },
    ...options,
  });
  onTestFinished(() => proxy.close());

  async function open(path = '/node.example.com:9735', clientOptions?: ClientOptions) {
    const socket = new WebSocket(proxy.url + path, clientOptions);
    const frames: Buffer[] = [];
    const texts: string[] = [];
    socket.on('message', (data: Buffer, binary) => (binary ? frames.push(data) : texts.push(String(data))));
    const closed = new Promise((resolve) =>
      socket.on('close', (code, reason) => resolve(`${code} ${String(reason)}`.trim())),
    );
    onTestFinished(() => socket.terminate());
    await once(socket, 'open');
    return { socket, frames, texts, closed };
  }

  /** Sends a word as soon as the WebSocket opens. Resolves with the echo, or with the proxy's excuse. */
  async function say(path?: string, clientOptions?: ClientOptions): Promise<string> {
    const { socket, frames, texts } = await open(path, clientOptions);
    socket.send(Buffer.from('hello'));
    return String(await until(() => frames[0] ?? texts[0]));
  }

  const health = async () => (await fetch(`http://127.0.0.1:${proxy.port}/health`)).json();
  return { proxy, serverPort, names, dialled, open, say, health };
}
