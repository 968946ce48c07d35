/** What the lab lends to one program. */
export interface Workplace {
  /** For its data. */
  readonly folder: string;
  readonly logPath: string;
  /** Runs when the scenario ends, however it ends, in the reverse of the order given. */
  defer(cleanUp: () => unknown): void;
  reportVersion(version: string): void;
}
