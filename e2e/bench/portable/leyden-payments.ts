import { LeydenPair } from './leyden-pair.ts';
import { CAPACITY_SAT, type Pace, paymentRound } from './payment-round.ts';

let pair: LeydenPair;

export async function prepare(): Promise<void> {
  pair = await LeydenPair.open();
  await pair.openChannels(1, CAPACITY_SAT);
}

export function round(pace: Pace): Promise<number> {
  return paymentRound(pace, (amountMsat) => pair.pay(amountMsat));
}
