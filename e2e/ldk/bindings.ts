import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { initializeWasmFromBinary, Option_u64Z } from 'lightningdevkit';

let loading: Promise<void> | undefined;

/** Nothing in the package works before this has resolved. */
export function loadLdk(): Promise<void> {
  const path = createRequire(import.meta.url).resolve('lightningdevkit/liblightningjs.wasm');
  return (loading ??= readFile(path).then(initializeWasmFromBinary));
}

/** The value of a Rust `Result`. The bindings type it only on a subclass, so the caller names the type. */
export function unwrap<T = void>(result: { is_ok(): boolean }, doing: string): T {
  const { res, err } = result as { res?: T; err?: unknown };
  if (result.is_ok()) return res as T;
  throw new Error(`LDK could not ${doing}: ${describeError(err)}`);
}

function describeError(error: unknown): string {
  if (typeof error !== 'object' || error === null) return `error ${String(error)}`;
  return 'err' in error && typeof error.err === 'string' ? error.err : error.constructor.name;
}

/** The value of a Rust `Option`. */
export function some<T>(option: object): T | undefined {
  return (option as { some?: T }).some;
}

export function optionalU64(value: bigint | undefined): Option_u64Z {
  return value === undefined ? Option_u64Z.constructor_none() : Option_u64Z.constructor_some(value);
}
