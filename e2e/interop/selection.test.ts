import { describe, expect, it } from 'vitest';
import { type Groups, select, tabulate, titleOf } from './selection.ts';

const run = async () => {};
const groups: Groups = {
  sync: [{ name: 'reorg', against: ['electrumx'], run }],
  channels: [
    { name: 'open', against: ['lnd', 'electrum'], run },
    { name: 'zero-conf', against: ['lnd'], run },
  ],
};
const chosen = (names: string[], subjects: string[] = []) =>
  select(groups, names, subjects).map((trial) => `${titleOf(trial)} ${trial.subject}`);

describe('choosing interop scenarios', () => {
  it('runs each scenario once for each of its peers', () => {
    expect(chosen([])).toEqual([
      'sync/reorg electrumx',
      'channels/open lnd',
      'channels/open electrum',
      'channels/zero-conf lnd',
    ]);
  });

  it('takes groups, scenarios and peers by name', () => {
    expect(chosen(['sync', 'channels/zero-conf'])).toEqual(['sync/reorg electrumx', 'channels/zero-conf lnd']);
    expect(chosen(['open', 'channels'], ['electrum'])).toEqual(['channels/open electrum']);
  });

  it('refuses a name that matches nothing, even beside one that does', () => {
    expect(() => chosen(['sync', 'chanels'])).toThrow('no group or scenario named "chanels"');
    expect(() => chosen(['sync'], ['lnd'])).toThrow('runs against "lnd"');
  });

  it('lays the outcomes out as scenario against peer', () => {
    const table = tabulate(select(groups, ['channels'], []), ({ subject }) => (subject === 'lnd' ? 'pass' : 'FAIL'));
    expect(table.split('\n')).toEqual([
      '                    lnd   electrum',
      'channels/open       pass  FAIL',
      'channels/zero-conf  pass  -',
    ]);
  });
});
