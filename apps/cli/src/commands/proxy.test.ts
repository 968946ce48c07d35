import { proxyDialer } from '@leyden/transport';
import { listenTcp } from '@leyden/transport/node';
import { expect, onTestFinished, test } from 'vitest';
import { leyden } from '../testing/run.ts';

async function greeter() {
  const listener = await listenTcp({}, (stream) => stream.write(Uint8Array.of(42)));
  onTestFinished(() => listener.close());
  return listener.address;
}

test("it carries Leyden's dialer to the allowed target only, and stops cleanly on SIGTERM", async () => {
  const [allowed, other] = [await greeter(), await greeter()];
  const proxy = leyden('proxy', '--port', '0', '--allow-target', `127.0.0.1:${allowed.port}`);
  const url = await proxy.printed(/ws:\S+/);

  const refused = await proxyDialer(url).dial(other);
  await expect(refused.read()).rejects.toThrow(`This proxy does not connect to port ${other.port}`);
  const streams = [await proxyDialer(url).dial(allowed), await proxyDialer(url, { form: 'host-port' }).dial(allowed)];
  for (const stream of streams) expect(await stream.read()).toEqual(Uint8Array.of(42));

  proxy.child.kill('SIGTERM');
  await expect(streams[0]!.read()).rejects.toThrow('the proxy is shutting down');
  expect(await proxy.finished).toMatchObject({ status: 0, stderr: '' });
});

test('a port that is taken gets one line, with status 1', async () => {
  const stderr = expect.stringMatching(/^leyden proxy: Could not listen on .*EADDRINUSE.*\n$/);
  expect(await leyden('proxy', `--port=${(await greeter()).port}`).finished).toMatchObject({ status: 1, stderr });
});

test.each([
  ['--port=70000', '--port takes a whole number from 0 to 65535'],
  ['--allow-target=example.com', 'should look like example.com:9735'],
  ['--prot=1', "Unknown option '--prot'"],
])('%s gets a reason, with status 2', async (option, reason) => {
  expect(await leyden('proxy', option).finished).toMatchObject({ status: 2, stderr: expect.stringContaining(reason) });
});
