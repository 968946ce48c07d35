import assert from 'node:assert/strict';
import { type Transaction, txidOf } from '@leyden/core';
import { messageOf } from '@leyden/core/internal/base/errors';
import { solveBlock } from '@leyden/regtest/internal/chain/block';
import { coinOf, confirmedCoin, OPEN_SCRIPT, spend, SPEND_VSIZE } from '@leyden/regtest/internal/testing/coins';
import { MEMPOOL_CASES } from '@leyden/regtest/internal/testing/mempool-cases';
import { ACCEPTED, type Offer, verdictOn } from '@leyden/regtest/internal/testing/offer';
import { SCRIPT_CASES } from '@leyden/regtest/internal/testing/script-cases';
import type { Lab } from '../../lab.ts';
import { blockHexOf, hexOf, Mirror } from './mirror.ts';

interface PackageResult {
  readonly package_msg: string;
  readonly 'tx-results': Record<string, { readonly txid: string; readonly error?: string }>;
}

/** Other names for the same reasons: the RPC's own, one of releases before 30, and one that only Knots has. */
const SYNONYMS = [
  ['Transaction outputs already in utxo set', 'txn-already-known'],
  ['mandatory-script-verify-flag-failed', 'block-script-verify-flag-failed'],
  ['bad-witness-stackitem-size', 'bad-witness-nonstandard'],
] as const;

async function verdictOnBlock({ chain, bitcoind }: Mirror, transactions: readonly Transaction[]): Promise<string> {
  const time = chain.blockAt(chain.height)!.header.time + 1;
  const block = solveBlock({
    parent: chain.tip,
    time,
    transactions,
    feesSat: 0n,
    rewardScript: OPEN_SCRIPT,
    extraNonce: 0,
  });
  const proposal = { mode: 'proposal', data: blockHexOf(block), rules: ['segwit'] };
  return (await bitcoind.call<string | null>('getblocktemplate', [proposal])) ?? ACCEPTED;
}

async function verdictOnPackage({ bitcoind }: Mirror, transactions: readonly Transaction[]): Promise<string> {
  const result = await bitcoind.call<PackageResult>('submitpackage', [transactions.map(hexOf), 0]);
  if (result.package_msg !== 'transaction failed') return result.package_msg.replace(/^success$/, ACCEPTED);
  const errors = new Map(Object.values(result['tx-results']).map(({ txid, error }) => [txid, error]));
  return transactions.map((tx) => errors.get(txidOf(tx))).findLast(Boolean)!;
}

async function verdictOfBitcoind(mirror: Mirror, offer: Offer): Promise<string> {
  try {
    if ('block' in offer) return await verdictOnBlock(mirror, offer.block);
    if ('package' in offer) return await verdictOnPackage(mirror, offer.package);
    await mirror.bitcoind.broadcast(offer);
    return ACCEPTED;
  } catch (error) {
    return messageOf(error).replace(/^\w+: /, '');
  }
}

/** Offers it to both, and returns the verdict that they share. */
async function offerToBoth(mirror: Mirror, story: string, offer: Offer): Promise<string> {
  await mirror.copy();
  const said = await verdictOfBitcoind(mirror, offer);
  const theirs = SYNONYMS.reduce((text, [other, usual]) => text.replace(other, usual), said);
  const ours = verdictOn(offer, mirror.chain);
  assert(theirs.startsWith(ours), `${story}: the chain says "${ours}", and bitcoind says "${theirs}"`);
  await mirror.copyBlocks();
  await mirror.assertSameMempool(story);
  return ours;
}

export async function sameVerdicts(lab: Lab): Promise<void> {
  const mirror = await Mirror.start(lab);
  for (const [story, verdict, prepare] of [...SCRIPT_CASES, ...MEMPOOL_CASES]) {
    assert.equal(await offerToBoth(mirror, story, prepare(mirror.chain)), verdict, story);
  }
  mirror.chain.mine();
  await mirror.copyBlocks();
  await mirror.assertSameMempool('mining them all');
}

export async function sameReorganisations(lab: Lab): Promise<void> {
  const mirror = await Mirror.start(lab);
  const { chain } = mirror;
  for (let depth = 1; depth <= 5; depth++) {
    const [contested, kept] = [confirmedCoin(chain), confirmedCoin(chain)];
    chain.mineBlock([spend(contested), spend(kept), spend(coinOf(spend(contested)))]);
    chain.mineEmpty(depth - 1);
    chain.submit(spend(coinOf(spend(kept)), { sequence: depth % 2 }));
    await mirror.copy();
    chain.reorganize(depth, [[spend(contested, { feeSat: 1n })]]);
    await mirror.copyBlocks();
    await mirror.assertSameMempool(`a reorganisation of ${depth}`);
    assert.equal(chain.mempool.length, 2 - (depth % 2));
    chain.mine();
  }
}

/** bitcoind has no setting for the floor that a package can lift a parent over: only a full mempool raises it. */
async function raiseRelayFloor(mirror: Mirror): Promise<number> {
  const { chain, bitcoind } = mirror;
  const ballast = Array.from({ length: 2200 }, () => ({ script: OPEN_SCRIPT, valueSat: 10_000n }));
  const funding = chain.fund(Array.from({ length: 60 }, () => ({ script: OPEN_SCRIPT, valueSat: 50_000_000n })));
  chain.mine();
  await mirror.copyBlocks();
  const coins = funding.outputs.slice(0, -1).map((_, vout) => coinOf(funding, vout));
  for (const coin of coins) {
    const floorBtcPerKvb = (await bitcoind.call<{ mempoolminfee: number }>('getmempoolinfo')).mempoolminfee;
    if (floorBtcPerKvb > 0.00001) {
      chain.mineBlock([spend(coins)]);
      await mirror.copyBlocks();
      return Math.round(floorBtcPerKvb * 1e8) / 4;
    }
    await bitcoind.broadcast(spend(coin, { also: ballast, feeSat: 900_000n })).catch((error: unknown) => {
      assert.match(messageOf(error), /mempool full/);
    });
  }
  return assert.fail("bitcoind's mempool never filled");
}

export async function sameFloors(lab: Lab): Promise<void> {
  const mirror = await Mirror.start(lab, ['-maxmempool=5', '-blockmintxfee=0.0003']);
  const { chain, bitcoind } = mirror;
  chain.relayFloorPerKw = await raiseRelayFloor(mirror);
  chain.minerFloorPerKw = 7500;

  const parent = spend(confirmedCoin(chain), { feeSat: SPEND_VSIZE });
  const jointly = (satPerVbyte: bigint) => ({
    package: [parent, spend(coinOf(parent), { feeSat: (2n * satPerVbyte - 1n) * SPEND_VSIZE })],
  });
  const assertMines = async (count: number): Promise<void> => {
    const template = await bitcoind.call<{ transactions: { txid: string }[] }>('getblocktemplate', [
      { rules: ['segwit'] },
    ]);
    const mined = chain.blockAt(chain.mine().height)!.txids.slice(1);
    assert.deepEqual(
      mined,
      template.transactions.map(({ txid }) => txid),
    );
    assert.equal(mined.length, count);
  };

  assert.equal(await offerToBoth(mirror, 'a cheap parent', parent), 'mempool min fee not met');
  assert.equal(await offerToBoth(mirror, 'a cheap package', jointly(9n)), 'mempool min fee not met');
  assert.equal(await offerToBoth(mirror, 'a package that relays', jointly(12n)), ACCEPTED);
  await assertMines(0);
  assert.equal(await offerToBoth(mirror, 'a child that the miner wants', jointly(30n)), ACCEPTED);
  await assertMines(2);
}
