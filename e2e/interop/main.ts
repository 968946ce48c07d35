import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inspect, parseArgs } from 'node:util';
import { messageOf } from '@leyden/core/internal/base/errors';
import { install, isProgram } from './install/install.ts';
import { Lab } from './lab.ts';
import { groups } from './scenarios/groups.ts';
import { select, tabulate, titleOf, type Trial } from './selection.ts';

const USAGE = `Usage: pnpm interop [group or scenario]... [options]

  --against <name>  Run only against this peer or server. May be repeated.
  --keep            Keep the logs of scenarios that pass, too.
  --list            Show the scenarios without running them.`;

const SCENARIO_LIMIT_MS = 15 * 60_000;

async function main(): Promise<boolean> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      against: { type: 'string', multiple: true, default: [] },
      keep: { type: 'boolean', default: false },
      list: { type: 'boolean' },
      help: { type: 'boolean', short: 'h' },
    },
  });
  const trials = select(groups, positionals, values.against);
  if (values.help || values.list) {
    console.log(values.help ? USAGE : tabulate(trials, () => 'yes'));
    return true;
  }

  // A program that cannot be installed fails each scenario that asks for it.
  const needs = trials.flatMap(({ scenario, subject }) => [
    'bitcoind',
    'electrumx',
    subject,
    ...(scenario.needs ?? []),
  ]);
  await Promise.allSettled(needs.filter(isProgram).map(install));

  const folder = mkdtempSync(join(tmpdir(), 'leyden-interop-'));
  const versions = new Map<string, string>();
  const failed = new Set<Trial>();
  for (const trial of trials) {
    const lab = new Lab(join(folder, `${trial.scenario.name}.${trial.subject}`));
    if (!(await attempt(trial, lab))) failed.add(trial);
    if (failed.has(trial) || values.keep) console.log(`     Logs: ${lab.folder}`);
    else rmSync(lab.folder, { recursive: true });
    for (const [program, version] of lab.versions) versions.set(program, version);
  }
  if (readdirSync(folder).length === 0) rmSync(folder, { recursive: true });

  console.log(`\n${[...versions].map(([program, version]) => `${program}: ${version}`).join('\n')}`);
  console.log(`\n${tabulate(trials, (trial) => (failed.has(trial) ? 'FAIL' : 'pass'))}`);
  console.log(`\n${trials.length - failed.size} passed, ${failed.size} failed`);
  return failed.size === 0;
}

/** A rejection that nobody handles fails the scenario that is running, and not the whole run. */
let interrupt: (reason: unknown) => void = () => {};
process.on('unhandledRejection', (reason) => interrupt(reason));

async function attempt(trial: Trial, lab: Lab): Promise<boolean> {
  const startedAt = Date.now();
  const report = (verdict: string) =>
    console.log(
      `${verdict} ${titleOf(trial)} with ${trial.subject} (${Math.round((Date.now() - startedAt) / 1000)} s)`,
    );
  const interrupted = new Promise<never>((_, reject) => (interrupt = reject));
  const timer = setTimeout(() => interrupt(new Error('The scenario ran out of time.')), SCENARIO_LIMIT_MS);
  try {
    await Promise.race([trial.scenario.run(lab, trial.subject), interrupted]);
    report('pass');
    return true;
  } catch (error) {
    report('FAIL');
    console.log(inspect(error).replace(/^/gm, '     '));
    return false;
  } finally {
    clearTimeout(timer);
    await lab.close();
  }
}

// Exiting, unlike dying of a signal, runs the hook that ends the programs we started.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(130));

try {
  process.exit((await main()) ? 0 : 1);
} catch (error) {
  console.error(messageOf(error));
  process.exit(2);
}
