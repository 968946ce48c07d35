// Codes and messages are those of ElectrumX, since clients tell errors apart by them.

export const BAD_REQUEST = 1;
export const DAEMON_ERROR = 2;
export const PARSE_ERROR = -32700;
export const INVALID_REQUEST = -32600;
export const METHOD_NOT_FOUND = -32601;
export const INVALID_PARAMS = -32602;
export const INTERNAL_ERROR = -32603;

/** An answer of "no", which the session sends to the client. */
export class RpcError extends Error {
  readonly code: number;

  constructor(code: number, message: string) {
    super(message);
    this.code = code;
  }
}

export function badRequestUnless(holds: boolean, message: string): asserts holds {
  if (!holds) throw new RpcError(BAD_REQUEST, message);
}

/** A client's value, as an error message shows it. */
export function shown(value: unknown): string {
  return typeof value === 'string' ? value : JSON.stringify(value);
}

export function grouped(value: number): string {
  return value.toLocaleString('en-US');
}

export function naturalParam(value: unknown): number {
  const number = typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value;
  badRequestUnless(typeof number === 'number' && number >= 0, `${shown(value)} should be a non-negative integer`);
  return Math.trunc(number);
}

export function booleanParam(value: unknown, name: string): boolean {
  badRequestUnless(typeof value === 'boolean' || value === 0 || value === 1, `"${name}" must be a boolean`);
  return Boolean(value);
}

function hashParam(value: unknown, complaint: string): string {
  badRequestUnless(typeof value === 'string' && /^[0-9a-f]{64}$/i.test(value), `${shown(value)} ${complaint}`);
  return value.toLowerCase();
}

export function scriptHashParam(value: unknown): string {
  return hashParam(value, 'is not a valid script hash');
}

export function txidParam(value: unknown): string {
  return hashParam(value, 'should be a transaction hash');
}

export function hexParam(value: unknown): string {
  const isHex = typeof value === 'string' && value.length % 2 === 0 && /^[0-9a-f]*$/i.test(value);
  badRequestUnless(isHex, `${shown(value)} should be a hex string`);
  return value;
}

/** Puts parameters that were given by position or by name in order. A name that ends in `?` is optional. */
export function argumentsOf(method: string, declared: readonly string[], params: object): unknown[] {
  const refuse = (message: string): never => {
    throw new RpcError(INVALID_PARAMS, message);
  };
  const required = declared.filter((name) => !name.endsWith('?'));
  if (Array.isArray(params)) {
    const passed = `${params.length} argument${params.length === 1 ? '' : 's'} passed to method`;
    if (params.length < required.length) refuse(`${passed} "${method}" but it requires ${required.length}`);
    if (params.length > declared.length) refuse(`${passed} ${method} taking at most ${declared.length}`);
    return params;
  }
  const given = new Map<string, unknown>(Object.entries(params));
  const names = declared.map((name) => name.replace('?', ''));
  const missing = required.find((name) => !given.has(name));
  if (missing !== undefined) refuse(`method "${method}" requires parameter "${missing}"`);
  const excess = [...given.keys()].find((name) => !names.includes(name));
  if (excess !== undefined) refuse(`method "${method}" does not take parameter "${excess}"`);
  return names.map((name) => given.get(name));
}
