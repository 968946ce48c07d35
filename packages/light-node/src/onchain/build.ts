import type { OutPoint, Transaction, TxOutput, World } from '@leyden/core';
import { unsignedInput } from '@leyden/core/internal/bitcoin/transaction';
import { REPLACEABLE_SEQUENCE } from '@leyden/core/internal/sign/unlocking';
import type { DatedBlock } from '@leyden/electrum';
import type { SpendPlan } from './coin-selection.ts';
import type { Keychain } from './keychain.ts';
import type { Coin } from './ledger.ts';

/** A locktime from a tip older than this would tell everyone when the wallet last synced. */
const MAX_TIP_AGE_MS = 8 * 3_600_000;

/** Good from the next block on, so a miner gains nothing by remining the last. One in ten is older, as Bitcoin Core's are. */
function locktimeFor(tip: DatedBlock | undefined, { clock, entropy }: World): number {
  if (!tip || clock.now() - tip.time * 1000 > MAX_TIP_AGE_MS) return 0;
  const [chance = 0, blocks = 0] = entropy.bytes(2);
  return chance < 26 ? Math.max(tip.height - (blocks % 100), 0) : tip.height;
}

/** A plan as an unsigned transaction. Change goes first or last by chance, so that its place does not give it away. */
export function buildSpend(
  plan: SpendPlan<Coin>,
  scripts: { readonly paid: Uint8Array; readonly change: Uint8Array },
  tip: DatedBlock | undefined,
  world: World,
): { tx: Transaction; paidVout: number } {
  const outputs: TxOutput[] = plan.changeSat > 0n ? [{ script: scripts.change, valueSat: plan.changeSat }] : [];
  const paidVout = world.entropy.bytes(1)[0]! % (outputs.length + 1);
  outputs.splice(paidVout, 0, { script: scripts.paid, valueSat: plan.amountSat });
  const inputs = plan.coins.map(({ outpoint }) => unsignedInput(outpoint, REPLACEABLE_SEQUENCE));
  return { tx: { version: 2, inputs, outputs, locktime: locktimeFor(tip, world) }, paidVout };
}

/** Signs each input for which `coinOf` has a coin, and leaves the others as they are. */
export function signOwnInputs(
  tx: Transaction,
  keychain: Keychain,
  coinOf: (input: OutPoint, index: number) => Coin | undefined,
): Transaction {
  const inputs = tx.inputs.map((input, index) => {
    const coin = coinOf(input, index);
    return coin ? { ...input, witness: keychain.witnessFor(tx, index, coin) } : input;
  });
  return { ...tx, inputs };
}
