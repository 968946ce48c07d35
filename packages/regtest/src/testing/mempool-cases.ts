import type { Transaction } from '@leyden/core';
import { fromHex } from '@leyden/core/internal/base/bytes';
import type { RegtestChain } from '../chain/regtest-chain.ts';
import { coinOf, confirmedCoin, OPEN_SCRIPT, spend, SPEND_VSIZE, type SpendOptions, type TestCoin } from './coins.ts';
import { ACCEPTED, type Offer, type OfferCase } from './offer.ts';

const MISSING = 'bad-txns-inputs-missingorspent';
const P2WPKH = fromHex(`0014${'11'.repeat(20)}`);
const DATA = { script: fromHex('6a0101'), valueSat: 0n };
const SPARE = { script: OPEN_SCRIPT, valueSat: 100_000n };
const IN_TIME = 1 << 22;

const given = (build: (coin: TestCoin, chain: RegtestChain) => Offer) => (chain: RegtestChain) =>
  build(confirmedCoin(chain), chain);
const spending = (options: SpendOptions) => given((coin) => spend(coin, options));

function sent(chain: RegtestChain, tx: Transaction): TestCoin {
  chain.submit(tx);
  return coinOf(tx);
}

/** Sends a line of transactions, each spending the one before, and returns the last one's coin. */
function line(chain: RegtestChain, from: TestCoin, length: number): TestCoin {
  return length === 0 ? from : line(chain, sent(chain, spend(from)), length - 1);
}

/** A replacement for a line of transactions that pay 1,000 sat each. */
const replacing = (length: number, feeSat: bigint) =>
  given((coin, chain) => {
    line(chain, coin, length);
    return spend(coin, { feeSat, to: OPEN_SCRIPT, locktime: 1 });
  });

function withChild(parent: Transaction, feeSat: bigint): { package: Transaction[] } {
  return { package: [parent, spend(coinOf(parent), { feeSat })] };
}

/** A cheap parent and its child, against a rival of the parent that pays 1,000 sat. */
const packageReplacing = (childFeeSat: bigint) =>
  given((coin, chain) => {
    line(chain, coin, 1);
    return withChild(spend(coin, { feeSat: 200n }), childFeeSat);
  });

const rewardAged = (depth: number) => (chain: RegtestChain) => {
  const reward = coinOf(chain.blockAt(chain.height - depth + 1)!.transactions[0]!);
  const tx = spend(reward);
  return { ...tx, inputs: [{ ...tx.inputs[0]!, witness: [fromHex('51')] }] };
};

// oxfmt-ignore
export const MEMPOOL_CASES: readonly OfferCase[] = [
  ['a plain spend', ACCEPTED, spending({})],
  ['a transaction that is already waiting', ACCEPTED, given((coin, chain) => (line(chain, coin, 1), spend(coin)))],
  ['a transaction that is already confirmed', 'txn-already-known',
    given((coin, chain) => (chain.mineBlock([spend(coin)]), spend(coin)))],
  ['a confirmed transaction with only its data output left', MISSING, given((coin, chain) => {
    const tx = spend(coin, { also: [DATA] });
    chain.mineBlock([tx, spend(coinOf(tx))]);
    return tx;
  })],
  ['an unknown input', MISSING, given((coin) => spend({ ...coin, vout: 7 }))],
  ['an input that a block has spent', MISSING,
    given((coin, chain) => (chain.mineBlock([spend(coin)]), spend(coin, { feeSat: 9000n })))],
  ['the same input twice', 'bad-txns-inputs-duplicate', given((coin) => spend([coin, coin]))],
  ['no outputs', 'bad-txns-vout-empty', given((coin) => ({ ...spend(coin), outputs: [] }))],
  ['more out than in', 'bad-txns-in-belowout', spending({ feeSat: -1n })],
  ['more than all bitcoin', 'bad-txns-vout-toolarge', spending({ feeSat: -2_100_000_000_000_000n })],
  ['a reward 99 blocks deep', 'bad-txns-premature-spend-of-coinbase', rewardAged(99)],
  ['a reward 100 blocks deep', ACCEPTED, rewardAged(100)],
  ['version 4', 'version', spending({ version: 4 })],
  ['an output of no known kind', 'scriptpubkey', spending({ to: fromHex('515151515151') })],
  ['a P2WPKH output of 294 sat', ACCEPTED, spending({ also: [{ script: P2WPKH, valueSat: 294n }] })],
  ['a P2WPKH output of 293 sat', 'dust', spending({ also: [{ script: P2WPKH, valueSat: 293n }] })],
  ['an anchor of 330 sat', ACCEPTED, spending({ also: [{ script: OPEN_SCRIPT, valueSat: 330n }] })],
  ['an anchor of 329 sat', 'dust', spending({ also: [{ script: OPEN_SCRIPT, valueSat: 329n }] })],
  ['a data output', ACCEPTED, spending({ also: [DATA] })],
  ['two data outputs', 'multi-op-return', spending({ also: [DATA, DATA] })],
  ['63 bytes without the witness', 'tx-size-small', spending({ to: DATA.script, feeSat: 1_000_000n })],
  ['exactly 1 sat/vB', ACCEPTED, spending({ feeSat: SPEND_VSIZE })],
  ['one satoshi under 1 sat/vB', 'min relay fee not met', spending({ feeSat: SPEND_VSIZE - 1n })],

  ['a locktime at the tip', ACCEPTED, given((coin, { height }) => spend(coin, { locktime: height }))],
  ['a locktime above the tip', 'non-final', given((coin, { height }) => spend(coin, { locktime: height + 1 }))],
  ['a locktime that no input enforces', ACCEPTED, spending({ locktime: 499_999_999, sequence: 0xffff_ffff })],
  ['a locktime in the past, as a commitment has', ACCEPTED, spending({ locktime: 0x20ff_ffff })],
  ['a locktime at the time of the tip', 'non-final',
    given((coin, chain) => spend(coin, { locktime: chain.blockAt(chain.height)!.header.time }))],
  ['a delay of one block on a confirmed coin', ACCEPTED, spending({ sequence: 1 })],
  ['a delay of two blocks, one block deep', 'non-BIP68-final', spending({ sequence: 2 })],
  ['a delay of one block on an unconfirmed coin', 'non-BIP68-final',
    given((coin, chain) => spend(line(chain, coin, 1), { sequence: 1 }))],
  ['a delay in time that has not passed', 'non-BIP68-final', spending({ sequence: IN_TIME | 100 })],
  ['a delay in a version 1 transaction', ACCEPTED, spending({ sequence: 2, version: 1 })],

  ['a replacement that adds its own relay fee', ACCEPTED, replacing(1, 1000n + SPEND_VSIZE)],
  ['a replacement one satoshi short', 'insufficient fee', replacing(1, 999n + SPEND_VSIZE)],
  ['a replacement that also pays for a descendant', ACCEPTED, replacing(2, 2000n + SPEND_VSIZE)],
  ['a replacement that forgets a descendant', 'insufficient fee', replacing(2, 1900n)],
  ['a replacement with a higher fee and a lower feerate', 'insufficient fee',
    given((coin, chain) => (line(chain, coin, 1), spend(coin, { feeSat: 1400n, also: [SPARE, SPARE] })))],
  ['a replacement for a transaction that did not signal', ACCEPTED,
    given((coin, chain) => (sent(chain, spend(coin, { sequence: 0xffff_ffff })), spend(coin, { feeSat: 5000n })))],
  ['a replacement with a new unconfirmed input', 'replacement-adds-unconfirmed', given((coin, chain) => {
    const unconfirmed = line(chain, confirmedCoin(chain), 1);
    line(chain, coin, 1);
    return spend([coin, unconfirmed], { feeSat: 9000n });
  })],
  ['a replacement that spends what it replaces', 'bad-txns-spends-conflicting-tx',
    given((coin, chain) => spend([coin, line(chain, coin, 1)], { feeSat: 9000n }))],
  ['the 25th in a line', ACCEPTED, given((coin, chain) => spend(line(chain, coin, 24)))],
  ['the 26th in a line', 'too-long-mempool-chain', given((coin, chain) => spend(line(chain, coin, 25)))],
  ['a small child beside a full line', ACCEPTED, given((coin, chain) => {
    const parent = spend(coin, { also: [SPARE] });
    line(chain, sent(chain, parent), 24);
    return spend(coinOf(parent, 1));
  })],

  ['a parent and its child', ACCEPTED, given((coin) => withChild(spend(coin), 1000n))],
  ['a package whose parent pays under 1 sat/vB', MISSING, given((coin) => withChild(spend(coin, { feeSat: 0n }), 9000n))],
  ['a package that outbids a rival of its parent', ACCEPTED, packageReplacing(1900n)],
  ['a package that pays less than the rival', 'package RBF failed: insufficient anti-DoS fees', packageReplacing(900n)],
  ['a package with a lower feerate than the rival',
    'package RBF failed: insufficient feerate: does not improve feerate diagram', packageReplacing(1500n)],
  ['a package with the child first', 'package topology disallowed. not child-with-parents or parents depend on each other.',
    given((coin) => ({ package: withChild(spend(coin), 1000n).package.toReversed() }))],

  ['a block with a free transaction and dust', ACCEPTED,
    given((coin) => ({ block: [spend(coin, { feeSat: 0n, also: [{ script: P2WPKH, valueSat: 1n }] })] }))],
  ['a block with a parent and its child', ACCEPTED, given((coin) => ({ block: withChild(spend(coin), 0n).package }))],
  ['a block with a child before its parent', MISSING,
    given((coin) => ({ block: withChild(spend(coin), 0n).package.toReversed() }))],
  ['a block with a double spend', MISSING, given((coin) => ({ block: [spend(coin), spend(coin, { feeSat: 1n })] }))],
  ['a block with an early locktime', 'bad-txns-nonfinal',
    given((coin, { height }) => ({ block: [spend(coin, { locktime: height + 1 })] }))],
  ['a block with an early sequence', 'bad-txns-nonfinal', given((coin) => ({ block: [spend(coin, { sequence: 2 })] }))],
];
