import type { Host } from '../world/host.ts';
import { SIGNER_METHODS } from '../world/signer.ts';
import { laneGate, pairOf } from '../world/wires.ts';
import type { World } from '../world/world.ts';
import type { Action } from './action.ts';
import { payByKeysend } from './payments.ts';

function impose(world: World, what: string, blinding: boolean, mend: () => void): true {
  world.trace(() => `fault: ${what}`);
  const mendAloud = (): void => {
    world.trace(() => `mended: ${what}`);
    mend();
  };
  world.faults.add({ blinding, actionsLeft: world.dice.magnitude(1, 25), mend: mendAloud });
  return true;
}

function hold(world: World, gates: readonly string[], blinding: boolean): true {
  const { held } = world.scheduler;
  for (const gate of gates) held.add(gate);
  return impose(world, `${gates.join()} held`, blinding, () => gates.forEach((gate) => held.delete(gate)));
}

export function redial(host: Host): void {
  host.node?.parts.peerManager.retryNow();
}

/** Ends the faults that are due, and now and then starts a node that is down. */
export function mendDue(world: World): void {
  for (const fault of world.faults) if (fault.actionsLeft-- === 0 && world.faults.delete(fault)) fault.mend();
  for (const host of world.hosts) if (host.isDown && world.dice.chance(0.3)) host.start();
}

/** Lets every node catch up with the chain and act on it. Faults between the nodes stay, unless `all` is set. */
export async function mend(world: World, { all }: { readonly all: boolean }): Promise<void> {
  for (const fault of world.faults) if ((all || fault.blinding) && world.faults.delete(fault)) fault.mend();
  for (const { disk, signer } of world.hosts) {
    disk.mishap = undefined;
    signer.failing.clear();
  }
  await world.scheduler.rest();
  for (const host of world.hosts) if (host.isDown) host.start();
  await world.scheduler.rest();
  for (const host of world.hosts)
    if (host.node?.status.chain.state !== 'synced') host.call('sync', (node) => node.sync());
  await world.scheduler.rest();
  world.clearHeight = world.chain.height;
}

function mishap(world: World, kind: 'crash' | 'failure'): true {
  const { dice } = world;
  world.busyPair()[0].disk.mishap = { kind, commitsLeft: dice.between(0, 12), written: dice.chance(0.5) };
  return true;
}

export const FAULTS: readonly Action[] = [
  { name: 'delay messages', weight: 16, perform: (world) => hold(world, [laneGate(...world.anyPair())], false) },
  {
    name: 'release one message, commit or signer call',
    weight: 90,
    perform: async (world) => (await world.scheduler.releaseOne()) !== undefined,
  },
  {
    name: 'disconnect',
    weight: 2.5,
    perform(world) {
      const pair = world.busyPair();
      world.wires.cut(...pair, world.dice.chance(0.3));
      return impose(world, `${pairOf(...pair)} cut`, false, () => pair.forEach(redial));
    },
  },
  {
    name: 'disconnect while messages cross',
    weight: 0.6,
    limit: 2,
    async perform(world) {
      const [one, other] = world.anyPair();
      if (!one.node?.channels.list().some(({ peerId, usable }) => peerId === other.id && usable)) return false;
      hold(world, [laneGate(one, other)], false);
      payByKeysend(world, one, other);
      await world.scheduler.run(world.dice.between(0, 60));
      payByKeysend(world, other, one);
      await world.scheduler.run(world.dice.between(20, 200));
      world.wires.cut(one, other);
      return impose(world, `${pairOf(one, other)} cut`, false, () => [one, other].forEach(redial));
    },
  },
  {
    name: 'part two nodes',
    weight: 0.4,
    perform(world) {
      const pair = world.anyPair();
      world.wires.parted.add(pairOf(...pair));
      world.wires.cut(...pair);
      return impose(world, `${pairOf(...pair)} parted`, false, () => {
        world.wires.parted.delete(pairOf(...pair));
        pair.forEach(redial);
      });
    },
  },
  { name: 'stall commits', weight: 6, perform: (world) => hold(world, [`commit/${world.anyHost().name}`], true) },
  { name: 'stall reads', weight: 1, perform: (world) => hold(world, [`read/${world.anyHost().name}`], true) },
  { name: 'fail a commit', weight: 0.3, limit: 3, perform: (world) => mishap(world, 'failure') },
  { name: 'crash at a commit', weight: 1.3, limit: 8, perform: (world) => mishap(world, 'crash') },
  {
    name: 'crash now',
    weight: 0.2,
    limit: 3,
    perform(world) {
      const [host] = world.busyPair();
      world.trace(() => `${host.name}: crashes`);
      host.crash();
      return true;
    },
  },
  {
    name: 'stop',
    weight: 0.15,
    limit: 2,
    perform(world) {
      world.anyHost().call('stop', (node) => node.stop());
      return true;
    },
  },
  {
    name: 'stall signer methods',
    weight: 14,
    perform(world) {
      const { name } = world.anyHost();
      const methods = world.dice.shuffled(SIGNER_METHODS).slice(0, world.dice.pick([1, 2, 4, SIGNER_METHODS.length]));
      const gates = methods.map((method) => `signer/${name}/${method}`);
      return hold(world, gates, true);
    },
  },
  {
    name: 'fail a signer call',
    weight: 1,
    perform(world) {
      world.anyHost().signer.failing.add(world.dice.pick(SIGNER_METHODS)!);
      return true;
    },
  },
  {
    name: 'make an event handler throw',
    weight: 2,
    perform(world) {
      const host = world.anyHost();
      host.handlerThrows = true;
      return impose(world, `the handler of ${host.name} throws`, false, () => (host.handlerThrows = false));
    },
  },
  {
    name: 'stall an event handler',
    weight: 1,
    perform: (world) => hold(world, [`handler/${world.anyHost().name}`], false),
  },
  { name: 'stall Electrum', weight: 2, perform: (world) => hold(world, [`electrum/${world.anyHost().name}`], true) },
  {
    name: 'restart Electrum',
    weight: 0.15,
    limit: 2,
    perform(world) {
      for (const server of world.hosts.flatMap(({ servers }) => servers)) server.disconnectAll();
      return true;
    },
  },
  {
    name: 'let time pass',
    weight: 2,
    async perform(world) {
      await world.scheduler.wait(world.dice.magnitude(200, 45_000));
      return true;
    },
  },
  {
    name: 'freeze',
    weight: 0.15,
    limit: 1,
    perform(world) {
      world.scheduler.nowMs += world.dice.between(30_000, 400_000);
      return true;
    },
  },
];
