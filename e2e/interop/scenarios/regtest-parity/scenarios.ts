import { type Scenario, scenario } from '../../scenario.ts';
import { sameFloors, sameReorganisations, sameVerdicts } from './chain.ts';
import { sameAnswers } from './electrum.ts';

/** Most tests run on the in-process chain and server. These show that they can stand in for the real ones. */
export const regtestParity: readonly Scenario[] = [
  scenario({ name: 'regtest-verdicts', against: ['in-process'], run: sameVerdicts }),
  scenario({ name: 'regtest-reorganisations', against: ['in-process'], run: sameReorganisations }),
  scenario({ name: 'regtest-fee-floors', against: ['in-process'], run: sameFloors }),
  scenario({ name: 'regtest-electrum-14', against: ['in-process'], run: (lab) => sameAnswers(lab, '1.4') }),
  scenario({ name: 'regtest-electrum-16', against: ['in-process'], run: (lab) => sameAnswers(lab, '1.6') }),
];
