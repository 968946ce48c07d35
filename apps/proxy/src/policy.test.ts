import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { dnsResolver } from './resolver.ts';
import { startProxy } from './server.ts';
import { parseTarget } from './target.ts';
import { PUBLIC_IP, rig } from './testing/rig.ts';

const REFUSED = /is unknown, or is not somewhere that this proxy may connect to/;

describe('the URL', () => {
  test.each([
    ['/v1/node_example_com/9735', 'node.example.com'],
    ['/node.example.com:9735', 'node.example.com'],
    ['//Node.Example.COM.%3A9735/?token=1', 'node.example.com'],
    ['/v1/192_0_2_1/9735', '192.0.2.1'],
    ['/v1/2001:db8::1/9735', '2001:db8::1'],
    ['/%5B2001:db8::1%5D:9735', '2001:db8::1'],
  ])('%s names %s', (url, host) => expect(parseTarget(url)).toEqual({ host, port: 9735, tls: false }));

  test.each(['/', '/example.com', '/v1/example_com', '/a:0', '/a:65536', '/a%00b:1', '/%zz:1', '/a/b:1', '/u@a:1'])(
    '%s names nothing',
    (url) => expect(parseTarget(url)).toBeUndefined(),
  );

  test.each(['?tls=true', '?tls', `?fingerprint=${'ab'.repeat(32)}`])('%s is not taken to mean no TLS', (query) =>
    expect(parseTarget(`/node.example.com:50002${query}`)).toBeUndefined(),
  );

  test('yields a plain host or nothing, whatever it holds', () => {
    const piece = fc.constantFrom(...'/ v1 : :: [ ] % %2f _ . a 1 9735 ? @ \\ \n'.split(' '));
    fc.assert(
      fc.property(fc.array(piece), (pieces) => /^[\w.:-]+$/.test(parseTarget(pieces.join(''))?.host ?? 'none')),
      { seed: 1, numRuns: 5000 },
    );
  });
});

describe('by default', () => {
  const special = `0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.1 127.0.0.1 127.9.9.9 169.254.1.1 172.16.0.1 192.0.0.8 192.0.2.1
    192.168.1.1 198.18.0.1 198.51.100.1 203.0.113.1 224.0.0.1 240.0.0.1 255.255.255.255 :: ::1 ::7f00:1 ::ffff:127.0.0.1
    ::ffff:a00:1 64:ff9b::a00:1 100::1 2001::1 2001:db8::1 2002:a00:1::1 3fff::1 fc00::1 fd00::1 fe80::1 fec0::1 ff02::1`;

  test('no special address is dialled, whether given outright or behind a name', async () => {
    const { say, names, dialled } = await rig();
    for (const address of special.split(/\s+/)) {
      names['sneaky.example.com'] = [address];
      expect(await say(`/v1/${address}/9735`), address).toMatch(REFUSED);
      expect(await say('/sneaky.example.com:9735'), address).toMatch(REFUSED);
    }
    expect(dialled).toEqual([]);
  });

  test('an address in an odd notation is a name like any other, and judged by what it resolves to', async () => {
    const { say, dialled } = await rig({ resolve: async () => ['127.0.0.1'] });
    for (const host of ['2130706433', '0x7f.1', '0177.0.0.1']) expect(await say(`/${host}:9735`)).toMatch(REFUSED);
    expect(dialled).toEqual([]);
  });

  test('a name is resolved once, and only the public address among its answers is dialled', async () => {
    const answers = [['10.0.0.1', PUBLIC_IP], ['127.0.0.1']];
    const { say, dialled } = await rig({ resolve: async () => answers.shift()! });
    expect(await say()).toBe('hello');
    expect(dialled).toEqual([`${PUBLIC_IP} 9735`]);
  });

  test("only Lightning's and Electrum's ports are open", async () => {
    const { say } = await rig();
    for (const port of [9735, 39_735, 50_001]) expect(await say(`/v1/2606:2800::1/${port}`)).toBe('hello');
    for (const port of [22, 25, 443]) {
      expect(await say(`/node.example.com:${port}`)).toBe(`This proxy does not connect to port ${port}.`);
    }
  });
});

describe('a list of targets', () => {
  test.each([
    ['node.example.com:9735', 'node.example.com:9735', true],
    ['node.example.com:9735', `${PUBLIC_IP}:9735`, false],
    [' *.Example.com:* ', 'node.example.com:1234', true],
    ['*.example.com:*', 'badexample.com:1234', false],
    ['*:*', 'inside.example.com:9735', false],
    ['inside.example.com:9735', 'inside.example.com:9735', false],
    ['10.0.0.0/8:9735', 'inside.example.com:9735', true],
    ['10.0.0.0/8:9735', 'node.example.com:9735', false],
    ['10.0.0.0/8:9735,default', 'node.example.com:9735', true],
    ['10.0.0.0/8:9735,default', '10.0.0.1:50001', false],
    ['localhost:*', '127.0.0.1:1234', true],
    ['[::1]:*', '[::1]:1234', true],
  ])('of %j, asked for %s, allows it: %s', async (rules, target, allowed) => {
    const { say, names } = await rig({ allowTargets: rules.split(',') });
    Object.assign(names, { 'inside.example.com': ['10.1.2.3'], 'badexample.com': [PUBLIC_IP] });
    expect(await say(`/${target}`)).toMatch(allowed ? 'hello' : REFUSED);
  });

  test.each(['example.com', 'example.com:0', 'a*b:1', '10.0.0.0/33:1', '::1:1'])('cannot hold %j', async (rule) => {
    await expect(startProxy({ allowTargets: [rule] })).rejects.toThrow(`The target "${rule}" should look like`);
  });
});

test('a list of origins lets in those pages and nobody else', async () => {
  const { say } = await rig({ allowOrigins: ['HTTPS://Wallet.example.com/app/'] });
  expect(await say(undefined, { origin: 'https://wallet.example.com' })).toBe('hello');
  for (const origin of ['http://wallet.example.com', 'https://wallet.example.com.evil.example', 'null', undefined]) {
    await expect(say(undefined, { origin })).rejects.toThrow('403');
  }
  await expect(startProxy({ allowOrigins: ['wallet.example.com:443'] })).rejects.toThrow('should look like https://');
});

test('the resolver asks DNS for both kinds of address, but never about localhost or an onion', async () => {
  const dns = createSocket('udp4');
  let queries = 0;
  dns.on('message', (query, { port }) => {
    queries++;
    const question = query.subarray(12, query.indexOf(0, 12) + 5);
    const record = question.at(-3) === 1 ? '00010001000000000004c0000201' : `001c0001000000000010${'20'.repeat(16)}`;
    const [header, answer] = [Buffer.from('81800001000100000000', 'hex'), Buffer.from(`c00c${record}`, 'hex')];
    dns.send([query.subarray(0, 2), header, question, answer], port, '127.0.0.1');
  });
  await once(dns.bind(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void dns.close());

  const resolve = dnsResolver([`127.0.0.1:${dns.address().port}`]);
  expect(await resolve('localhost')).toEqual(['127.0.0.1']);
  expect(await resolve('hidden.onion')).toEqual([]);
  expect(queries).toBe(0);
  expect(await resolve('node.example.com')).toEqual(['192.0.2.1', Array(8).fill('2020').join(':')]);
});
