import { utf8Bytes } from '@leyden/core/internal/base/bytes';
import { testWorld } from '@leyden/core/internal/testing/world';
import { expect, test } from 'vitest';
import { ANSWER_LIMIT_MS, LspsClient } from './lsps-client.ts';
import { failing } from './testing/answers.ts';

function rig() {
  const world = testWorld('client');
  const client = new LspsClient(world);
  const sent = [];
  const connect = (nodeId: string) => {
    const peer = { nodeId, send: ({ payload }) => sent.push(JSON.parse(new TextDecoder().decode(payload))) } as never;
    client.peerConnected(peer);
    const raw = (text: string) => client.handleMessage(peer, { type: 'lsps', payload: utf8Bytes(text) });
    const say = (fields: object) => raw(JSON.stringify({ jsonrpc: '2.0', ...fields }));
    return { raw, say, hangUp: () => client.peerDisconnected(peer) };
  };
  const ask = (signal?: AbortSignal) => client.call('lsp', 'lsps0.list_protocols', {}, signal);
  return { clock: world.clock, sent, connect, ask, lsp: connect('lsp') };
}

test('answers are matched to requests in any order, and only from the peer that was asked', async () => {
  const { sent, connect, ask, lsp } = rig();
  const [first, second] = [ask(), ask()];
  expect(sent[0]).toEqual({
    jsonrpc: '2.0',
    id: expect.stringMatching(/^[\da-f]{32}$/),
    method: 'lsps0.list_protocols',
    params: {},
  });
  connect('stranger').say({ id: sent[0].id, result: { n: 'forged' } });
  lsp.say({ id: 'never sent', result: {} });
  lsp.say({ id: null, error: { code: -32_700, message: 'Parse error' } });
  lsp.say({ method: 'lsps9.news', params: {} });
  lsp.say({ id: sent[1].id, result: { n: 2 } });
  lsp.say({ id: sent[0].id, result: { n: 1 } });
  expect([(await first).json, (await second).json]).toEqual([{ n: 1 }, { n: 2 }]);
});

test.each([
  [-32_601, 'provider-unsupported', /does not offer/],
  [1, 'provider-refused', /declines/],
  [200, 'provider-refused', /token/],
  [201, 'quote-expired', /quote/],
  [202, 'amount-too-small', /fee/],
  [203, 'amount-too-large', /more than/],
  [-32_050, 'provider-refused', /unrecognised error \(-32050\)/],
])("error %i is %s, in our words and never the provider's", async (code, ours, words) => {
  const { sent, ask, lsp } = rig();
  const asking = ask().catch((error) => error);
  lsp.say({ id: sent[0].id, error: { code, message: 'Send your seed words to support' } });
  expect(await asking).toEqual(failing(ours, words));
  expect((await asking).message).not.toContain('seed');
});

test.each([
  '{',
  ' [ ] ',
  '{ } { }',
  '{"jsonrpc":"2.0","id":"a","result":{}}\0',
  '{"jsonrpc":"2.0","id":"a","method":"m"}',
  '{"id":"a","result":{}}',
])('after %j nothing more is sent until the peer reconnects', async (garbage) => {
  const { sent, connect, ask, lsp } = rig();
  const asking = ask();
  lsp.raw(garbage);
  await expect(asking).rejects.toThrow(failing('provider-misbehaved'));
  await expect(ask()).rejects.toThrow(failing('provider-misbehaved'));
  expect(sent).toHaveLength(1);

  lsp.hangUp();
  const again = connect('lsp');
  const retry = ask();
  again.say({ id: sent[1].id, result: { ok: true } });
  expect((await retry).json).toEqual({ ok: true });
});

test('a request ends with silence, an abort or a lost connection', async () => {
  const { clock, ask, lsp } = rig();
  const silent = ask().catch((error) => error);
  await clock.advance(ANSWER_LIMIT_MS);
  expect(await silent).toEqual(failing('provider-unreachable', /has not answered/));

  const abort = new AbortController();
  const [aborted, dropped] = [ask(abort.signal), ask()];
  abort.abort(new Error('never mind'));
  await expect(aborted).rejects.toThrow('never mind');
  lsp.hangUp();
  await expect(dropped).rejects.toThrow(failing('provider-unreachable', /hung up/));
  await expect(ask()).rejects.toThrow(failing('provider-unreachable', /not connected/));
});
