import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cached, type Executable, namedOr } from './cache.ts';

const MODULE = 'github.com/lightningnetwork/lnd';
const VERSION = '0.21.2-beta';
const TAGS = 'signrpc walletrpc chainrpc invoicesrpc routerrpc peersrpc dev';

/** `go install` refuses a module with `replace` lines, so LND is built from one that repeats the line that matters. */
const GO_MOD = `module leyden-interop/lnd

go 1.25

require ${MODULE} v${VERSION}

replace google.golang.org/protobuf => github.com/lightninglabs/protobuf-go-hex-display v1.33.0-hex-display
`;

export function installLnd(): Promise<Executable> {
  return namedOr('LEYDEN_LND', async () => {
    const folder = await cached(`lnd-${VERSION}`, GO_MOD + TAGS, async (folder, step) => {
      writeFileSync(join(folder, 'go.mod'), GO_MOD);
      await step('go', 'build', '-mod=mod', '-tags', TAGS, '-o', 'lnd', `${MODULE}/cmd/lnd`);
    });
    return { file: join(folder, 'lnd') };
  });
}
