import type { SocketAddress } from '@leyden/core';
import { checkArgument } from '@leyden/core/internal/base/errors';
import { type IpAddress, isPublic, parseIpRange } from './ip.ts';

/** Mainnet, a common second port, testnet and signet. */
const LIGHTNING_PORTS = [9735, 9736, 19_735, 39_735];
/** Plain and TLS, for mainnet, testnet (two conventions), testnet4 and signet. */
const ELECTRUM_PORTS = [50_001, 50_002, 51_001, 51_002, 60_001, 60_002, 40_001, 40_002, 60_601, 60_602];

interface Rule {
  readonly port: number | '*';
  readonly allows: (host: string, resolved: IpAddress) => boolean;
}

function parseRule(text: string): Rule {
  const problem = `The target "${text}" should look like example.com:9735, *.example.com:*, 10.0.0.0/8:9735 or [::1]:*`;
  const [, bracketed, plain, portText] = /^(?:\[(.+)\]|([^:]+)):(\*|\d+)$/.exec(text) ?? [];
  const port = portText === '*' ? '*' : Number(portText);
  checkArgument(port === '*' || (port >= 1 && port <= 65_535), problem);

  const pattern = (bracketed ?? plain!).replace(/^localhost$/, '127.0.0.1');
  const range = parseIpRange(pattern);
  if (range) return { port, allows: (_, resolved) => range(resolved) };

  checkArgument(/^(\*|(\*\.)?[\w-]+(\.[\w-]+)*)$/.test(pattern), problem);
  const matches = (host: string): boolean =>
    pattern.startsWith('*') ? host.endsWith(pattern.slice(1)) : host === pattern;
  // Whoever owns a name chooses where it points, so no name opens the way to a special address.
  return { port, allows: (host, resolved) => matches(host) && isPublic(resolved) };
}

/** Which targets may be dialled. The word `default` stands for public addresses on Lightning's and Electrum's ports. */
export class TargetPolicy {
  readonly #rules: readonly Rule[];

  constructor(patterns: readonly string[] = ['default']) {
    const defaults = [...LIGHTNING_PORTS, ...ELECTRUM_PORTS].map((port) => `*:${port}`);
    this.#rules = patterns
      .map((pattern) => pattern.trim().toLowerCase())
      .flatMap((pattern) => (pattern === 'default' ? defaults : [pattern]))
      .map(parseRule);
  }

  allowsPort(port: number): boolean {
    return this.#rulesFor(port).length > 0;
  }

  allows({ host, port }: SocketAddress, resolved: IpAddress): boolean {
    return this.#rulesFor(port).some((rule) => rule.allows(host, resolved));
  }

  #rulesFor(port: number): Rule[] {
    return this.#rules.filter((rule) => rule.port === '*' || rule.port === port);
  }
}

/** With no list, any origin will do. With one, a request that names no origin is refused too. */
export function originFilter(allowed: readonly string[] | undefined): (origin: string | undefined) => boolean {
  if (!allowed) return () => true;
  const origins = new Set(
    allowed.map((text) => {
      const origin = URL.canParse(text) ? new URL(text).origin : 'null';
      checkArgument(origin !== 'null', `The origin "${text}" should look like https://wallet.example.com`);
      return origin;
    }),
  );
  return (origin) => origin !== undefined && origins.has(origin);
}
