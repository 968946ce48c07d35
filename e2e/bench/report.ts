import { cpus } from 'node:os';

// The output is Markdown, to go into docs/performance.md as it is.

/** To two or three figures, which is all that a second run would repeat. */
function rounded(value: number): string {
  return value.toLocaleString('en-US', { maximumSignificantDigits: value < 100 ? 2 : 3 });
}

export function milliseconds(ms: number): string {
  return ms < 1000 ? `${rounded(ms)} ms` : `${rounded(ms / 1000)} s`;
}

export function count(value: number): string {
  return value.toLocaleString('en-US');
}

export function bytes(size: number): string {
  return size < 1e6 ? `${rounded(size / 1e3)} KB` : `${rounded(size / 1e6)} MB`;
}

/** Rounded down, so that a near miss does not read as the target. */
export function times(ratio: number): string {
  const scale = ratio < 1 ? 100 : ratio < 10 ? 10 : 1;
  return `${Math.floor(ratio * scale) / scale}×`;
}

export function printTable(heading: readonly string[], rows: readonly (readonly string[])[]): void {
  if (rows.length === 0) return;
  const lines = [heading, heading.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  console.log(`${lines.join('\n')}\n`);
}

export function printMachine(runtimes: readonly string[]): void {
  console.log(`Measured on ${cpus().length} cores of ${cpus()[0]!.model.trim()}, in ${runtimes.join(' and ')}.\n`);
}

/** Goes to the standard error, away from the report. */
export function progress(doing: string): void {
  console.error(`[${process.uptime().toFixed(0).padStart(3)} s] ${doing}`);
}
