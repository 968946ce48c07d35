import { createCipheriv, createHash } from 'node:crypto';
import { createServer } from 'node:http';
import { Journal, MemoryStore, signInvoice } from '@leyden/core';
import { signerOf } from '@leyden/core/internal/peer/testing/peers';
import { ManualClock } from '@leyden/core/internal/testing/world';
import { bech32 } from '@scure/base';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { failing } from '../liquidity/testing/answers.ts';
import { NodeLnurl } from './node-lnurl.ts';
import { ANSWER_LIMIT_MS } from './service.ts';

const PREIMAGE = new Uint8Array(32).fill(7);
const METADATA =
  '[ ["text/plain", "Tips f\\u00fcr Zoë"], ["x/future", {"a": 1}], ["image/png;base64", "iVBORw0KGgo="] ]';
const PAY = {
  tag: 'payRequest',
  callback: 'https://pay.test/cb?who=a%20b+c',
  minSendable: 1000,
  maxSendable: 9000,
  metadata: METADATA,
  commentAllowed: 5,
};
const WITHDRAW = {
  tag: 'withdrawRequest',
  callback: 'https://pay.test/cb',
  k1: 's3cr&t',
  defaultDescription: 'Prize',
  minWithdrawable: 0,
  maxWithdrawable: 5000,
};
const sha256 = (data) => createHash('sha256').update(data).digest('hex');
const lnurlOf = (url: string) => bech32.encode('lnurl', bech32.toWords(Buffer.from(url)), false);

async function invoiceWith(changes = {}) {
  const draft = {
    network: 'regtest',
    amountMsat: 2000n,
    createdAtSeconds: new ManualClock().now() / 1000,
    expirySeconds: 600,
  };
  const secrets = { paymentHash: sha256(PREIMAGE), paymentSecret: new Uint8Array(32), features: 0n };
  return (
    await signInvoice(
      { ...draft, ...secrets, descriptionHash: sha256(METADATA), ...changes } as never,
      signerOf('shop'),
    )
  ).text;
}
const pr = await invoiceWith();

/** A client whose requests get these answers in turn, and reach no network. */
async function client(...answers) {
  const [clock, journal, stop, asked] = [
    new ManualClock(),
    await Journal.open(new MemoryStore()),
    new AbortController(),
    [],
  ];
  const fetch = async (url, init) => {
    asked.push(url);
    const next = answers.shift();
    return typeof next === 'function' ? next(url, init) : next instanceof Response ? next : Response.json(next);
  };
  const payments = { pay: vi.fn(async (request) => ({ ...request, preimage: PREIMAGE })) };
  const reopen = () => new NodeLnurl({ network: 'regtest', clock, journal, payments, fetch, stopping: stop.signal });
  const lnurl = reopen();
  const bill = async (options = {}) =>
    lnurl.requestInvoice(await lnurl.resolve('zoe@shop.test'), { amountMsat: 2000n, ...options });
  return { lnurl, reopen, bill, clock, stop, asked, payments };
}

describe('resolving', () => {
  test.each([
    [' Zoe@Shop.test\r\n', 'https://shop.test/.well-known/lnurlp/zoe'],
    ['lightning:zoe@shop.onion', 'http://shop.onion/.well-known/lnurlp/zoe'],
    [`LIGHTNING:${lnurlOf('https://shop.test/Pay?q=A').toUpperCase()}`, 'https://shop.test/Pay?q=A'],
    [`https://gift.test/?id=1&lightning=${lnurlOf('https://shop.test/p')}`, 'https://shop.test/p'],
    ['lnurlp://shop.test/Pay', 'https://shop.test/Pay'],
  ])('%j asks %s', async (text, url) => {
    const { lnurl, asked } = await client(PAY);
    expect(await lnurl.resolve(text)).toMatchObject({
      kind: 'pay',
      domain: new URL(url).host,
      description: 'Tips für Zoë',
      image: 'data:image/png;base64,iVBORw0KGgo=',
      minMsat: 1000n,
      maxMsat: 9000n,
      maxCommentLength: 5,
    });
    expect(asked).toEqual([url]);
  });

  test('takes what real services send: any status, a byte-order mark, amounts as text or without a limit', async () => {
    const body = `\ufeff${JSON.stringify({ ...PAY, minSendable: '1000', maxSendable: 1e19, commentAllowed: null })}`;
    const { lnurl } = await client(new Response(body, { status: 500 }));
    expect(await lnurl.resolve('zoe@shop.test')).toMatchObject({
      minMsat: 1000n,
      maxMsat: 21n * 10n ** 17n,
      maxCommentLength: 0,
    });
  });

  test('keeps text as text, and an image as an image', async () => {
    const metadata = JSON.stringify([
      ['text/plain', `a\u202eb\x1b[2J${'x'.repeat(300)}`],
      ['image/png;base64', '" onload="x'],
    ]);
    const { lnurl } = await client({ ...PAY, metadata });
    expect(await lnurl.resolve('zoe@shop.test')).toMatchObject({
      description: `a b [2J${'x'.repeat(203)}…`,
      image: undefined,
    });
  });

  test.each([
    [{ status: 'ERROR', reason: 'No such\nuser' }, 'lnurl-refused', /^shop.test says: No such user$/],
    [new Response('<html>', { status: 404 }), 'lnurl-refused', /does not know/],
    [Response.json({ status: 404, error: 'Not found' }, { status: 404 }), 'lnurl-refused', /does not know/],
    [new Response('<html>', { status: 502 }), 'lnurl-unreachable', /502/],
    [new Response('<html>'), 'lnurl-bad-reply', /not JSON/],
    [new Response(null, { status: 204 }), 'lnurl-bad-reply', /not JSON/],
    [
      (url) => Promise.reject(new TypeError(`${url} failed`)),
      'lnurl-unreachable',
      /^shop.test cannot be reached[^=]*$/,
    ],
    [{ tag: 'channelRequest' }, 'lnurl-unsupported', /getting a channel/],
    [{ ...PAY, callback: 'http://shop.test/cb' }, 'lnurl-bad-reply', /secure web address/],
    [{ ...PAY, minSendable: 9001 }, 'lnurl-bad-reply', /"minSendable" is above/],
    [{ ...PAY, maxSendable: -1 }, 'lnurl-bad-reply', /maxSendable/],
    [{ ...PAY, metadata: '[["text/plain", 5]]' }, 'lnurl-bad-reply', /no description/],
    [{ ...PAY, metadata: [['text/plain', 'a']] }, 'lnurl-bad-reply', /"metadata" is not text/],
    [{ ...WITHDRAW, maxWithdrawable: 0 }, 'lnurl-refused', /nothing left/],
    [{ ...WITHDRAW, k1: undefined }, 'lnurl-bad-reply', /"k1" is missing/],
  ])('fails with a reason (%#)', async (answer, code, words) => {
    const { lnurl } = await client(answer);
    await expect(lnurl.resolve('lnurlw://shop.test/w?k1=secret')).rejects.toThrow(failing(code, words));
  });

  test('fetches neither a login link nor an insecure one, and takes only a payment request for an address', async () => {
    const { lnurl, asked } = await client(WITHDRAW);
    await expect(lnurl.resolve(lnurlOf('https://shop.test/?tag=login&k1=00'))).rejects.toThrow(/logging in/);
    await expect(lnurl.resolve(lnurlOf('http://shop.test/'))).rejects.toThrow(failing('lnurl-invalid'));
    expect(asked).toEqual([]);
    await expect(lnurl.resolve('zoe@shop.test')).rejects.toThrow(failing('lnurl-bad-reply', /payRequest/));
  });

  test('in a browser, checks where hidden redirects ended', async () => {
    const hidden = () => ({ type: 'opaqueredirect' });
    const endingAt = (url) => Object.defineProperty(Response.json(PAY), 'url', { value: url });
    const { lnurl } = await client(hidden, endingAt('https://other.test/'), hidden, endingAt('http://other.test/'));
    expect(await lnurl.resolve('zoe@shop.test')).toMatchObject({ domain: 'shop.test' });
    await expect(lnurl.resolve('zoe@shop.test')).rejects.toThrow(/insecure/);
  });

  test('over real HTTP, follows secure redirects, and hangs up on an endless or a silent answer', async () => {
    const ended = [];
    const server = createServer((request, response) => {
      const name = request.url.split('/').at(-1);
      response.on('close', () => ended.push(name));
      const location = { moved: '/here', loop: 'loop', downgrade: 'http://shop.test/here' }[name];
      const flood = () => response.write(' '.repeat(65_536), (error) => error || flood());
      if (location) response.writeHead(302, { location }).end();
      else if (name === 'endless') flood();
      else if (name === 'silent') response.write('{', () => void clock.advance(ANSWER_LIMIT_MS));
      else response.end(JSON.stringify(PAY));
    });
    await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
    onTestFinished(() => server.close().closeAllConnections());
    const local = (url, init) => fetch(`http://127.0.0.1:${server.address().port}${new URL(url).pathname}`, init);
    const { lnurl, clock } = await client(...Array(20).fill(local));

    expect(await lnurl.resolve('moved@shop.test')).toMatchObject({ kind: 'pay' });
    await expect(lnurl.resolve('loop@shop.test')).rejects.toThrow(/more than 5 times/);
    await expect(lnurl.resolve('downgrade@shop.test')).rejects.toThrow(/insecure/);
    await expect(lnurl.resolve('endless@shop.test')).rejects.toThrow(failing('lnurl-bad-reply', /over 1 MiB/));
    await expect(lnurl.resolve('silent@shop.test')).rejects.toThrow(failing('lnurl-unreachable', /in time/));
    await vi.waitFor(() => expect(ended).toEqual(expect.arrayContaining(['endless', 'silent'])), 60_000);
  });

  test('ends when it is aborted or the node stops, even with a fetch that ignores its signal', async () => {
    const { lnurl, stop } = await client(...Array(2).fill(() => new Promise(() => {})));
    const abort = new AbortController();
    const [aborted, stopped] = [lnurl.resolve('a@shop.test', { signal: abort.signal }), lnurl.resolve('b@shop.test')];
    abort.abort(new Error('never mind'));
    await expect(aborted).rejects.toThrow('never mind');
    stop.abort(new Error('stopped'));
    await expect(stopped).rejects.toThrow('stopped');
  });
});

describe('paying', () => {
  test('sends the amount and the comment, and pays the invoice under a description', async () => {
    const { lnurl, bill, asked, payments } = await client(PAY, {
      pr: pr.toUpperCase(),
      routes: [],
      successAction: null,
    });
    const { success } = await lnurl.pay(structuredClone(await bill({ comment: '& 🎉=#' })), { maxFeeMsat: 5n });
    expect(asked[1]).toBe('https://pay.test/cb?who=a%20b+c&amount=2000&comment=%26%20%F0%9F%8E%89%3D%23');
    expect(payments.pay.mock.calls[0][0]).toEqual({
      invoice: pr,
      description: 'zoe@shop.test: Tips für Zoë',
      maxFeeMsat: 5n,
    });
    expect(success).toBeUndefined();
  });

  test.each([
    [{ amountMsat: 999n }, 'amount-too-small', /no less than 1 sat/],
    [{ amountMsat: 9001n }, 'amount-too-large', /at most 9 sat/],
    [{ amountMsat: undefined }, 'amount-required', /shop.test/],
    [{ comment: 'sixsix' }, 'invalid-argument', /at most 5 characters/],
  ])('asks for no invoice with %o', async (options, code, words) => {
    const { bill, asked } = await client(PAY);
    await expect(bill(options)).rejects.toThrow(failing(code, words));
    expect(asked).toHaveLength(1);
  });

  test.each([
    [{ amountMsat: 2001n }, /another amount/],
    [{ amountMsat: undefined }, /another amount/],
    [{ descriptionHash: sha256(JSON.stringify(JSON.parse(METADATA))) }, /does not commit/],
    [{ descriptionHash: undefined, description: 'Tips' }, /does not commit/],
    [{ network: 'bitcoin' }, /not for regtest/],
    [{ createdAtSeconds: 1 }, /expired/],
  ])('refuses an invoice with %o', async (changes, words) => {
    const { bill } = await client(PAY, { pr: await invoiceWith(changes) });
    await expect(bill()).rejects.toThrow(failing('lnurl-bad-reply', words));
  });

  function sealed(key: Uint8Array) {
    const iv = Buffer.alloc(16, 1);
    const cipher = createCipheriv('aes-256-cbc', key, iv);
    const ciphertext = Buffer.concat([cipher.update('Schlüssel 4711'), cipher.final()]).toString('base64');
    return { tag: 'aes', description: 'Your code', iv: iv.toString('base64'), ciphertext };
  }

  test.each([
    [{ tag: 'message', message: 'Thanks' }, { text: 'Thanks' }],
    [
      { tag: 'url', description: 'Order', url: 'https://pay.test/o/1' },
      { text: 'Order', url: 'https://pay.test/o/1' },
    ],
    [sealed(PREIMAGE), { text: 'Your code', secret: 'Schlüssel 4711' }],
    [sealed(new Uint8Array(32)), { text: 'Your code' }],
  ])('shows %j once paid, also after a restart', async (successAction, shown) => {
    const { lnurl, reopen, bill } = await client(PAY, { pr, successAction });
    const { payment, success } = await lnurl.pay(await bill());
    expect(success).toEqual(shown);
    expect(await reopen().successOf(payment)).toEqual(shown);
    expect(await lnurl.successOf({ ...payment, preimage: undefined })).toBeUndefined();
  });

  test.each([
    [{ tag: 'hologram' }, 'lnurl-unsupported', /cannot show/],
    [{ tag: 'url', description: '', url: 'https://elsewhere.test/' }, 'lnurl-bad-reply', /another domain/],
    [
      { tag: 'url', description: '', url: 'javascript://pay.test/%0aalert(1)' },
      'lnurl-bad-reply',
      /secure web address/,
    ],
    [{ ...sealed(PREIMAGE), iv: 'AAAA' }, 'lnurl-bad-reply', /"iv"/],
    [{ ...sealed(PREIMAGE), ciphertext: 'A'.repeat(4160) }, 'lnurl-bad-reply', /"ciphertext"/],
  ])('refuses beforehand what could not be shown (%#)', async (successAction, code, words) => {
    const { bill } = await client(PAY, { pr, successAction });
    await expect(bill()).rejects.toThrow(failing(code, words));
  });
});

test('withdrawing hands over an invoice within the limits, and reports a refusal', async () => {
  const { lnurl, asked } = await client(WITHDRAW, { status: 'OK' }, { status: 'ERROR', reason: 'Used up' }, {});
  const request = await lnurl.resolve('lnurlw://shop.test/w');
  expect(request).toMatchObject({ kind: 'withdraw', description: 'Prize', minMsat: 1n, maxMsat: 5000n });
  const withdraw = (text: string) => lnurl.withdraw(request as never, text);
  await expect(withdraw(await invoiceWith({ amountMsat: 5001n }))).rejects.toThrow(failing('amount-too-large'));
  await expect(withdraw(await invoiceWith({ amountMsat: undefined }))).rejects.toThrow(failing('amount-required'));
  await expect(lnurl.requestInvoice(request)).rejects.toThrow(failing('method-unsupported'));

  await withdraw(pr);
  expect(asked.slice(1)).toEqual([`https://pay.test/cb?k1=s3cr%26t&pr=${pr}`]);
  await expect(withdraw(pr)).rejects.toThrow(failing('lnurl-refused', /Used up/));
  await expect(withdraw(pr)).rejects.toThrow(failing('lnurl-bad-reply'));
});
