import { loadWasm } from './ldk-node.ts';
import { LdkPair } from './ldk-pair.ts';
import { CAPACITY_SAT, type Pace, paymentRound } from './payment-round.ts';

let pair: LdkPair;

export async function prepare(wasmUrl: string): Promise<void> {
  await loadWasm(wasmUrl);
  pair = new LdkPair();
}

/** LDK's monitor grows with each payment, and the package copies it for each update, so a new channel suits it best. */
export function round(pace: Pace): Promise<number> {
  pair.replaceChannel(CAPACITY_SAT);
  return paymentRound(pace, (amountMsat) => pair.pay(amountMsat));
}
