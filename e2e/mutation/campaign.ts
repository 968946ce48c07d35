import { readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Plugin } from 'vite';
import { BaseSequencer, createVitest, type TestSpecification } from 'vitest/node';
import { nativeCurve } from '../chaos/bundle.ts';
import { type Mutant, withSwitches } from './mutants.ts';
import type { Findings } from './search.ts';

export const ROOT: string = fileURLToPath(new URL('../..', import.meta.url));

const fromRoot = (path: string): string => relative(ROOT, path).replaceAll('\\', '/');

function switches(mutants: readonly Mutant[]): Plugin {
  // Read now, so that an edit during the run cannot move the text from under a mutant.
  const sources = new Map(mutants.map(({ file }) => [file, readFileSync(join(ROOT, file), 'utf8')]));
  return {
    name: 'mutant-switches',
    enforce: 'pre',
    load(id) {
      const source = sources.get(fromRoot(id));
      const own = mutants.filter(({ file }) => file === fromRoot(id));
      return source === undefined ? null : withSwitches(source, own);
    },
  };
}

class AsGiven extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    return files;
  }
}

export interface Campaign {
  readonly mutants: readonly Mutant[];
  /** How the paths of the test files begin, in the order in which they run. */
  readonly tests: readonly string[];
  /** Never switch on two mutants at once. */
  readonly apart: boolean;
}

/** Runs the tests in one worker, which loads each module once. */
export async function runCampaign(
  { mutants, tests, apart }: Campaign,
  onFindings: (test: string, findings: Findings) => void,
): Promise<void> {
  const vitest = await createVitest(
    'test',
    {
      root: ROOT,
      watch: false,
      isolate: false,
      maxWorkers: 1,
      silent: true,
      hookTimeout: 20_000,
      dangerouslyIgnoreUnhandledErrors: true,
      runner: fileURLToPath(new URL('runner.ts', import.meta.url)),
      provide: { mutants: mutants.map(({ id }) => id), apart },
      sequence: { sequencer: AsGiven },
      reporters: [
        {
          onTestCaseResult(test) {
            const { findings } = test.meta();
            if (findings) onFindings(`${fromRoot(test.module.moduleId)}: ${test.fullName}`, findings);
          },
          onTestModuleEnd(module) {
            for (const { message } of module.errors())
              onFindings(fromRoot(module.moduleId), { killed: {}, reached: [], unsound: message });
          },
        },
      ],
    },
    { plugins: [nativeCurve, switches(mutants)] },
  );
  try {
    await vitest.standalone();
    const all = (await vitest.globTestSpecifications()).sort((a, b) => (a.moduleId < b.moduleId ? -1 : 1));
    const chosen = tests.flatMap((path) => {
      const files = all.filter(({ moduleId }) => fromRoot(moduleId).startsWith(path));
      if (files.length === 0) throw new Error(`No test file's path begins with "${path}".`);
      return files;
    });
    const { testModules } = await vitest.runTestSpecifications([...new Set(chosen)]);
    const finished = testModules.filter((module) => !['queued', 'pending'].includes(module.state()));
    if (finished.length < new Set(chosen).size) throw new Error('The worker ended before the last test.');
  } finally {
    await vitest.close();
  }
}
