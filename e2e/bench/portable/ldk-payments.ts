import { LdkPair } from './ldk-pair.ts';
import { CAPACITY_SAT, paymentRound } from './payment-round.ts';

export { loadWasm as prepare } from './ldk-node.ts';

/** LDK may still call into a pair that is done with. */
const pairs: LdkPair[] = [];

/** LDK's monitor grows with each payment, and the package copies it for each update, so a new channel suits it best. */
export function round(shortcuts: boolean): Promise<number> {
  const pair = new LdkPair(CAPACITY_SAT, shortcuts);
  pairs.push(pair);
  return paymentRound((amountMsat) => pair.pay(amountMsat));
}
