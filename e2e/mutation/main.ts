import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { checkArgument, messageOf } from '@leyden/core/internal/base/errors';
import { ROOT, runCampaign } from './campaign.ts';
import { type Mutant, mutantsOf, sample } from './mutants.ts';

const USAGE = `Usage: pnpm mutate [options] [test path]...

  --seed <seed>   Which sample to draw. 1 by default.
  --count <count> How many mutants to draw. 160 by default.
  --only <ids>    Take these mutants, with commas between them, in place of a sample.
  --apart         Try each mutant alone, so that none hides another. It is far slower.
  --list          Print the mutants, and run nothing.`;

const MUTATED = ['packages/core/src/monitor', 'packages/core/src/channel'];

/** The nearest first, since a mutant that is dead costs nothing more. */
const TESTS = [
  'packages/core/src/channel/',
  'packages/core/src/monitor/',
  'packages/core/src/manager/',
  'packages/core/src/payments/',
  'packages/light-node/',
  'e2e/remote-signer',
  'e2e/ldk/channels',
  'e2e/ldk/feerates',
];

function wholeNumber(option: string, text: string, least: number): number {
  const isValid = /^\d{1,15}$/.test(text) && Number(text) >= least;
  checkArgument(isValid, `--${option} takes a whole number from ${least} up, not "${text}".`);
  return Number(text);
}

function allMutants(): Mutant[] {
  return MUTATED.flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true, encoding: 'utf8' })
      .map((name) => `${folder}/${name.replaceAll('\\', '/')}`)
      .filter((file) => file.endsWith('.ts') && !/\.test\.ts$|\/testing\//.test(file))
      .flatMap((file) => mutantsOf(file, readFileSync(join(ROOT, file), 'utf8'))),
  );
}

const brief = (text: string): string => text.replaceAll(/\s+/g, ' ').slice(0, 160);

function describe({ id, file, line, original, replacement }: Mutant): string {
  return `${id} ${file}:${line}\n    - ${brief(original)}${replacement && `\n    + ${brief(replacement)}`}`;
}

async function main(): Promise<boolean> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      seed: { type: 'string', default: '1' },
      count: { type: 'string', default: '160' },
      only: { type: 'string' },
      apart: { type: 'boolean', default: false },
      list: { type: 'boolean' },
      help: { type: 'boolean', short: 'h' },
    },
  });
  if (values.help) {
    console.log(USAGE);
    return true;
  }
  const all = allMutants();
  const named = (id: string): Mutant => {
    const mutant = all.find((candidate) => candidate.id === id);
    checkArgument(mutant !== undefined, `There is no mutant "${id}". Its code may have changed.`);
    return mutant;
  };
  const mutants =
    values.only?.split(',').map(named) ??
    sample(all, wholeNumber('seed', values.seed, 0), wholeNumber('count', values.count, 1));
  console.log(`${mutants.length} of ${all.length} mutants`);
  if (values.list) {
    for (const mutant of mutants) console.log(describe(mutant));
    return true;
  }

  const alive = new Set(mutants);
  const reached = new Set<string>();
  const tests = positionals.length > 0 ? positionals : TESTS;
  await runCampaign({ mutants, tests, apart: values.apart }, (test, findings) => {
    if (findings.unsound !== undefined)
      console.log(`Left out, as it fails with no mutant: ${test}\n    ${brief(findings.unsound)}`);
    for (const id of findings.reached) reached.add(id);
    for (const [id, failure] of Object.entries(findings.killed)) {
      alive.delete(named(id));
      console.log(`Killed ${id} in ${test}\n    ${brief(failure)}`);
    }
  });
  for (const mutant of alive) console.log(`${reached.has(mutant.id) ? 'Survived' : 'Not reached'} ${describe(mutant)}`);
  console.log(`${mutants.length - alive.size} killed, ${alive.size} survived`);
  return alive.size === 0;
}

try {
  process.exitCode = (await main()) ? 0 : 1;
} catch (error) {
  console.error(`${messageOf(error)}\n\n${USAGE}`);
  process.exitCode = 2;
}
