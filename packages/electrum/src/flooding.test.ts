import { type OutPoint, txidOf, type UnseenOutput } from '@leyden/core';
import { outPointKey } from '@leyden/core/internal/bitcoin/transaction';
import { describe, expect, test } from 'vitest';
import { scriptHashOf } from './client/queries.ts';
import { REFRESH_MS } from './electrum-chain.ts';
import { SECOND_OPINION_MS } from './server-pool.ts';
import { ELECTRUMX_SEARCH_BUDGET } from './sync/side-queries.ts';
import { MAX_FETCHED_HISTORY } from './sync/synchronizer.ts';
import { dustChain, openScript, spend } from './testing/coins.ts';
import { Recorder } from './testing/recorder.ts';
import { Rig, TestServer, until } from './testing/rig.ts';
import { tampered } from './testing/scripted.ts';

const [OURS, CLUE, ELSEWHERE, OTHER] = [0, 1, 2, 3];
const HISTORY = /scripthash\.(subscribe|get_history)/;
const refusal = (message: string) => ({ error: { code: 1, message } });

/** A target with money at stake in one output, which remembers how far that was seen as a monitor does. */
class Guard extends Recorder {
  unseen: readonly UnseenOutput[] = [];
  isExhaustive = false;
  stake: OutPoint;

  cluesTo(outpoint: OutPoint) {
    const spent = [...this.confirmed.values()].flatMap(({ tx }) => tx.inputs.map(outPointKey));
    if (outPointKey(outpoint) !== outPointKey(this.stake) || spent.includes(outPointKey(outpoint))) return undefined;
    const seenHeight = this.unseen[0]?.seenHeight ?? this.tip.height;
    return { seenHeight, scripts: [openScript(CLUE)], isExhaustive: this.isExhaustive };
  }

  async outputsUnseen(outputs: readonly UnseenOutput[]) {
    this.unseen = outputs;
  }
}

/** `answer` may give the reply to a request in the server's place. It takes effect once `flood` is called. */
async function guarded(answer: (method: string, label: number, params) => object | false | undefined, others = []) {
  const rig = new Rig();
  const { chain, server } = rig;
  const labels = [OURS, CLUE, ELSEWHERE, OTHER].map((label) => scriptHashOf(openScript(label)));
  const fund = (label: number, valueSat = 100_000n) => ({
    ...chain.faucet(openScript(label), valueSat),
    label,
    valueSat,
  });
  const [coin, other] = [fund(OURS), fund(OTHER)];
  chain.mine(2);
  let isFlooded = false;
  const endpoint = tampered(server, (message, request) => {
    const reply = isFlooded && request && answer(request.method, labels.indexOf(request.params[0]), request.params);
    return reply ? { id: message.id, ...reply } : message;
  });
  const spare = others.map((name) => new TestServer(name, chain));
  const source = await rig.open({ servers: [endpoint, ...spare] });
  const target = Object.assign(new Guard(), { stake: coin });
  source.addTarget(target);
  for (const each of [coin, other]) {
    source.watchTransaction(each.txid, openScript(each.label));
    source.watchOutput(each, openScript(each.label));
  }
  await source.sync();
  const flood = async () => {
    isFlooded = true;
    server.disconnectAll();
    await until(() => source.status.server !== endpoint.name || source.status.state === 'offline');
    server.resetRequestCounts();
    return source.sync();
  };
  const bystanders = (count: number) => dustChain(fund(5, 10_000_000n), [], count);
  return { rig, chain, server, source, target, coin, other, flood, fund, bystanders, spare, seenHeight: chain.height };
}

/** As electrs does, which declines every question about the script. */
const declines =
  (labels: number[], alsoMethod = /^$/) =>
  (method: string, label: number) =>
    (labels.includes(label) || alsoMethod.test(method)) && refusal('>500 index entries, query may take too long');

describe('a flooded script', () => {
  test.each(['history too large', 'Too many history entries', '>9 index entries, query may take too long', 'Nein'])(
    'that is declined with "%s" takes nothing else offline, and is seen by its unspent outputs',
    async (words) => {
      const { chain, server, source, target, other, flood } = await guarded(
        (method, label) => label === OURS && HISTORY.test(method) && refusal(words),
      );
      const syncing = flood();
      // Words that are not understood cost one session.
      if (words === 'Nein') {
        await until(() => server.dials === 2 && source.status.state === 'offline');
        void source.sync();
      }
      await syncing;
      chain.mineBlock([spend(other, ELSEWHERE).tx]);
      chain.mine(200);
      expect(await source.sync()).toMatchObject({ state: 'synced', problem: undefined });
      expect([target.confirmed.size, target.unseen]).toEqual([3, []]);
      expect(server.requestCount('blockchain.transaction.id_from_pos')).toBe(0);
    },
  );

  test('is seen, and its spend found, by the scripts that any spend must pay', async () => {
    const { chain, server, source, target, coin, flood } = await guarded(declines([OURS]));
    target.isExhaustive = true;
    await flood();
    chain.mine(150);
    await source.sync();
    expect(target.unseen).toEqual([]);
    const { tx, txid } = spend(coin, CLUE);
    chain.mineBlock([tx]);
    const block = chain.tip;
    chain.mine(3);
    await source.sync();
    expect(target.confirmed.get(txid)).toMatchObject({ block, index: 1 });
    expect(server.requestCount('blockchain.transaction.id_from_pos')).toBe(0);
  });

  test.each([1, 2, 3, 6, 7, 12])('is found in a block of %i others, when its clues are flooded too', async (count) => {
    const { chain, source, target, coin, flood, bystanders } = await guarded(declines([OURS, CLUE]));
    target.isExhaustive = true;
    await flood();
    const before = bystanders(count);
    chain.mine(5);
    const { tx, txid } = spend(coin, CLUE);
    chain.mineBlock([...before, tx]);
    chain.mine(5);
    expect(await source.sync()).toMatchObject({ state: 'synced', problem: undefined });
    expect([target.confirmed.get(txid)?.index, target.unseen]).toEqual([count + 1, []]);
  });

  test('is searched again from the fork, when the spend that was found is replaced by one in an earlier block', async () => {
    const { chain, source, target, coin, flood } = await guarded(declines([OURS, CLUE]));
    await flood();
    chain.mine(3);
    const [first, second] = [spend(coin, ELSEWHERE), spend(coin, ELSEWHERE, 5000n)];
    chain.mineBlock([first.tx]);
    await source.sync();
    expect(target.confirmed.has(first.txid)).toBe(true);
    chain.reorganize(3, [[second.tx], [], [], [], []]);
    await source.sync();
    await source.sync();
    expect([first, second].map(({ txid }) => target.confirmed.has(txid))).toEqual([false, true]);
  });

  test('has its spend found by a clue in a block that it was taken to be seen in, as after a forgotten reorganisation', async () => {
    const hidden = [CLUE];
    const { chain, source, target, coin, flood } = await guarded((method, label) =>
      hidden.includes(label) ? { result: method.endsWith('subscribe') ? null : [] } : declines([OURS])(method, label),
    );
    target.isExhaustive = true;
    await flood();
    const { tx, txid } = spend(coin, CLUE);
    chain.mineBlock([tx]);
    chain.mine(2);
    await source.sync();
    hidden.pop();
    chain.mine();
    await source.sync();
    expect(target.confirmed.has(txid)).toBe(true);
  });

  test('has its spend found by what it pays, once that was broadcast or seen in the mempool', async () => {
    for (const isOurs of [true, false]) {
      const { chain, source, target, coin, flood } = await guarded(
        (method, label) =>
          (isOurs || !method.endsWith('get_mempool')) && declines([OURS, CLUE], /id_from_pos/)(method, label),
      );
      await flood();
      const { tx, txid } = spend(coin, ELSEWHERE);
      chain.mine();
      await (isOurs ? source : chain).broadcast([tx]);
      await source.sync();
      expect(target.unseen).toHaveLength(1);
      chain.mine();
      await source.sync();
      expect([target.confirmed.has(txid), target.unseen]).toEqual([true, []]);
    }
  });

  test('has its spend found once that confirms, though the server could not give it while it was in the mempool', async () => {
    let isMined = false;
    const { chain, source, target, coin, flood } = await guarded((method, label) =>
      method === 'blockchain.transaction.get'
        ? !isMined && refusal('No such mempool or blockchain transaction')
        : !method.endsWith('get_mempool') && declines([OURS], /id_from_pos/)(method, label),
    );
    await flood();
    const { tx, txid } = spend(coin, CLUE);
    chain.mine();
    chain.submit(tx);
    await source.sync();
    isMined = true;
    chain.mine();
    await source.sync();
    expect(target.confirmed.has(txid)).toBe(true);
  });

  test('is looked for on another server before it is called out of reach', async () => {
    const { chain, source, target, coin, flood, spare, rig } = await guarded(declines([OURS, CLUE], /id_from_pos/), [
      'spare',
    ]);
    spare[0].down = true;
    await flood();
    chain.mine();
    await source.sync();
    const { tx, txid } = spend(coin, ELSEWHERE);
    chain.mineBlock([tx]);
    await source.sync();
    expect(target.unseen).toMatchObject([{ isOutOfReach: true }]);

    spare[0].down = false;
    await rig.clock.advance(SECOND_OPINION_MS);
    expect(await source.sync()).toMatchObject({ state: 'synced', server: 'spare', problem: undefined });
    expect([target.confirmed.has(txid), target.unseen]).toEqual([true, []]);
  });

  test('stays at the height where it was last seen when nothing works, while the tip goes on', async () => {
    const { chain, source, target, coin, flood, seenHeight } = await guarded(declines([OURS, CLUE], /id_from_pos/));
    await flood();
    chain.mine(150);
    expect(await source.sync()).toMatchObject({ state: 'synced', problem: { code: 'electrum-history-too-long' } });
    expect(target.unseen).toEqual([{ outpoint: { txid: coin.txid, vout: coin.vout }, seenHeight, isOutOfReach: true }]);
    expect(target.tip).toEqual(chain.tip);
  });

  test('is not taken to be unspent in a block of which the server hides a transaction', async () => {
    const hidden = { height: -1, instead: '' };
    const { chain, source, target, coin, flood, bystanders, seenHeight } = await guarded((method, label, params) =>
      method.endsWith('id_from_pos') && params.length === 2 && params[1] === 2 && params[0] === hidden.height
        ? { result: hidden.instead }
        : declines([OURS, CLUE])(method, label),
    );
    await flood();
    const [bystander] = bystanders(1);
    chain.mine();
    chain.mineBlock([bystander, spend(coin, ELSEWHERE).tx]);
    Object.assign(hidden, { height: chain.height, instead: txidOf(bystander) });
    await until(() => source.status.problem?.code === 'electrum-bad-proof');
    expect(target.tip.height).toBeLessThanOrEqual(seenHeight + 1);
  });

  test('costs ElectrumX no more than its budget, and the search goes on as that comes back', async () => {
    const { rig, chain, server, source, target, coin, flood, bystanders } = await guarded((method, label) =>
      method === 'server.version' ? { result: ['ElectrumX 1.20.0', '1.6'] } : declines([OURS, CLUE])(method, label),
    );
    await flood();
    const before = bystanders(ELECTRUMX_SEARCH_BUDGET + 100);
    chain.mine();
    const { tx, txid } = spend(coin, ELSEWHERE);
    chain.mineBlock([...before, tx]);
    await until(() => target.unseen[0]?.isOutOfReach);
    expect(server.requestCount('blockchain.transaction.get')).toBeLessThanOrEqual(ELECTRUMX_SEARCH_BUDGET);
    await rig.clock.advance(REFRESH_MS);
    await until(() => target.confirmed.has(txid));
    expect(await source.sync()).toMatchObject({ problem: undefined });
  });

  test('that the server still lists is not fetched whole', async () => {
    const { chain, server, source, target, coin, fund } = await guarded(() => false);
    const dust = dustChain(fund(5, 10_000_000n), [openScript(OURS)], MAX_FETCHED_HISTORY + 1);
    chain.mine();
    const { tx, txid } = spend(coin, ELSEWHERE);
    chain.mineBlock([...dust, tx]);
    server.resetRequestCounts();
    await source.sync();
    expect(target.confirmed.has(txid)).toBe(true);
    expect(server.requestCount('blockchain.transaction.get')).toBeLessThan(5);
  });
});

describe('a history that is cut without a word', () => {
  const asFulcrum = (labels: number[]) => (method: string, label: number) =>
    labels.includes(label) && { result: method.endsWith('subscribe') ? null : [] };

  test('is noticed, and then no empty clue is believed', async () => {
    const { chain, source, target, coin, flood } = await guarded(asFulcrum([OURS, CLUE]));
    target.isExhaustive = true;
    await flood();
    const { tx, txid } = spend(coin, CLUE);
    chain.mineBlock([tx]);
    await source.sync();
    expect(target.confirmed.has(txid)).toBe(true);
  });

  test('is not believed of a clue, when the script itself is only long and its unspent outputs are cut', async () => {
    const { chain, source, target, coin, flood, fund } = await guarded((method, label) =>
      asFulcrum(method.endsWith('listunspent') ? [OURS, CLUE] : [CLUE])(method, label),
    );
    target.isExhaustive = true;
    await flood();
    const dust = dustChain(fund(5, 10_000_000n), [openScript(OURS)], MAX_FETCHED_HISTORY + 1);
    chain.mine();
    const { tx, txid } = spend(coin, CLUE);
    chain.mineBlock([...dust, tx]);
    await source.sync();
    expect(target.confirmed.has(txid) || target.unseen.length > 0).toBe(true);
    await until(() => target.confirmed.has(txid));
  });

  test("is seen by Fulcrum's query for one output", async () => {
    const { chain, server, source, target, flood } = await guarded((method, label) =>
      method === 'blockchain.utxo.get_info' ? { result: { value: 100_000 } } : asFulcrum([OURS])(method, label),
    );
    await flood();
    chain.mine(20);
    await source.sync();
    expect([target.unseen, server.requestCount('blockchain.transaction.id_from_pos')]).toEqual([[], 0]);
  });

  test('does not hide a funding that had not confirmed before', async () => {
    const { chain, source, target, flood, fund } = await guarded(
      (method, label) => HISTORY.test(method) && asFulcrum([ELSEWHERE])(method, label),
    );
    await flood();
    const funding = (target.stake = fund(ELSEWHERE));
    source.watchTransaction(funding.txid, openScript(ELSEWHERE));
    source.watchOutput(funding, openScript(ELSEWHERE));
    chain.mine();
    await source.sync();
    expect(target.confirmed.get(funding.txid)?.block).toEqual(chain.tip);
  });
});
