import { fork } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { WebSocket } from 'ws';

// Holds many loopback connections through one proxy, and reports the memory that each costs it.

const connections = Number(process.argv[2] ?? 5000);
const AT_ONCE = 100;
/** The size of an `update_add_htlc` on the wire. */
const MESSAGE = Buffer.alloc(1486, 1);

const echo = createServer((socket) => socket.on('error', () => {}).pipe(socket));
await once(echo.listen(0, '127.0.0.1'), 'listening');
const { port } = echo.address() as AddressInfo;

const proxy = fork(new URL('measured-proxy.ts', import.meta.url), [String(port), String(connections)], {
  execArgv: [...process.execArgv, '--expose-gc'],
});
const [url] = (await once(proxy, 'message')) as [string];

async function memory(): Promise<NodeJS.MemoryUsage> {
  proxy.send('measure');
  return (await once(proxy, 'message'))[0];
}

async function roundTrip(socket: WebSocket): Promise<void> {
  socket.send(MESSAGE);
  const [reply] = (await once(socket, 'message')) as [Buffer];
  if (!reply.equals(MESSAGE)) throw new Error(`The echo came back as: ${reply.toString().slice(0, 200)}`);
}

async function open(): Promise<WebSocket> {
  const socket = new WebSocket(`${url}/127.0.0.1:${port}`);
  await once(socket, 'open');
  await roundTrip(socket);
  return socket;
}

const before = await memory();
const start = performance.now();
const sockets: WebSocket[] = [];
while (sockets.length < connections) {
  sockets.push(...(await Promise.all(Array.from({ length: Math.min(AT_ONCE, connections - sockets.length) }, open))));
}
const opened = performance.now();
await Promise.all(sockets.map(roundTrip));
const echoed = performance.now();
const after = await memory();

const each = (key: 'rss' | 'heapUsed'): string => ((after[key] - before[key]) / connections / 1024).toFixed(1);
console.log(`${connections} connections opened in ${((opened - start) / 1000).toFixed(1)} s`);
console.log(`One message echoed on all of them in ${(echoed - opened).toFixed(0)} ms`);
console.log(`Each costs the proxy ${each('rss')} KiB resident, of which ${each('heapUsed')} KiB is live heap`);
console.log(`The whole proxy is ${(after.rss / 2 ** 20).toFixed(0)} MiB resident`);

proxy.disconnect();
await once(proxy, 'exit');
echo.close();
