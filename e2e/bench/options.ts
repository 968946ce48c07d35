import { parseArgs } from 'node:util';
import { progress } from './report.ts';

export interface Choice {
  readonly json: boolean;
  /** Whether this part was asked for. If so, it says that the part begins. */
  readonly runs: (part: string) => boolean;
}

/** Reads `--only` and `--json` from the command line. */
export function chooseParts(parts: readonly string[]): Choice {
  const { json, only } = parseArgs({
    options: { json: { type: 'boolean', default: false }, only: { type: 'string', default: parts.join() } },
  }).values;
  const chosen = only.split(',');
  const unknown = chosen.find((part) => !parts.includes(part));
  if (unknown !== undefined) {
    console.error(`There is no benchmark called "${unknown}". --only takes some of ${parts.join()}.`);
    process.exit(2);
  }
  return {
    json,
    runs(part) {
      if (chosen.includes(part)) progress(part);
      return chosen.includes(part);
    },
  };
}
