import { DecodeError } from './cursor.ts';

/** For bytes whose faults are answered with silence or with a BOLT 4 failure: `undefined` if they do not decode. */
export function ifReadable<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof DecodeError) return undefined;
    throw error;
  }
}
