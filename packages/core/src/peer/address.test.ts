import { expect, test } from 'vitest';
import { formatPeerAddress, parsePeerAddress } from './address.ts';

const ID = '028d7500dd4c12685d1f568b4c2b5048e8534b873319f3a8daa612b469132ec7f7';

test.each([
  [`${ID}@example.com:9736`, 'example.com:9736'],
  [`${ID}@example.com`, 'example.com:9735'],
  [` LIGHTNING:${ID.toUpperCase()}@Example.COM:9735\r\n`, 'example.com:9735'],
  [`${ID.slice(0, 40)}\n${ID.slice(40)} @ 192.0.2.1:1`, '192.0.2.1:1'],
  [`${ID}@[2001:DB8::1]:9736`, '[2001:db8::1]:9736'],
  [`${ID}@2001:db8::1`, '[2001:db8::1]:9735'],
])('%j is read as pasted', (text, address) => {
  expect(formatPeerAddress(parsePeerAddress(text))).toBe(`${ID}@${address}`);
});

test.each([
  [ID, 'looks like nodeid@'],
  [`${ID.slice(2)}@example.com`, '66 hexadecimal digits'],
  [`04${ID.slice(2)}@example.com`, 'not a public key'],
  [`${ID}@`, 'not a DNS name'],
  [`${ID}@example.com/admin`, 'not a DNS name'],
  [`${ID}@example.com:65536`, 'from 1 to 65535'],
])('%j is refused with the reason', (text, reason) => {
  expect(() => parsePeerAddress(text)).toThrow(reason);
});
