import { startProxy } from '../server.ts';

// Runs in a process of its own, so that the memory it reports is the proxy's alone.

const [targetPort, connections] = process.argv.slice(2).map(Number) as [number, number];
const proxy = await startProxy({
  allowTargets: [`127.0.0.1:${targetPort}`],
  limits: {
    maxConnections: connections,
    maxConnectionsPerClient: connections,
    maxDialsPerMinutePerClient: connections,
  },
});
process.on('message', () => {
  gc!();
  process.send!(process.memoryUsage());
});
process.on('disconnect', () => void proxy.close());
process.send!(proxy.url);
