import { setTimeout as elapse } from 'node:timers/promises';
import { sum } from '@leyden/core/internal/base/amounts';
import { seededEntropy } from '@leyden/core/internal/testing/world';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { eventually } from '../wallet/wallet-page.ts';
import { CAPACITY_SAT, Scene } from './scene.ts';
import { tapOf } from './worker-tap.ts';

const KILLS = Number(process.env.KILLS ?? 4);
const SEED = process.env.KILLS_SEED ?? '1';

const scene = new Scene();
let wallet;

beforeAll(async () => {
  wallet = await scene.start();
  await scene.payLdk(wallet, 200_000n);
});

afterAll(() => scene.stop());

/** LDK's account of the payments that succeeded, in one direction. */
function settledAtLdk(type) {
  return new Set(scene.ldk.events.filter((event) => event.type === type).map(({ paymentHash }) => paymentHash));
}

afterEach(async () => {
  const { ldk, chain, funding } = scene;
  const tap = await tapOf(wallet.page, 'ready');
  const bothSidesMsat = async () =>
    (await ldk.usable()).balanceMsat + (await tap.evaluate(({ state }) => state.balance.lightningMsat));
  await eventually.poll(bothSidesMsat).toBe(CAPACITY_SAT * 1000n);
  expect(ldk.events.filter(({ type }) => type === 'channel-closed')).toEqual([]);
  expect(chain.spenderOf(funding)).toBeUndefined();
  expect(wallet.errors).toEqual([]);
});

function makeInvoice(tap, amountSat) {
  return tap.evaluate(
    (tap, amountSat) => tap.call('createInvoice', { amountMsat: amountSat * 1000n, description: '' }),
    amountSat,
  );
}

/** Payments each way, two at a time, until `stop`. `flowing` resolves with the first that succeeds. */
function streamPayments(tap, below, amountsMsat) {
  const { ldk } = scene;
  const failures = [];
  let isStopped = false;

  async function pay() {
    const amountMsat = BigInt(1 + below(2_000_000));
    const { invoice, paymentHash } = ldk.invoice({ amountMsat });
    amountsMsat.set(paymentHash, amountMsat);
    await tap.evaluate(async (tap, invoice) => {
      const [bill] = await tap.call('price', await tap.call('read', invoice, false), {});
      await tap.call('pay', bill);
    }, invoice);
  }
  async function bePaid() {
    const amountSat = BigInt(1 + below(2000));
    const { text, paymentHash } = await makeInvoice(tap, amountSat);
    amountsMsat.set(paymentHash, amountSat * 1000n);
    if (!isStopped) await ldk.pay(text);
  }
  const flowing = new Promise((resolve) => {
    const repeat = async (payment) => {
      while (!isStopped) resolve(await payment());
    };
    for (const payment of [pay, bePaid, pay, bePaid])
      repeat(payment).catch((error) => resolve(isStopped || failures.push(error.message)));
  });
  const stop = () => {
    isStopped = true;
    expect(failures).toEqual([]);
  };
  return { flowing, stop };
}

/** The page notices by itself, and starts another. */
async function killWorker(tap) {
  await tap.evaluate((tap) => {
    globalThis.tap = undefined;
    tap.terminate();
  });
}

/** The process dies, with the Worker in it, and nothing gets to tidy up. */
async function killPage(_, session) {
  const { page, errors } = wallet;
  const crashed = page.waitForEvent('crash');
  session.send('Page.crash').catch(() => {});
  await crashed;
  await page.close();
  expect(errors).toEqual([]);
  wallet = await scene.openTab();
}

test(
  'the page or its Worker is killed at random moments in a stream of payments, and every payment ends the same at both ends',
  { timeout: 180_000 + KILLS * 60_000 },
  async () => {
    const { ldk } = scene;
    const entropy = seededEntropy(SEED);
    const below = (limit) => Buffer.from(entropy.bytes(4)).readUInt32BE() % limit;
    const amountsMsat = new Map([...settledAtLdk('payment-received')].map((hash) => [hash, 200_000_000n]));
    let killsWithHtlcs = 0;

    for (let kill = 0; kill < KILLS; kill++) {
      const session = await scene.context.newCDPSession(wallet.page);
      // Some fall on the recovery from the one before: while the store is read, or the channel re-established.
      const isEarly = kill > 1 && below(5) === 0;
      const tap = await tapOf(wallet.page, isEarly ? 'started' : 'ready');
      const stream = isEarly ? undefined : streamPayments(tap, below, amountsMsat);
      await stream?.flowing;
      await elapse(below(isEarly ? 1500 : 500));
      stream?.stop();
      if (ldk.channels()[0].pendingHtlcs > 0) killsWithHtlcs++;
      await (kill % 2 === 0 ? killWorker : killPage)(tap, session);
    }

    const tap = await tapOf(wallet.page, 'ready');
    const history = async () => {
      const entries = [];
      let from;
      do {
        const page = await tap.evaluate((tap, from) => tap.call('activity', { search: '', limit: 1000, from }), from);
        entries.push(...page.entries);
        from = page.next;
      } while (from);
      return entries.filter(({ kind }) => kind === 'lightning');
    };
    await eventually.poll(async () => (await history()).filter(({ status }) => status === 'pending')).toEqual([]);
    const { balanceMsat } = await ldk.usable();
    const entries = await history();
    const done = (way) =>
      new Set(entries.filter((e) => e.direction === way && e.status === 'done').map(({ reference }) => reference));
    const [sent, received] = [settledAtLdk('payment-received'), settledAtLdk('payment-sent')];
    expect(done('out')).toEqual(sent);
    expect(done('in')).toEqual(received);
    const totalMsat = (hashes) => sum([...hashes], (hash) => amountsMsat.get(hash));
    expect(balanceMsat).toBe(totalMsat(sent) - totalMsat(received));
    expect(killsWithHtlcs).toBeGreaterThan(0);
    if (process.env.KILLS)
      console.log(`${KILLS} kills, ${killsWithHtlcs} with HTLCs pending; ${sent.size} sent, ${received.size} received`);
  },
);

test('a Worker that keeps dying is given up on, with a clear message, and a reload recovers', async () => {
  await wallet.page.addInitScript(() => {
    if (!location.search) return;
    globalThis.Worker = class extends Worker {
      constructor(...args) {
        super(...args);
        this.addEventListener('message', ({ data }) => data.lifeline && this.terminate());
      }
    };
  });
  await wallet.page.goto(`${scene.host.url}?doomed`);
  await wallet.shows('The browser keeps ending the node');
  await wallet.page.goto(scene.host.url);
});

test('a second tab says that the wallet is open elsewhere, takes it over, and gives it back when it closes', async () => {
  const second = await scene.openTab();
  await second.shows('open in another tab');
  const [ended] = wallet.page.workers().map((worker) => new Promise((resolve) => worker.once('close', resolve)));
  await second.press('Use it here');
  await Promise.all([ended, wallet.shows('open in another tab')]);
  await scene.payLdk(second, 1000n);
  await second.page.close();
  await tapOf(wallet.page, 'ready');
  expect(second.errors).toEqual([]);
});

test('a first tab that has not yet heard of the take-over can write nothing', async () => {
  // As when a frozen tab wakes, and gets on with its work before it reads the news.
  const first = wallet;
  const tap = await tapOf(first.page, 'ready');
  await tap.evaluate((tap) => void (tap.terminate = () => {}));
  await first.page.workers()[0].evaluate('self.close = () => {}');

  wallet = await scene.openTab();
  await wallet.press('Use it here');
  await wallet.page.waitForFunction(() => globalThis.tap.state?.phase === 'running');
  await expect(makeInvoice(tap, 1n)).rejects.toThrow(/Another node has taken over|has been stopped/);
  await eventually.poll(() => tap.evaluate(({ state }) => state.code)).toBe('store-fenced');
  await scene.payLdk(wallet, 1000n);
  await first.page.close();
});

/** LDK's payment meets storage that fails. The wallet says why it stopped, and after a reload the payment completes. */
async function survives({ message, fail, mend }) {
  const { text, paymentHash } = await makeInvoice(await tapOf(wallet.page, 'ready'), 3000n);
  await fail();
  const paid = scene.ldk.pay(text);
  await wallet.shows(message);
  await eventually.poll(() => scene.ldk.channels()).toMatchObject([{ usable: false, pendingHtlcs: 1 }]);
  await mend?.();
  await wallet.page.reload();
  expect(await paid).toMatchObject({ paymentHash });
}

function tryToStore() {
  const opening = indexedDB.open('room', Date.now());
  return new Promise((resolve) => {
    opening.onupgradeneeded = () => {
      opening.result.createObjectStore(crypto.randomUUID()).put('something', 1);
      opening.transaction.onabort = ({ target }) => resolve(target.error.name);
    };
    opening.onsuccess = () => resolve(opening.result.close());
  });
}

test('a full disk stops the node with a clear message, and a reload recovers', async () => {
  const session = await scene.context.newCDPSession(wallet.page);
  const { origin } = new URL(scene.host.url);
  await survives({
    message: 'There is no room left to save the wallet',
    async fail() {
      await session.send('Storage.overrideQuotaForOrigin', { origin, quotaSize: 1 });
      // Chromium goes by the room that it last saw, for up to half a minute.
      await eventually.poll(() => wallet.page.evaluate(tryToStore)).toBe('QuotaExceededError');
    },
    mend: () => session.send('Storage.overrideQuotaForOrigin', { origin }),
  });
});

test('a closed database stops the node with a clear message, and a reload recovers', async () => {
  const closeAtNextUse = () => {
    const transaction = Reflect.get(IDBDatabase.prototype, 'transaction');
    IDBDatabase.prototype.transaction = function (...args) {
      this.close();
      return transaction.apply(this, args);
    };
  };
  await survives({
    message: "The browser has closed the wallet's storage",
    fail: () => wallet.page.workers()[0].evaluate(closeAtNextUse),
  });
});

test("the wallet asks for persistent storage, and shows the browser's answer", async () => {
  await wallet.goTo('Settings');
  await wallet.shows('has not agreed to keep your wallet');
  const session = await scene.context.newCDPSession(wallet.page);
  await session.send('Browser.grantPermissions', { permissions: ['durableStorage'] });
  await wallet.press('Ask the browser again');
  await wallet.shows('has agreed to keep your wallet');
  expect(await wallet.page.evaluate('navigator.storage.persisted()')).toBe(true);
});
