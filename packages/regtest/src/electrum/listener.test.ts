import { openWebSocket } from '@leyden/transport';
import { tcpDialer } from '@leyden/transport/node';
import { describe, expect, onTestFinished, test } from 'vitest';
import { newChain } from '../testing/coins.ts';
import { RpcClient } from '../testing/rpc-client.ts';
import { ElectrumServer } from './electrum-server.ts';
import { listenElectrum } from './listener.ts';

describe.each(['tcp', 'websocket'] as const)('over %s', (transport) => {
  async function listening() {
    const chain = newChain();
    const server = new ElectrumServer(chain);
    const listener = await listenElectrum(server, { transport });
    onTestFinished(() => listener.stop());
    const connect = async () => {
      const client =
        transport === 'tcp'
          ? new RpcClient(await tcpDialer.dial(listener))
          : new RpcClient(await openWebSocket(listener.url, { framing: 'text' }), 'messages');
      await client.call('server.version', 'test', '1.6');
      return client;
    };
    return { chain, server, listener, connect };
  }
  const isCutOff = async (client: RpcClient) => (await client.next().catch(() => undefined)) === undefined;

  test('a server that stops cuts its clients, and comes back on the same port', async () => {
    const { chain, server, listener, connect } = await listening();
    const client = await connect();
    await client.call('blockchain.headers.subscribe');
    chain.mine();
    expect((await client.next()).params).toMatchObject([{ height: 201 }]);

    await listener.stop();
    expect(await isCutOff(client)).toBe(true);
    await expect.poll(() => server.sessionCount).toBe(0);
    await expect(connect()).rejects.toMatchObject({ code: 'connect-failed' });

    chain.mine();
    await listener.start();
    expect(await (await connect()).call('blockchain.headers.subscribe')).toMatchObject({ height: 202 });
  });

  test('an oversized request costs only that client its connection', async () => {
    const { server, connect } = await listening();
    const [greedy, modest] = [await connect(), await connect()];
    await greedy.send(' '.repeat(1_000_001)).catch(() => {});
    expect(await isCutOff(greedy)).toBe(true);
    expect(await modest.call('server.ping')).toBeNull();
    server.disconnectAll();
    expect(await isCutOff(modest)).toBe(true);
  });

  test('a port that is taken is reported', async () => {
    const { server, listener } = await listening();
    await expect(listenElectrum(server, { transport, port: listener.port })).rejects.toMatchObject({
      code: 'listen-failed',
    });
  });
});
