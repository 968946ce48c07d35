import { OP, ScriptNum } from '@scure/btc-signer/script.js';
import { demand } from './script-failure.ts';

export interface Instruction {
  readonly opcode: number;
  /** What it pushes, if it is a push. */
  readonly data?: Uint8Array;
}

export const BAD_OPCODE = 'Opcode missing or not understood';

const NEGATIVE_ONE = 0x81;

export function encodeNumber(value: number): Uint8Array {
  return ScriptNum().encode(BigInt(value));
}

/** Splits a script, keeping how each push was written, which the rule of minimal pushes needs. */
export function* instructionsOf(script: Uint8Array): Generator<Instruction> {
  let at = 0;
  const take = (length: number): Uint8Array => {
    demand(at + length <= script.length, BAD_OPCODE);
    return script.subarray(at, (at += length));
  };
  while (at < script.length) {
    const opcode = take(1)[0]!;
    if (opcode < OP.PUSHDATA1) yield { opcode, data: take(opcode) };
    else if (opcode <= OP.PUSHDATA4) {
      const length = take(2 ** (opcode - OP.PUSHDATA1)).reduceRight((value, digit) => value * 256 + digit, 0);
      yield { opcode, data: take(length) };
    } else if (opcode === OP['1NEGATE']) yield { opcode, data: Uint8Array.of(NEGATIVE_ONE) };
    else if (opcode >= OP.OP_1 && opcode <= OP.OP_16) yield { opcode, data: Uint8Array.of(opcode - OP.OP_1 + 1) };
    else yield { opcode };
  }
}

/** The opcode of the shortest way to push these bytes. */
export function shortestPushOf(data: Uint8Array): number {
  const only = data.length === 1 ? data[0]! : 0;
  if (only >= 1 && only <= 16) return OP.OP_1 + only - 1;
  if (only === NEGATIVE_ONE) return OP['1NEGATE'];
  if (data.length < OP.PUSHDATA1) return data.length;
  return data.length <= 0xff ? OP.PUSHDATA1 : OP.PUSHDATA2;
}

export function isPushOnly(script: Uint8Array): boolean {
  try {
    return [...instructionsOf(script)].every(({ opcode }) => opcode <= OP.OP_16);
  } catch {
    return false;
  }
}
