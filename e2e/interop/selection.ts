import type { Scenario } from './scenario.ts';

export type Groups = Readonly<Record<string, readonly Scenario[]>>;

/** One scenario against one subject: a cell of the table. */
export interface Trial {
  readonly group: string;
  readonly scenario: Scenario;
  readonly subject: string;
}

/** No names means everything. A name that matches nothing is an error, so that a typo cannot pass. */
export function select(groups: Groups, names: readonly string[], subjects: readonly string[]): Trial[] {
  const all = Object.entries(groups).flatMap(([group, scenarios]) =>
    scenarios.flatMap((scenario) => scenario.against.map((subject) => ({ group, scenario, subject }))),
  );
  const named = narrow(all, names, 'There is no group or scenario named', ({ group, scenario }) => [
    group,
    scenario.name,
    `${group}/${scenario.name}`,
  ]);
  return narrow(named, subjects, 'None of these scenarios runs against', ({ subject }) => [subject]);
}

function narrow(
  trials: Trial[],
  wanted: readonly string[],
  complaint: string,
  namesOf: (trial: Trial) => string[],
): Trial[] {
  if (wanted.length === 0) return trials;
  const known = new Set(trials.flatMap(namesOf));
  const unknown = wanted.find((name) => !known.has(name));
  if (unknown !== undefined) throw new Error(`${complaint} "${unknown}". \`pnpm interop --list\` shows what there is.`);
  return trials.filter((trial) => namesOf(trial).some((name) => wanted.includes(name)));
}

export function titleOf({ group, scenario }: Trial): string {
  return `${group}/${scenario.name}`;
}

/** Scenarios down the side and subjects along the top, with a dash where a scenario does not apply. */
export function tabulate(trials: readonly Trial[], mark: (trial: Trial) => string): string {
  const subjects = [...new Set(trials.map(({ subject }) => subject))];
  const rows = [...new Set(trials.map(titleOf))].map((title) => [
    title,
    ...subjects.map((subject) => {
      const trial = trials.find((trial) => titleOf(trial) === title && trial.subject === subject);
      return trial ? mark(trial) : '-';
    }),
  ]);
  const lines = [['', ...subjects], ...rows];
  const width = (column: number) => Math.max(...lines.map((line) => line[column]!.length));
  return lines
    .map((line) =>
      line
        .map((cell, column) => cell.padEnd(width(column)))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}
