import type { GraphChannel, Path, Route, RouteRequest } from '@leyden/core';

export interface ChannelSource {
  channel(shortChannelId: bigint): GraphChannel | undefined;
}

/**
 * What is wrong with a route to a public node, by BOLT 7 and by the request. It shares no code with the router, and
 * walks each path forwards where the router works backwards.
 */
export function routeFaults(route: Route, request: RouteRequest, graph: ChannelSource): string[] {
  const faults: string[] = [];
  const expect = (holds: boolean, fault: string): void => {
    if (!holds) faults.push(fault);
  };
  const { payee, payerId, maxPaths = 1, maxHops = 19, maxExpiryBlocks = 1008 } = request;
  if (payee.type !== 'node') return ['a blinded payee cannot be checked'];

  const loads = new Map<string, bigint>();
  const load = (name: string, amountMsat: bigint): bigint => {
    loads.set(name, (loads.get(name) ?? 0n) + amountMsat);
    return loads.get(name)!;
  };
  const checkForwards = ({ hops }: Path): void => {
    for (const [index, { shortChannelId: id, nodeId, amountMsat, expiryBlocks }] of hops.slice(1).entries()) {
      const before = hops[index]!;
      const channel = graph.channel(id);
      const side = channel?.nodeIds.indexOf(before.nodeId) ?? -1;
      const policy = channel?.nodeIds[1 - side] === nodeId ? channel.policies[side] : undefined;
      expect(policy?.disabled === false, `${id} does not lead on from ${before.nodeId} to ${nodeId}`);
      if (!policy) continue;
      const owedMsat = policy.feeBaseMsat + (amountMsat * BigInt(policy.feeProportionalMillionths)) / 1_000_000n;
      expect(before.amountMsat - amountMsat >= owedMsat, `the fee for ${id} is too low`);
      expect(before.expiryBlocks - expiryBlocks >= policy.cltvExpiryDelta, `the delta for ${id} is too low`);
      expect(amountMsat >= policy.htlcMinimumMsat, `the amount is below the minimum of ${id}`);
      expect(amountMsat <= policy.htlcMaximumMsat, `the amount is above the maximum of ${id}`);
      const capacitySat = channel?.capacitySat;
      const totalMsat = load(`${id}/${side}`, amountMsat);
      expect(capacitySat === undefined || totalMsat <= capacitySat * 1000n, `the parts overfill ${id}`);
    }
  };

  let [deliveredMsat, spentMsat] = [0n, 0n];
  for (const path of route.paths) {
    const { hops } = path;
    const [first, last] = [hops[0], hops.at(-1)];
    if (!first || !last) return ['a path has no hops'];
    const own = request.channels.find(({ channelId }) => channelId === path.channelId);
    expect(own?.usable === true && own.peerId === first.nodeId, 'a path does not start on a usable channel of ours');
    expect(load(path.channelId, first.amountMsat) <= (own?.sendableMsat ?? 0n), 'our channel cannot send that much');
    expect(first.amountMsat >= (own?.minSendableMsat ?? 0n), 'our channel cannot send that little');
    checkForwards(path);
    expect(last.nodeId === payee.nodeId, 'a path does not end at the payee');
    expect(path.amountMsat > 0n && last.amountMsat >= path.amountMsat, 'a path delivers less than it says');
    expect(last.expiryBlocks >= payee.finalCltvDelta, 'the payee has too little time');
    expect(new Set([payerId, ...hops.map((hop) => hop.nodeId)]).size === hops.length + 1, 'a path has a loop');
    expect(hops.length <= maxHops, 'a path is too long');
    expect(first.expiryBlocks <= maxExpiryBlocks, 'a path expires too late');
    expect(!hops.some((hop) => request.avoidChannels?.includes(hop.shortChannelId)), 'a path takes an avoided channel');
    deliveredMsat += path.amountMsat;
    spentMsat += first.amountMsat;
  }
  expect(route.paths.length <= maxPaths, 'there are too many paths');
  expect(deliveredMsat === request.amountMsat, 'the parts do not add up to the amount');
  expect(request.maxFeeMsat === undefined || spentMsat - deliveredMsat <= request.maxFeeMsat, 'the fee is too high');
  return faults;
}
