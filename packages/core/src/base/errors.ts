/**
 * Every error that Leyden raises on purpose. `code` is stable and meant for programs; `message` names the cause and is
 * meant for people. docs/errors.md lists the codes.
 */
export class LeydenError<Code extends string = string> extends Error {
  override readonly name: string = 'LeydenError';
  readonly code: Code;

  constructor(code: Code, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** Refuses a caller's argument at the door. */
export function checkArgument(holds: boolean, message: string): asserts holds {
  if (!holds) throw new LeydenError('invalid-argument', message);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
