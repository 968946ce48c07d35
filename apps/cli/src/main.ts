#!/usr/bin/env node
import { LeydenError } from '@leyden/core/internal/base/errors';
import { printable } from '@leyden/core/internal/base/printable';
import { COMMANDS } from './commands.ts';

const USAGE = `Usage: leyden <command> [options]

${Object.entries(COMMANDS)
  .map(([name, { summary }]) => `  ${name.padEnd(8)}${summary}`)
  .join('\n')}

"leyden <command> --help" lists a command's options.`;

function isUsageError(error: unknown): error is Error {
  const code = error instanceof Error && 'code' in error ? String(error.code) : '';
  return code === 'invalid-argument' || code.startsWith('ERR_PARSE_ARGS');
}

/** Resolves with the exit status: 2 for a mistake in the arguments, and 1 for any other failure. */
async function main([name = 'help', ...args]: string[]): Promise<number> {
  if (['help', '--help', '-h'].includes(name)) {
    console.log(USAGE);
    return 0;
  }
  if (!Object.hasOwn(COMMANDS, name)) {
    console.error(`There is no command "${printable(name)}".\n\n${USAGE}`);
    return 2;
  }
  try {
    await (await COMMANDS[name]!.load()).run(args);
    return 0;
  } catch (error) {
    if (!isUsageError(error) && !(error instanceof LeydenError)) throw error;
    console.error(`leyden ${name}: ${error.message}`);
    return isUsageError(error) ? 2 : 1;
  }
}

const status = await main(process.argv.slice(2));
process.exitCode ||= status;
