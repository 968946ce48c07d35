import { sum } from '../../base/amounts.ts';
import { LeydenError } from '../../base/errors.ts';
import { type Path, type Route, routeFeeMsat } from '../../routing/route.ts';
import type { RouteRequest } from '../../routing/router.ts';

export type BoundedRequest = RouteRequest & Required<Pick<RouteRequest, 'maxFeeMsat' | 'maxExpiryBlocks' | 'maxPaths'>>;

/** A route may come from the caller, or from a router that asks a server, so none is paid on trust. */
export function checkRoute(route: Route, request: BoundedRequest): void {
  const fault = faultOfRoute(route, request);
  if (fault) throw new LeydenError('route-invalid', `This route cannot be used: ${fault}.`);
  const feeMsat = routeFeeMsat(route);
  if (feeMsat > request.maxFeeMsat) {
    throw new LeydenError(
      'route-too-expensive',
      `This route costs ${feeMsat} msat in fees, and the limit is ${request.maxFeeMsat} msat.`,
    );
  }
}

function faultOfRoute({ paths }: Route, request: BoundedRequest): string | undefined {
  if (paths.length > request.maxPaths) return `it has ${paths.length} paths, and the limit is ${request.maxPaths}`;
  const deliveredMsat = sum(paths, (path) => path.amountMsat);
  if (deliveredMsat !== request.amountMsat) return `it delivers ${deliveredMsat} msat, not ${request.amountMsat}`;
  return paths.map((path) => faultOfPath(path, request)).find(Boolean);
}

function faultOfPath(path: Path, { payee, channels, maxExpiryBlocks }: BoundedRequest): string | undefined {
  const { hops } = path;
  const [first, last] = [hops[0], hops.at(-1)];
  if (!first || !last || path.amountMsat <= 0n) return 'a path is empty';
  if (channels.find((channel) => channel.channelId === path.channelId)?.peerId !== first.nodeId) {
    return 'a path does not start with a channel of ours';
  }
  if (first.expiryBlocks > maxExpiryBlocks) return `it can lock the money for more than ${maxExpiryBlocks} blocks`;
  for (let i = 1; i < hops.length; i++) {
    const [before, hop] = [hops[i - 1]!, hops[i]!];
    if (hop.amountMsat > before.amountMsat || hop.expiryBlocks > before.expiryBlocks) {
      return 'amounts or expiries grow along a path';
    }
  }
  if (last.amountMsat < path.amountMsat) return 'a path carries less than it is to deliver';

  if (payee.type === 'node') {
    if (last.nodeId !== payee.nodeId || path.tail !== undefined) return 'a path does not end at the recipient';
    return last.expiryBlocks < payee.finalCltvDelta ? 'it leaves the recipient too little time' : undefined;
  }
  const tail = payee.tails[path.tail ?? -1];
  if (!tail || (typeof tail.introduction === 'string' && tail.introduction !== last.nodeId)) {
    return 'a path does not end at a blinded path of the recipient';
  }
  return last.expiryBlocks < tail.cltvExpiryDelta ? 'it leaves the blinded path too little time' : undefined;
}
