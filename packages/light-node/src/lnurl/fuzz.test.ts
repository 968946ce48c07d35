import { Journal, MemoryStore } from '@leyden/core';
import { JsonFields } from '@leyden/core/internal/base/json-fields';
import { damagedJson, damagedText, fuzz } from '@leyden/core/internal/testing/fuzz';
import { ManualClock } from '@leyden/core/internal/testing/world';
import { bech32 } from '@scure/base';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { NodeLnurl } from './node-lnurl.ts';
import { badReply, withQuery } from './service.ts';
import { readSuccessAction, reveal, successTable } from './success.ts';

const callback = 'https://pay.test/cb?who=zoe';
const codes = /^lnurl-/;

test('whatever a service answers is a request with a secure callback and a range of amounts, or is refused', async () => {
  const metadata = [
    ['text/plain', 'Tips'],
    ['text/long-desc', 'For Zoë'],
    ['image/png;base64', 'iVBORw0KGgo='],
  ];
  const pay = { tag: 'payRequest', callback, minSendable: 1000, maxSendable: '9000', commentAllowed: 5 };
  const withdraw = { tag: 'withdrawRequest', callback, k1: 'k', minWithdrawable: 0, maxWithdrawable: 5000 };
  const samples = [{ ...pay, metadata: JSON.stringify(metadata) }, withdraw, { status: 'ERROR', reason: 'Closed' }];
  const bodies = fc.oneof(
    damagedJson(...samples).map((json) => JSON.stringify(json)),
    damagedJson(metadata).map((json) => JSON.stringify({ ...pay, metadata: JSON.stringify(json) })),
    damagedText(...samples.map((json) => JSON.stringify(json))),
  );
  const link = bech32.encode('lnurl', bech32.toWords(Buffer.from(callback)), false);
  const parts = { network: 'regtest', clock: new ManualClock(), journal: await Journal.open(new MemoryStore()) };
  const read = async (body: string) => {
    const fetch = async () => new Response(body);
    const request = await new NodeLnurl({ ...parts, fetch, stopping: new AbortController().signal }).resolve(link);
    expect(withQuery(request.callback, { amount: '1' })).toMatch(/^https:\/\/.*amount=1/);
    expect(request.minMsat > 0n && request.minMsat <= request.maxMsat).toBe(true);
    return request.kind;
  };
  expect([...(await fuzz(bodies, read, { codes, runs: 600 }))]).toEqual(expect.arrayContaining(['pay', 'withdraw']));
});

test('a success action is refused, or can be stored and shown', async () => {
  const block = `${'A'.repeat(22)}==`;
  const actions = damagedJson(
    { tag: 'message', message: 'Thanks' },
    { tag: 'url', description: 'Receipt', url: 'https://pay.test/receipt' },
    { tag: 'aes', description: 'Code', iv: block, ciphertext: block },
  );
  const read = (json: unknown) => {
    const action = readSuccessAction(new JsonFields(json, (problem) => badReply('pay.test', problem)), callback);
    return reveal(successTable.decode('', successTable.encode(action)), new Uint8Array(32));
  };
  await fuzz(actions, read, { codes, runs: 1000 });
});
