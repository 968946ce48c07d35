import { readFile } from 'node:fs/promises';
import { parseArgs } from 'node:util';
import { checkArgument, LeydenError, messageOf } from '@leyden/core/internal/base/errors';
import { startProxy } from '@leyden/proxy';
import { interrupted } from '../interrupted.ts';

const HELP = `Usage: leyden proxy [options]

Carries WebSockets to TCP, so that a browser can reach Lightning peers and Electrum servers.

  --host <address>            Where to listen (127.0.0.1)
  --port <number>             The port to listen on, or 0 for a free one (3001)
  --allow-origin <origin>     Serve only these pages, such as https://wallet.example.com (any)
  --allow-target <host:port>  Reach only these, such as *.example.com:9735 or 127.0.0.1:* ("default", which
                              is any public address on Lightning's and Electrum's ports)
  --trust-proxy <address>     Believe X-Forwarded-For from this address or range (none)
  --trust-certificate <file>  Also trust this PEM certificate for TLS targets
  --max-connections <number>  Connections in all (10000)
  --max-per-client <number>   Connections from one address (64)
  --max-dials <number>        New connections a minute from one address (120)
  --max-rate <KiB>            KiB a second for one address (8192)
  --idle-timeout <seconds>    Close a connection that is silent for this long (300)

Defaults are in brackets. The --allow and --trust options may be repeated, and all of them but --trust-certificate take
lists with commas.`;

const one = { type: 'string' } as const;
const many = { type: 'string', multiple: true } as const;
const OPTIONS = {
  help: { type: 'boolean', short: 'h' },
  host: one,
  port: one,
  'allow-origin': many,
  'allow-target': many,
  'trust-proxy': many,
  'trust-certificate': many,
  'max-connections': one,
  'max-per-client': one,
  'max-dials': one,
  'max-rate': one,
  'idle-timeout': one,
} as const;

function listOf(values: string[] | undefined): string[] | undefined {
  return values?.flatMap((value) => value.split(',')).map((item) => item.trim());
}

async function readCertificate(path: string): Promise<string> {
  try {
    return await readFile(path, 'utf8');
  } catch (cause) {
    throw new LeydenError('invalid-argument', `Could not read a certificate (${messageOf(cause)}).`, { cause });
  }
}

export async function run(args: string[]): Promise<void> {
  const { values } = parseArgs({ args, options: OPTIONS });
  if (values.help) return console.log(HELP);

  const numberOf = (name: keyof typeof OPTIONS, { unit = 1, least = 1, most = 2_000_000 } = {}): number | undefined => {
    if (values[name] === undefined) return undefined;
    const value = /^\d+$/.test(String(values[name])) ? Number(values[name]) : NaN;
    checkArgument(value >= least && value <= most, `--${name} takes a whole number from ${least} to ${most}.`);
    return value * unit;
  };
  // Node.js would take an empty host to mean every interface.
  checkArgument(values.host !== '', '--host takes an address.');

  const proxy = await startProxy({
    host: values.host,
    port: numberOf('port', { least: 0, most: 65_535 }) ?? 3001,
    allowOrigins: listOf(values['allow-origin']),
    allowTargets: listOf(values['allow-target']),
    trustProxies: listOf(values['trust-proxy']),
    trustCertificates: await Promise.all(values['trust-certificate']?.map(readCertificate) ?? []),
    limits: {
      maxConnections: numberOf('max-connections'),
      maxConnectionsPerClient: numberOf('max-per-client'),
      maxDialsPerMinutePerClient: numberOf('max-dials'),
      maxBytesPerSecondPerClient: numberOf('max-rate', { unit: 1024 }),
      idleTimeoutMs: numberOf('idle-timeout', { unit: 1000 }),
    },
  });
  const stopping = interrupted();
  console.log(`The proxy is listening on ${proxy.url}`);
  await stopping;
  await proxy.close();
}
