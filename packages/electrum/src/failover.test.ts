import { fromHex } from '@leyden/core/internal/base/bytes';
import { decodeHeader } from '@leyden/core/internal/bitcoin/header';
import { ManualClock, testWorld } from '@leyden/core/internal/testing/world';
import { RegtestChain } from '@leyden/regtest';
import { describe, expect, test } from 'vitest';
import { CONNECT_TIMEOUT_MS, KEEP_ALIVE_MS, REQUEST_TIMEOUT_MS } from './client/client.ts';
import { TIP_TIMEOUT_MS } from './client/queries.ts';
import { type ChainStatus, REFRESH_MS, STALE_AFTER_MS } from './electrum-chain.ts';
import { SECOND_OPINION_MS } from './server-pool.ts';
import { openScript } from './testing/coins.ts';
import { Recorder } from './testing/recorder.ts';
import { Rig, TestServer, until } from './testing/rig.ts';
import { headerMethods, scriptedServer } from './testing/scripted.ts';

/** Blocks 0 to 2. */
const MAINNET = [
  '0100000000000000000000000000000000000000000000000000000000000000000000003ba3edfd7a7b12b27ac72c3e67768f617fc81bc3888a51323a9fb8aa4b1e5e4a29ab5f49ffff001d1dac2b7c',
  '010000006fe28c0ab6f1b372c1a6a246ae63f74f931e8365e15a089c68d6190000000000982051fd1e4ba744bbbe680e1fee14677ba1a3c3540bf7b1cdb606e857233e0e61bc6649ffff001d01e36299',
  '010000004860eb18bf1b1620e37e9490fc8a427514416fd75159ab86688e9a8300000000d5fdcc541e25de1c7a5addedf24858b8bb665c9f36ef744ee42c316022c90f9bb0bc6649ffff001d08d2bd61',
].map((hex) => decodeHeader(fromHex(hex)));

describe('with several servers', () => {
  test.each([
    ['is down', undefined, 'connect-failed'],
    ['is on another chain', { otherChain: true }, 'electrum-wrong-chain'],
    ['gives a bad merkle proof', { badProofs: true }, 'electrum-bad-proof'],
    ['claims work that was not done', { badWork: true }, 'electrum-bad-proof'],
  ])('the sync moves on from one that %s, and believes nothing of it', async (_, fault, code) => {
    const rig = new Rig();
    const bad = new TestServer('bad', rig.chain, fault);
    bad.down = fault === undefined;
    const source = await rig.open({ servers: [bad, rig.server] });
    const target = new Recorder();
    const problems = new Set<string | undefined>();
    source.addTarget(target);
    source.onStatus(({ problem }) => problems.add(problem?.code));
    const { txid } = rig.chain.faucet(openScript(0), 1000n);
    source.watchTransaction(txid, openScript(0));
    const { height } = rig.chain.mine();

    expect(await source.sync()).toMatchObject({ state: 'synced', server: 'main', problem: undefined });
    expect(problems).toContain(code);
    expect(target.takeCalls()).toEqual([
      ['synced', false],
      ['confirmed', txid, height],
      ['tip', height],
      ['synced', true],
    ]);
  });

  test('one that accepts the connection and says nothing is left after a time limit', async () => {
    const rig = new Rig();
    const source = await rig.open({ servers: [new TestServer('mute', rig.chain, { silent: true }), rig.server] });
    source.start();
    await rig.clock.advance(CONNECT_TIMEOUT_MS);
    await until(() => source.status.state === 'synced');
    expect(source.status.server).toBe('main');
  });

  test('one that falls silent is found out by the keep-alive', async () => {
    const rig = new Rig();
    const source = await rig.open({ servers: [rig.server, new TestServer('spare', rig.chain)] });
    await source.sync();
    rig.server.faults = { silent: true };
    await rig.clock.advance(KEEP_ALIVE_MS + REQUEST_TIMEOUT_MS);
    await until(() => source.status.server === 'spare' && source.status.state === 'synced');
  });

  test('a socket that died in silence is found out soon when a sync is asked for', async () => {
    const rig = new Rig();
    const source = await rig.open({ servers: [rig.server, new TestServer('spare', rig.chain)] });
    await source.sync();
    rig.server.faults = { silent: true };
    const [status] = await Promise.all([source.sync(), rig.clock.advance(TIP_TIMEOUT_MS)]);
    expect(status).toMatchObject({ state: 'synced', server: 'spare' });
  });

  test.each([
    ['a few blocks behind', (rig: Rig) => new TestServer('behind', rig.chain, { stuckAtHeight: rig.chain.height - 3 })],
    ['far behind', (rig: Rig) => new TestServer('behind', rig.chain, { stuckAtHeight: 20 })],
    ['on a weaker fork', (rig: Rig) => new TestServer('behind', new RegtestChain({ clock: rig.clock, height: 50 }))],
  ])('one that is %s does not take the tip back, even after a restart', async (_, serverOf) => {
    const rig = new Rig();
    rig.chain.mine(200);
    const first = await rig.open();
    await first.sync();
    await first.stop();

    const source = await rig.open({ servers: [serverOf(rig), rig.server] });
    const statuses: ChainStatus[] = [];
    source.onStatus((status) => statuses.push(status));
    expect((await source.sync()).server).toBe('main');
    expect(statuses.map(({ problem }) => problem?.code)).toContain('electrum-behind');
    expect(new Set(statuses.map(({ tip }) => tip?.hash))).toEqual(new Set([rig.chain.tip.hash]));
  });

  test('one that was caught lying is used again only as a last resort', async () => {
    const rig = new Rig();
    const liar = new TestServer('liar', rig.chain, { badWork: true });
    const source = await rig.open({ servers: [liar, rig.server] });
    await source.sync();
    await rig.clock.advance(REFRESH_MS);
    liar.faults = {};
    rig.server.disconnectAll();
    await rig.clock.advance(1000);
    expect(await source.sync()).toMatchObject({ server: 'main' });
    expect(liar.dials).toBe(1);

    rig.server.down = true;
    await rig.clock.advance(60_000);
    expect(source.status).toMatchObject({ state: 'synced', server: 'liar' });
  });
});

describe('with the only server down', () => {
  test('nothing waits on it, and it is tried ever more seldom', async () => {
    const rig = new Rig();
    rig.server.down = true;
    const source = await rig.open();
    source.start();
    await rig.clock.advance(10 * 60_000);
    expect(source.status).toMatchObject({ state: 'offline', problem: { code: 'connect-failed' } });
    await expect(source.broadcast([])).rejects.toMatchObject({ code: 'electrum-offline' });
    // After 0, 1, 3, 7, 15, 31 and 63 seconds, and then each minute.
    expect(rig.server.dials).toBe(15);

    rig.server.down = false;
    expect((await source.sync()).state).toBe('synced');
  });

  test('a sync waits until it is aborted, or the source is stopped', async () => {
    const rig = new Rig();
    rig.server.down = true;
    const source = await rig.open();
    const impatience = new AbortController();
    const [aborted, stopped] = [source.sync({ signal: impatience.signal }), source.sync()];
    await rig.clock.advance(5000);
    impatience.abort(new Error('enough'));
    await expect(aborted).rejects.toThrow('enough');
    await Promise.all([source.stop(), expect(stopped).rejects.toMatchObject({ code: 'stopped' })]);
    await expect(source.sync()).rejects.toMatchObject({ code: 'stopped' });
  });
});

describe('on the first blocks of mainnet', () => {
  const upTo = (height: number) => scriptedServer(`to ${height}`, headerMethods(MAINNET.slice(0, height + 1)));
  const openAt = async (timeMs: number, ...servers: ReturnType<typeof upTo>[]) => {
    const world = testWorld('mainnet', new ManualClock(timeMs));
    return {
      source: await new Rig().open({ network: 'bitcoin', checkpoints: [], servers, world }),
      clock: world.clock,
    };
  };
  const tipTimeMs = MAINNET[2]!.time * 1000;

  test('a server whose tip is days old is left for one that is current', async () => {
    const { source } = await openAt(tipTimeMs, upTo(0), upTo(2));
    expect(await source.sync()).toMatchObject({ state: 'synced', server: 'to 2', tip: { height: 2 } });
  });

  test('when every server is stale the status says so, and targets still get what there is', async () => {
    const { source, clock } = await openAt(tipTimeMs, upTo(2), { ...upTo(2), name: 'other' });
    const target = new Recorder();
    const servers = new Set<string | undefined>();
    source.addTarget(target);
    await source.sync();
    source.onStatus(({ server }) => servers.add(server));
    await clock.advance(STALE_AFTER_MS + SECOND_OPINION_MS);
    expect(await source.sync()).toMatchObject({ state: 'stale', problem: { code: 'electrum-stale' } });
    expect(servers).toContain('other');
    expect(target.takeCalls().at(-1)).toEqual(['synced', true]);
  });

  test('a clock that is days slow is named as the likely cause', async () => {
    const { source } = await openAt(tipTimeMs - 2 * 86_400_000, upTo(2));
    source.start();
    await until(() => source.status.problem?.code === 'electrum-future-block');
  });

  test.each([
    ['that has not reached the built-in checkpoint', undefined, 'electrum-behind'],
    ['that has another block at a checkpoint', [{ height: 1, hash: 'ab'.repeat(32) }], 'electrum-wrong-chain'],
  ])('a server %s is refused', async (_, checkpoints, code) => {
    const source = await new Rig().open({ network: 'bitcoin', checkpoints, servers: [upTo(2)] });
    source.start();
    await until(() => source.status.problem?.code === code);
    expect(source.status.tip).toBeUndefined();
  });
});
