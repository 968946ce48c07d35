import { parseArgs } from 'node:util';
import { checkArgument, messageOf } from '@leyden/core/internal/base/errors';
import { loadSimulation } from './bundle.ts';
import { PLANTED_BUGS } from './planted-bugs.ts';

const USAGE = `Usage: pnpm chaos [options]

  --from <seed>   The first seed. 0 by default.
  --seeds <count> How many seeds to run. 100 by default.
  --schedule <s>  Give every seed one schedule: faults or market. By default even seeds have the first.
  --bail          Stop at the first seed that fails.
  --trace         Print every action, message, commit and log line, and each seed's digest.
  --tally         Print how often each action and each outcome occurred.
  --noble         Use the curve code that ships, in place of libsecp256k1. The runs are the same, and slower.
  --plant <bug>   Plant a bug first: ${Object.keys(PLANTED_BUGS).join(', ')}.`;

const PROGRESS_EVERY = 100;

function wholeNumber(option: string, text: string, least: number): number {
  const isValid = /^\d{1,15}$/.test(text) && Number(text) >= least;
  checkArgument(isValid, `--${option} takes a whole number from ${least} up, not "${text}".`);
  return Number(text);
}

async function main(): Promise<boolean> {
  const { values } = parseArgs({
    options: {
      from: { type: 'string', default: '0' },
      seeds: { type: 'string', default: '100' },
      schedule: { type: 'string' },
      bail: { type: 'boolean' },
      trace: { type: 'boolean' },
      tally: { type: 'boolean' },
      noble: { type: 'boolean' },
      plant: { type: 'string' },
      help: { type: 'boolean', short: 'h' },
    },
  });
  if (values.help) {
    console.log(USAGE);
    return true;
  }
  const { plant, noble, schedule } = values;
  const from = wholeNumber('from', values.from, 0);
  const seeds = wholeNumber('seeds', values.seeds, 1);
  checkArgument(plant === undefined || Object.hasOwn(PLANTED_BUGS, plant), `There is no bug called "${plant}".`);
  checkArgument(
    schedule === undefined || schedule === 'faults' || schedule === 'market',
    `There is no schedule called "${schedule}".`,
  );
  const { simulate } = await loadSimulation({ noble, bug: plant === undefined ? undefined : PLANTED_BUGS[plant] });

  const sameOptions = (schedule ? ` --schedule ${schedule}` : '') + (plant ? ` --plant ${plant}` : '');
  const totals = new Map<string, number>();
  let [passed, failed] = [0, 0];
  for (let seed = from; seed < from + seeds && !(values.bail && failed > 0); seed++) {
    if (seed > from && (seed - from) % PROGRESS_EVERY === 0) console.log(`Done up to seed ${seed - 1}`);
    const { failure, digest, tally } = await simulate(seed, {
      schedule,
      print: values.trace ? console.log : undefined,
    });
    for (const [what, count] of tally) totals.set(what, (totals.get(what) ?? 0) + count);
    if (values.trace) console.log(`Seed ${seed} has the digest ${digest}`);
    if (!failure) {
      passed++;
      continue;
    }
    failed++;
    console.log(`Seed ${seed} breaks ${failure.invariant}: ${failure.message}`);
    console.log(`  Replay it with: pnpm chaos --from ${seed} --seeds 1 --trace${sameOptions}`);
  }
  if (values.tally)
    for (const what of [...totals.keys()].sort()) console.log(`${String(totals.get(what)).padStart(8)}  ${what}`);
  console.log(`${passed} passed, ${failed} failed`);
  return failed === 0;
}

try {
  process.exitCode = (await main()) ? 0 : 1;
} catch (error) {
  console.error(`${messageOf(error)}\n\n${USAGE}`);
  process.exitCode = 2;
}
