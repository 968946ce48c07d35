import type { Groups } from '../selection.ts';
import { channels } from './channels.ts';
import { closing } from './closing.ts';
import { feeCoins } from './fee-coins.ts';
import { gossip } from './gossip.ts';
import { offers } from './offers.ts';
import { liquidity } from './liquidity.ts';
import { onchain } from './onchain.ts';
import { blindedPayments, routedPayments } from './payments.ts';
import { publicChannels } from './public-channels.ts';
import { recovery } from './recovery.ts';
import { regtestParity } from './regtest-parity/scenarios.ts';
import { sync } from './sync.ts';

export const groups: Groups = {
  sync: [...sync, ...regtestParity],
  channels: [...channels, ...closing],
  onchain: [...onchain, ...feeCoins],
  routing: [...gossip, ...publicChannels, ...routedPayments],
  offers: [...offers, ...blindedPayments],
  recovery,
  liquidity,
};
