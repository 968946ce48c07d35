import { encodeTransaction, Journal, txidOf } from '@leyden/core';
import { toHex } from '@leyden/core/internal/base/bytes';
import { encodeHeader } from '@leyden/core/internal/bitcoin/header';
import { RegtestChain } from '@leyden/regtest';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { REQUEST_TIMEOUT_MS } from './client/client.ts';
import { scriptHashOf } from './client/queries.ts';
import type { ChainStatus } from './electrum-chain.ts';
import { FALLBACK_FEERATES, MAX_FEERATE_PER_KW } from './fees.ts';
import { REFUSED_RETRY_MS } from './refusals.ts';
import { RECENT_BLOCKS } from './sync/header-chain.ts';
import { type OpenCoin, openScript, spend } from './testing/coins.ts';
import { Recorder } from './testing/recorder.ts';
import { Rig, TestServer, until } from './testing/rig.ts';
import { type Tamper, tampered } from './testing/scripted.ts';

const SCRIPT = openScript(0);

/** A confirmed coin whose spend is watched for, and a source that is not yet started. */
async function watching(tamper: Tamper = (message) => message) {
  const rig = new Rig();
  const coin: OpenCoin = { ...rig.chain.faucet(SCRIPT, 100_000n), label: 0, valueSat: 100_000n };
  rig.chain.mine();
  const source = await rig.open({ servers: [tampered(rig.server, tamper)] });
  const target = new Recorder();
  source.addTarget(target);
  source.watchOutput(coin, SCRIPT);
  return { rig, chain: rig.chain, coin, source, target };
}

describe('targets', () => {
  test('know that they are behind before a watcher hears of a new tip, and so date nothing by the old one', async () => {
    const { chain, source, target } = await watching();
    await source.sync();
    const heard = [];
    const update = async ({ tip }) => {
      if (tip.height !== target.tip.height) heard.push(...target.takeCalls());
    };
    source.addWatcher({ scripts: () => [], sightingOf: () => undefined, update });
    await source.sync();
    target.takeCalls();
    chain.mine(6);
    await source.sync();
    expect(heard).toEqual([['synced', false]]);
  });

  test('hear of a spend before a tip that leaps, though the server is late to mention it', async () => {
    const { chain, coin, source, target } = await watching((message) =>
      message.method === 'blockchain.scripthash.subscribe' ? undefined : message,
    );
    await source.sync();
    target.takeCalls();
    const { tx, txid } = spend(coin, 1);
    const { height } = chain.mineBlock([tx]);
    chain.mine(50);
    await until(() => target.tip?.height === chain.height);
    expect(target.takeCalls().slice(1, 3)).toEqual([
      ['confirmed', txid, height],
      ['tip', chain.height],
    ]);
  });

  test('hear of the new block when a transaction is remined at the same height, which changes no history', async () => {
    const { chain, coin, source, target } = await watching();
    const { tx, txid } = spend(coin, 1);
    const { height } = chain.mineBlock([tx]);
    await source.sync();
    target.takeCalls();
    chain.reorganize(1, [[chain.draftFunding([{ script: openScript(5), valueSat: 1000n }]), tx]]);
    await until(() => target.tip?.hash === chain.tip.hash);
    expect(target.takeCalls().slice(1, 3)).toEqual([
      ['unconfirmed', txid],
      ['confirmed', txid, height],
    ]);
    expect(target.confirmed.get(txid)).toMatchObject({ index: 2, block: { hash: chain.blockAt(height)!.hash } });
  });

  test('hear of a reorganisation that happened, and was buried, while they were away', async () => {
    const { rig, chain, coin, source, target } = await watching();
    const [first, second] = [spend(coin, 1), spend(coin, 2)];
    chain.mineBlock([first.tx]);
    await source.sync();
    await source.stop();
    chain.reorganize(1, [[second.tx]]);
    chain.mine(2 * RECENT_BLOCKS);

    const restarted = await rig.open();
    restarted.addTarget(target);
    restarted.watchOutput(coin, SCRIPT);
    await restarted.sync();
    expect([...target.confirmed.keys()]).toEqual([second.txid]);
  });

  test('never hear of a block that is reorganised away in the middle of a round', async () => {
    let reorganize = (): void => {};
    const { chain, coin, source, target } = await watching((message, request) => {
      if (request?.method === 'blockchain.transaction.get') reorganize();
      return message;
    });
    await source.sync();
    target.takeCalls();
    const [loser, winner] = [spend(coin, 1), spend(coin, 2)];
    reorganize = () => {
      reorganize = () => {};
      chain.reorganize(1, [[winner.tx]]);
    };
    const { height } = chain.mineBlock([loser.tx]);
    await until(() => target.confirmed.size > 0 && target.tip?.hash === chain.tip.hash);
    expect(target.takeCalls()).toEqual([
      ['synced', false],
      ['confirmed', winner.txid, height],
      ['tip', height + 1],
      ['synced', true],
    ]);
  });

  test('hear again of a transaction when something new is registered that it matches', async () => {
    const { chain, coin, source, target } = await watching();
    const { tx, txid } = spend(coin, 1);
    const { height } = chain.mineBlock([tx]);
    await source.sync();
    target.takeCalls();
    source.watchOutput(coin, SCRIPT);
    await source.sync();
    expect(target.takeCalls()).toEqual([]);
    source.watchTransaction(txid, openScript(1));
    await source.sync();
    expect(target.takeCalls()).toContainEqual(['confirmed', txid, height]);
  });

  test('one that throws holds up no other, and gets no tip until it has taken the confirmation', async () => {
    const { rig, chain, coin, source, target: broken } = await watching();
    const sound = new Recorder();
    source.addTarget(sound);
    const { tx, txid } = spend(coin, 1);
    chain.mineBlock([tx]);
    broken.onConfirmed = () => expect.unreachable('a bug');
    await expect(source.sync()).rejects.toMatchObject({ code: 'chain-target-failed' });
    expect([sound.confirmed.has(txid), sound.tip]).toEqual([true, chain.tip]);
    expect([broken.takeCalls(), source.status.state]).toEqual([[['synced', false]], 'stale']);

    broken.onConfirmed = () => {};
    await rig.clock.advance(5000);
    await until(() => source.status.state === 'synced');
    expect([broken.confirmed.has(txid), broken.tip]).toEqual([true, chain.tip]);
  });

  test('one that is added late catches up, and one that is removed hears no more', async () => {
    const { chain, coin, source } = await watching();
    chain.mineBlock([spend(coin, 1).tx]);
    await source.sync();
    const late = new Recorder();
    const remove = source.addTarget(late);
    await until(() => late.tip !== undefined);
    expect(late.confirmed.size).toBe(1);
    remove();
    chain.mine();
    await source.sync();
    expect(late.tip?.height).toBe(chain.height - 1);
  });

  test('a script that was flooded hides nothing else, and leaves the status stale', async () => {
    const flooded = scriptHashOf(openScript(9));
    const { chain, coin, source, target } = await watching((message, request) =>
      request?.params?.[0] === flooded ? { id: message.id, error: { code: 1, message: 'history too large' } } : message,
    );
    source.watchOutput({ txid: coin.txid, vout: 5 }, openScript(9));
    chain.mineBlock([spend(coin, 1).tx]);
    expect(await source.sync()).toMatchObject({ state: 'stale', problem: { code: 'electrum-history-too-long' } });
    expect(target.confirmed.size).toBe(1);
  });

  test('end with what the chain has, whatever mix of blocks, reorganisations and outages came before', async () => {
    const steps = fc.array(
      fc.tuple(fc.constantFrom('spend', 'mine', 'reorganize', 'cut', 'sync'), fc.integer({ min: 1, max: 5 })),
      { minLength: 15, maxLength: 25 },
    );
    for (const schedule of fc.sample(steps, { seed: 1, numRuns: 12 })) {
      const { rig, chain, coin, source, target } = await watching();
      chain.mine(5);
      const line = [spend(coin, 1)];
      for (let label = 2; label < 15; label++) line.push(spend(line.at(-1)!, label));
      target.onConfirmed = (tx) => source.watchOutput({ txid: txidOf(tx), vout: 0 }, tx.outputs[0]!.script);
      source.start();
      for (const [action, size] of schedule) {
        if (action === 'spend')
          chain.mineBlock(
            line
              .filter(({ txid }) => chain.confirmationsOf(txid) === 0)
              .slice(0, size)
              .map(({ tx }) => tx),
          );
        if (action === 'mine') chain.mineEmpty(size);
        if (action === 'reorganize') chain.reorganize(size);
        if (action === 'cut') rig.server.disconnectAll();
        if (action === 'sync') void source.sync().catch(() => {});
        // The next step lands in the middle of the round that this one began.
        for (let turns = size * size * 12; turns > 0; turns--) await Promise.resolve();
      }
      await rig.clock.advance(60_000);
      await source.sync();
      const confirmed = line.filter(({ txid }) => chain.confirmationsOf(txid) > 0);
      expect(new Map(target.relevantTransactions().map(({ txid, block }) => [txid, block.hash]))).toEqual(
        new Map(confirmed.map(({ txid }) => [txid, chain.find(txid)!.block!.hash])),
      );
      await source.stop();
    }
  });
});

describe('a server that misleads', () => {
  const answering =
    (method: string, change: (result: never) => unknown): Tamper =>
    (message, request) =>
      request?.method === method ? { ...message, result: change(message.result as never) } : message;
  const otherTransaction = toHex(
    encodeTransaction(spend({ txid: 'ab'.repeat(32), vout: 0, label: 0, valueSat: 9000n }, 1).tx),
  );

  test.each<[string, Tamper, string]>([
    [
      'sends another transaction',
      answering('blockchain.transaction.get', () => otherTransaction),
      'electrum-bad-reply',
    ],
    [
      'moves a transaction within its block',
      answering('blockchain.transaction.get_merkle', (proof: object) => ({ ...proof, pos: 0 })),
      'electrum-bad-proof',
    ],
    [
      'sends headers out of order',
      answering('blockchain.block.headers', ({ headers }: { headers: string[] }) => ({
        headers: headers.toReversed(),
      })),
      'electrum-bad-proof',
    ],
  ])('gets nothing delivered if it %s', async (_, tamper, code) => {
    const { chain, coin, source, target } = await watching(tamper);
    chain.mineBlock([spend(coin, 1).tx]);
    source.start();
    await until(() => source.status.problem !== undefined);
    expect(source.status.problem!.code).toBe(code);
    expect(target.takeCalls()).toEqual([['synced', false]]);
  });

  test('cannot pass off a header from before the checkpoint', async () => {
    const rig = new Rig();
    const forged = new RegtestChain({ clock: rig.clock, height: 110 });
    const { txid } = forged.faucet(SCRIPT, 1000n);
    forged.mine();
    rig.chain.mine(2100);
    const claims: Record<string, unknown> = {
      'blockchain.scripthash.subscribe': 'ab'.repeat(32),
      'blockchain.scripthash.get_history': [{ tx_hash: txid, height: 111 }],
      'blockchain.transaction.get': toHex(encodeTransaction(forged.find(txid)!.tx)),
    };
    const hex = toHex(encodeHeader(forged.blockAt(111)!.header));
    const server = tampered(rig.server, (message, request) => {
      if (request?.method === 'blockchain.block.headers' && request.params![0] === 111) {
        return { ...message, result: { headers: (message.result as { headers: string[] }).headers.with(0, hex) } };
      }
      return request?.method && request.method in claims ? { id: message.id, result: claims[request.method] } : message;
    });
    const source = await rig.open({ servers: [server], checkpoints: [rig.chain.tip] });
    source.watchTransaction(txid, SCRIPT);
    source.start();
    await until(() => source.status.problem !== undefined);
    expect(source.status.problem!.message).toMatch(/block 111 is not the one in the chain/);
  });
});

describe('headers', () => {
  test('a transaction from before the checkpoint is proved by walking back to it, once', async () => {
    const rig = new Rig();
    const { txid } = rig.chain.faucet(SCRIPT, 1000n);
    const block = rig.chain.mine();
    const checkpoints = [rig.chain.mine(2500)];
    const headerRequests = async () => {
      const source = await rig.open({ checkpoints });
      const target = new Recorder();
      source.addTarget(target);
      source.watchTransaction(txid, SCRIPT);
      rig.server.resetRequestCounts();
      await source.sync();
      await source.stop();
      expect(target.confirmed.get(txid)?.block).toEqual(block);
      return rig.server.requestCount('blockchain.block.headers');
    };
    expect(await headerRequests()).toBeGreaterThan(0);
    expect(await headerRequests()).toBe(0);
  });

  test('a long catch-up reports its progress and stores only a few of them, and later blocks leave it synced', async () => {
    const rig = new Rig();
    rig.chain.mine(2200);
    const source = await rig.open();
    const statuses: ChainStatus[] = [];
    source.onStatus((status) => statuses.push(status));
    await source.sync();
    expect(statuses.map(({ progress }) => progress)).toContainEqual({ stage: 'headers', done: 2016, total: 2310 });
    expect(await rig.store.list('electrum-header/')).toHaveLength(RECENT_BLOCKS + 2);

    statuses.length = 0;
    rig.chain.mine();
    await until(() => statuses.length > 0);
    expect(statuses).toMatchObject([{ state: 'synced', tip: rig.chain.tip }]);
  });

  test('a regtest chain that is started afresh is followed, though it is shorter', async () => {
    const { rig, chain, coin, source, target } = await watching();
    chain.mineBlock([spend(coin, 1).tx]);
    chain.mine(300);
    await source.sync();
    await source.stop();

    await rig.clock.advance(1000);
    const fresh = new RegtestChain({ clock: rig.clock, height: 105 });
    const restarted = await rig.open({ servers: [new TestServer('fresh', fresh)] });
    restarted.addTarget(target);
    await restarted.sync();
    expect([target.tip, target.confirmed.size]).toEqual([fresh.tip, 0]);
  });

  test('the source stops when its store is taken over', async () => {
    const { rig, chain, source } = await watching();
    await source.sync();
    await Journal.open(rig.store);
    chain.mine();
    await expect(source.sync()).rejects.toMatchObject({ code: 'store-fenced' });
    await until(() => rig.server.sessionCount === 0);
  });
});

describe('fee estimates', () => {
  test('follow each block, survive a restart, and stay when the server has none', async () => {
    const rig = new Rig();
    const first = await rig.open();
    expect(first.feeratePerKw('urgent')).toBe(FALLBACK_FEERATES.urgent);
    await first.sync();
    rig.chain.feeEstimates = { urgent: 9000, normal: 6000, economy: 3000, minimum: 300 };
    rig.chain.mine();
    await until(() => first.feeratePerKw('urgent') === 9000);
    await first.sync();
    await first.stop();

    const second = await rig.open();
    const all = () => (['urgent', 'normal', 'economy', 'minimum'] as const).map((each) => second.feeratePerKw(each));
    expect(all()).toEqual([9000, 6000, 3000, 300]);
    rig.chain.feeEstimates = undefined;
    rig.chain.relayFloorPerKw = 4000;
    await second.sync();
    expect(all()).toEqual([9000, 6000, 4400, 4400]);
  });

  test('are bounded, whatever the server says', async () => {
    const { source } = await watching((message, request) =>
      request?.method === 'blockchain.estimatefee' ? { ...message, result: 1e300 } : message,
    );
    await source.sync();
    expect(source.feeratePerKw('urgent')).toBe(MAX_FEERATE_PER_KW);
  });

  test('that never come hold up no target, and cost no connection', async () => {
    const { rig, source, target } = await watching((message, request) =>
      request?.method === 'blockchain.estimatefee' ? undefined : message,
    );
    source.start();
    await until(() => target.tip !== undefined && source.status.state === 'synced');
    await rig.clock.advance(2 * REQUEST_TIMEOUT_MS);
    expect([rig.server.dials, source.feeratePerKw('normal')]).toEqual([1, FALLBACK_FEERATES.normal]);
  });
});

test('a transaction that keeps being refused reaches the server only now and then, and at each block', async () => {
  const { rig, chain, coin, source } = await watching();
  await source.sync();
  const attemptsAfterInsisting = async () => {
    for (let times = 0; times < 10; times++) {
      await expect(source.broadcast([spend(coin, 1, 0n).tx])).rejects.toMatchObject({ code: 'broadcast-rejected' });
    }
    return rig.server.requestCount('blockchain.transaction.broadcast');
  };
  expect(await attemptsAfterInsisting()).toBe(3);
  await rig.clock.advance(REFUSED_RETRY_MS);
  expect(await attemptsAfterInsisting()).toBe(4);
  chain.mine();
  await source.sync();
  expect(await attemptsAfterInsisting()).toBe(7);
});

test('a transaction below a full mempool’s floor costs the server one refusal in five minutes', async () => {
  const { rig, chain, coin, source } = await watching();
  chain.relayFloorPerKw = 50_000;
  await source.sync();
  const { tx } = spend(coin, 1, 500n);
  for (let times = 0; times < 10; times++) await expect(source.broadcast([tx])).rejects.toThrow('mempool min fee');
  expect(rig.server.requestCount('blockchain.transaction.broadcast')).toBe(1);

  chain.relayFloorPerKw = 253;
  await rig.clock.advance(REFUSED_RETRY_MS);
  await source.broadcast([tx]);
  expect(chain.mempool).toHaveLength(1);
});

describe('a parent that pays too little', () => {
  test.each([
    ['gets in with its child where the server takes packages', false],
    ['is refused in words that say why where it does not', true],
  ])('%s', async (_, protocol14Only) => {
    const { rig, chain, coin, source } = await watching();
    rig.server.faults = { protocol14Only };
    chain.relayFloorPerKw = 2500;
    const parent = spend(coin, 1, 200n);
    await source.sync();
    const sending = source.broadcast([parent.tx, spend(parent, 2, 5000n).tx]);
    if (protocol14Only)
      await expect(sending).rejects.toThrow(new RegExp(`${parent.txid}: mempool min fee not met[^[]*$`));
    else await sending;
    expect(chain.mempool).toHaveLength(protocol14Only ? 0 : 2);
  });
});
