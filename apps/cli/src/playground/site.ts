import { readFile } from 'node:fs/promises';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname, join } from 'node:path';
import { LeydenError, messageOf } from '@leyden/core/internal/base/errors';

/** Room for the longest invoice, twice over. */
const MAX_BODY_BYTES = 16_384;

const BINARY = 'application/octet-stream';
const CONTENT_TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
  '.txt': 'text/plain; charset=utf-8',
  '.woff2': 'font/woff2',
  '.json': 'application/json',
  '.webmanifest': 'application/manifest+json',
};

/** Gives a field of the request. Without a fallback it must be there. */
type Field = (name: string, fallback?: string) => string;

export type Action = (field: Field) => Promise<object | void>;

export interface SiteOptions {
  /** The built wallet. */
  readonly folder: string;
  readonly port: number;
  /** Served as `config.json`, in place of the build's own. */
  readonly config: (origin: string) => object | Promise<object>;
  /** Served as a Rapid Gossip Sync server would, at `snapshot/<since>`. */
  readonly snapshot?: () => Uint8Array;
  /** Answers a GET request with JSON, or leaves it to the files. */
  readonly service?: (url: URL) => Promise<object | undefined>;
  /** Each answers `POST /playground/<name>`. */
  readonly actions?: ReadonlyMap<string, Action>;
}

export interface Site {
  readonly url: string;
  readonly origins: readonly string[];
  close(): Promise<void>;
}

function respond(
  response: ServerResponse,
  status: number,
  body: object | Uint8Array,
  type = CONTENT_TYPES['.json']!,
): void {
  response.writeHead(status, {
    'content-type': type,
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
    'x-frame-options': 'DENY',
  });
  response.end(body instanceof Uint8Array ? body : JSON.stringify(body));
}

async function readFields(request: IncomingMessage): Promise<Field> {
  let text = '';
  for await (const chunk of request.setEncoding('utf8')) {
    if ((text += chunk as string).length > MAX_BODY_BYTES) throw new Error('The request is too long.');
  }
  const fields = JSON.parse(text) as Record<string, unknown> | null;
  return (name, fallback) => {
    const value = fields?.[name] ?? fallback;
    if (typeof value !== 'string') throw new Error(`The request needs "${name}", as text.`);
    return value;
  };
}

/** Serves the wallet on loopback. Another site that is open in the same browser can reach it, and is refused. */
export async function serveSite({ folder, port, config, snapshot, service, actions }: SiteOptions): Promise<Site> {
  let origins: string[] = [];

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    // A foreign name that resolves to this address would otherwise count as the same origin.
    const own = `http://${request.headers.host}`;
    if (!origins.includes(own)) return respond(response, 403, { error: 'Unknown host.' });
    const url = new URL(request.url!, own);
    const { pathname } = url;

    if (request.method === 'POST') {
      const action = actions?.get(pathname.replace('/playground/', ''));
      if (!action) return respond(response, 404, { error: 'There is no such action.' });
      if (request.headers.origin !== own)
        return respond(response, 403, { error: 'Only the playground page may do this.' });
      return respond(response, 200, (await action(await readFields(request))) ?? {});
    }
    if (pathname === '/config.json') return respond(response, 200, await config(own));
    if (snapshot && pathname.startsWith('/snapshot/')) return respond(response, 200, snapshot(), BINARY);
    if (pathname === '/offer') return void response.writeHead(308, { location: '/offer/' }).end();
    const served = await service?.(url);
    if (served) return respond(response, 200, served);
    // The URL parser has resolved any dots, and nothing is decoded after it, so the path stays inside the folder.
    const file = pathname.endsWith('/') ? `${pathname}index.html` : pathname;
    const content = await readFile(join(folder, file)).catch(() => undefined);
    if (!content) return respond(response, 404, { error: 'There is no such file.' });
    respond(response, 200, content, CONTENT_TYPES[extname(file)] ?? BINARY);
  }

  const server = createServer((request, response) => {
    answer(request, response).catch((error: unknown) => respond(response, 400, { error: messageOf(error) }));
  });
  await new Promise<void>((resolve, reject) => {
    server.once('error', (cause) =>
      reject(new LeydenError('listen-failed', `Port ${port} cannot be used (${cause.message}).`, { cause })),
    );
    server.listen(port, '127.0.0.1', resolve);
  });
  origins = ['127.0.0.1', 'localhost'].map((host) => `http://${host}:${(server.address() as AddressInfo).port}`);
  return {
    url: `${origins[0]}/`,
    origins,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}
