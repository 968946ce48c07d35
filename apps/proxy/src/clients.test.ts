import { expect, test } from 'vitest';
import { clientKey, Clients } from './clients.ts';
import { parseIp } from './ip.ts';
import { DEFAULT_PROXY_LIMITS } from './limits.ts';

function table() {
  const time = { ms: 0 };
  return { time, clients: new Clients(DEFAULT_PROXY_LIMITS, () => time.ms) };
}

test('a client may dial 120 times at once, and then twice a second', () => {
  const { time, clients } = table();
  for (let i = 0; i < 120; i++) clients.admit('a')!.release();
  expect(clients.admit('a')).toBeUndefined();
  expect(clients.admit('b')).toBeDefined();
  time.ms = 500;
  expect(clients.admit('a')).toBeDefined();
  expect(clients.admit('a')).toBeUndefined();
});

test("a client's connections share one allowance of bytes", () => {
  const { time, clients } = table();
  const [first, second] = [clients.admit('a')!, clients.admit('a')!];
  expect(first.charge(8 << 20)).toBe(0);
  expect(second.charge(4 << 20)).toBeCloseTo(500);
  time.ms = 1500;
  expect(first.charge(7 << 20)).toBe(0);
});

test('a client is forgotten once it has no connection and owes nothing', () => {
  const { time, clients } = table();
  clients.admit('stays');
  clients.admit('leaves')!.release();
  clients.sweep();
  expect(clients.size).toBe(2);
  time.ms = 60_000;
  clients.sweep();
  expect(clients.size).toBe(1);
});

test('an IPv6 /64 is one client, and an IPv4 address is the same one however it arrives', () => {
  const key = (text: string) => clientKey(parseIp(text));
  expect(key('2001:db8:0:1::1')).toBe(key('2001:db8:0:1:ffff::2'));
  expect(key('2001:db8:0:1::1')).not.toBe(key('2001:db8:0:2::1'));
  expect(key('::ffff:192.0.2.1')).toBe(key('192.0.2.1'));
  expect(key('::ffff:192.0.2.1')).not.toBe(key('::ffff:192.0.2.2'));
});
