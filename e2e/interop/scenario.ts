import type { Program } from './install/install.ts';
import type { Lab } from './lab.ts';

export interface Scenario<Subject extends string = string> {
  /** In kebab-case, and unique across groups: it is what the command line takes. */
  readonly name: string;
  /** It runs once for each of these, in a new lab. They head the columns of the table. */
  readonly against: readonly Subject[];
  /** Programs that it needs besides bitcoind, ElectrumX and its subject, to install before its time starts. */
  readonly needs?: readonly Program[];
  /** Passes by resolving. */
  run(lab: Lab, subject: Subject): Promise<void>;
}

/** Gives `run` the type of the subjects listed. */
export function scenario<const Subject extends string>(definition: Scenario<Subject>): Scenario {
  return definition;
}
