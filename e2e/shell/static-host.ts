import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname, join } from 'node:path';

const SUB_PATH = '/some/where/';
const TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
};

/** The plainest of hosts: files under a sub-path, and no header but their type. */
export class StaticHost {
  url = '';
  folder: string;
  /** Files that are served in place of the folder's. */
  readonly replaced: Map<string, string> = new Map();
  /** What was asked for, relative to `url`, with its query. */
  readonly requests: string[] = [];
  readonly #server = createServer((request, response) => {
    const { pathname, search } = new URL(request.url!, this.url);
    const path = pathname.replace(SUB_PATH, '');
    this.requests.push(path + search);
    const file = pathname.endsWith('/') ? `${path}index.html` : path;
    const content = this.replaced.get(file) ?? readFile(join(this.folder, file));
    Promise.resolve(content).then(
      (body) => {
        response.writeHead(pathname.startsWith(SUB_PATH) ? 200 : 404, {
          'content-type': TYPES[extname(file)] ?? 'application/octet-stream',
        });
        response.end(body);
      },
      () => response.writeHead(404).end(),
    );
  });

  private constructor(folder: string) {
    this.folder = folder;
  }

  static async start(folder: string): Promise<StaticHost> {
    const host = new StaticHost(folder);
    await host.listen();
    return host;
  }

  /** After `stop`, on the same port as before. */
  async listen(): Promise<void> {
    await once(this.#server.listen(this.url ? Number(new URL(this.url).port) : 0, '127.0.0.1'), 'listening');
    this.url = `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}${SUB_PATH}`;
  }

  stop(): void {
    this.#server.close();
    this.#server.closeAllConnections();
  }
}
