import { LeydenPair } from './leyden-pair.ts';
import { CAPACITY_SAT, paymentRound } from './payment-round.ts';

let pair: LeydenPair;

export async function prepare(): Promise<void> {
  pair = await LeydenPair.open();
  await pair.openChannels(1, CAPACITY_SAT);
}

export function round(): Promise<number> {
  return paymentRound((amountMsat) => pair.pay(amountMsat));
}
