import { Resolver } from 'node:dns/promises';

/** The IP addresses of a name, in the order to try them. */
export type Resolve = (host: string) => Promise<readonly string[]>;

/** Asks DNS directly. The system's own look-up runs on four threads, which four slow names would block for everyone. */
export function dnsResolver(servers?: readonly string[]): Resolve {
  const resolver = new Resolver({ timeout: 2000, tries: 2 });
  if (servers) resolver.setServers(servers);
  return async (host) => {
    // RFC 6761 and RFC 7686: neither of these is for DNS to hear.
    if (host === 'localhost') return ['127.0.0.1'];
    if (host.endsWith('.onion')) return [];
    const answers = await Promise.allSettled([resolver.resolve4(host), resolver.resolve6(host)]);
    return answers.flatMap((answer) => (answer.status === 'fulfilled' ? answer.value : []));
  };
}
