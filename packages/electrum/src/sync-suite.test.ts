import { describe, onTestFinished, test } from 'vitest';
import { Rig, TestServer, until } from './testing/rig.ts';
import { type Backend, SYNC_SUITE } from './testing/sync-suite.ts';

function inProcess(protocol14Only: boolean): Backend {
  const { chain, world, clock } = new Rig();
  const server = new TestServer('in-process', chain, { protocol14Only }, protocol14Only ? 'lines' : 'messages');
  chain.feeEstimates = undefined;
  return {
    endpoint: server,
    world,
    pay: async (script, valueSat) => chain.faucet(script, valueSat),
    mine: async (count) => chain.mine(count),
    mineBlock: async (transactions) => chain.mineBlock(transactions),
    reorganize: async (depth) => chain.reorganize(depth),
    tip: async () => chain.tip,
    async placeOf(txid) {
      const { block, index } = chain.find(txid)!;
      return { block: { hash: block!.hash, height: block!.height }, index: index! };
    },
    async whileServerIsDown(task) {
      server.down = true;
      await task();
      server.down = false;
      await clock.advance(1000);
    },
    async setFeerate(satPerVbyte) {
      const perKw = satPerVbyte * 250;
      chain.feeEstimates = { urgent: perKw, normal: perKw, economy: perKw, minimum: perKw };
    },
    until: (_, holds) => until(holds),
    defer: onTestFinished,
  };
}

describe.each([
  ['protocol 1.6, in whole messages', false],
  ['protocol 1.4, in lines', true],
])('the sync suite, against the in-process server speaking %s', (_, protocol14Only) => {
  test.each(Object.entries(SYNC_SUITE))('%s', (_, run) => run(inProcess(protocol14Only)));
});
