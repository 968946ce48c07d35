/** Makes the error for what is wrong, which is given as a phrase such as `"amount" is not a whole number`. */
export type Complaint = (problem: string) => Error;

/** Reads the fields of a JSON object that came from outside, and throws for one that is missing or of another shape. */
export class JsonFields {
  readonly json: Readonly<Record<string, unknown>>;
  readonly complain: Complaint;

  constructor(value: unknown, complain: Complaint) {
    if (typeof value !== 'object' || value === null || Array.isArray(value)) throw complain('an object is missing');
    this.json = value as Record<string, unknown>;
    this.complain = complain;
  }

  /** From UTF-8. */
  static parse(bytes: Uint8Array, complain: Complaint): JsonFields {
    let value: unknown;
    try {
      value = JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
    } catch {
      throw complain('it is not JSON');
    }
    return new JsonFields(value, complain);
  }

  /** A field that is `null` counts as absent. */
  has(name: string): boolean {
    return Object.hasOwn(this.json, name) && this.json[name] !== null && this.json[name] !== undefined;
  }

  text(name: string, maxLength: number = Infinity): string {
    const value = this.json[name];
    if (typeof value !== 'string') throw this.wrong(name, 'text');
    if (value.length > maxLength) throw this.complain(`"${name}" has more than ${maxLength} characters`);
    return value;
  }

  oneOf<Word extends string>(name: string, words: readonly Word[]): Word {
    const word = words.find((each) => each === this.json[name]);
    if (word === undefined) throw this.wrong(name, `one of ${words.join(', ')}`);
    return word;
  }

  integer(name: string, most: number = Number.MAX_SAFE_INTEGER): number {
    const value = this.json[name];
    if (typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= most) return value;
    throw this.wrong(name, `a whole number from 0 to ${most}`);
  }

  /** An unsigned 64-bit number, written as text because JSON's numbers lose digits. */
  decimal(name: string): bigint {
    const value = this.json[name];
    if (typeof value === 'string' && /^\d{1,20}$/.test(value) && BigInt(value) < 2n ** 64n) return BigInt(value);
    throw this.wrong(name, 'an amount in decimal digits');
  }

  flag(name: string): boolean {
    const value = this.json[name];
    if (typeof value !== 'boolean') throw this.wrong(name, 'true or false');
    return value;
  }

  list(name: string): readonly unknown[] {
    const value = this.json[name];
    if (!Array.isArray(value)) throw this.wrong(name, 'a list');
    return value;
  }

  object(name: string): JsonFields {
    if (typeof this.json[name] !== 'object' || !this.has(name)) throw this.wrong(name, 'an object');
    return new JsonFields(this.json[name], this.complain);
  }

  wrong(name: string, expected: string): Error {
    return this.complain(this.has(name) ? `"${name}" is not ${expected}` : `"${name}" is missing`);
  }
}
