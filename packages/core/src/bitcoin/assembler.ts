import { concatBytes } from '../base/bytes.ts';
import { checkArgument } from '../base/errors.ts';

/** Those that BOLT 3 and the standard outputs use. */
const OPCODES = {
  IF: 0x63,
  NOTIF: 0x64,
  ELSE: 0x67,
  ENDIF: 0x68,
  IFDUP: 0x73,
  DROP: 0x75,
  DUP: 0x76,
  SWAP: 0x7c,
  SIZE: 0x82,
  EQUAL: 0x87,
  EQUALVERIFY: 0x88,
  HASH160: 0xa9,
  CHECKSIG: 0xac,
  CHECKSIGVERIFY: 0xad,
  CHECKMULTISIG: 0xae,
  CHECKLOCKTIMEVERIFY: 0xb1,
  CHECKSEQUENCEVERIFY: 0xb2,
} as const;

/** The longest push whose opcode is its length. */
const MAX_PUSH_LENGTH = 75;

/** An opcode, a number that is not negative, or bytes to push. */
export type ScriptWord = keyof typeof OPCODES | number | Uint8Array;

function push(data: Uint8Array): Uint8Array {
  checkArgument(data.length <= MAX_PUSH_LENGTH, 'That is too long to push with one opcode.');
  return concatBytes(Uint8Array.of(data.length), data);
}

/** In its shortest form: an opcode up to 16, and then little-endian bytes whose last bit is the sign. */
function pushNumber(value: number): Uint8Array {
  checkArgument(Number.isSafeInteger(value) && value >= 0, 'A number in a script is whole, and not negative.');
  if (value <= 16) return Uint8Array.of(value === 0 ? 0 : 0x50 + value);
  const digits: number[] = [];
  for (; value > 0; value = Math.floor(value / 256)) digits.push(value % 256);
  if (digits.at(-1)! >= 0x80) digits.push(0);
  return push(Uint8Array.from(digits));
}

export function assemble(words: readonly ScriptWord[]): Uint8Array {
  return concatBytes(
    ...words.map((word) => {
      if (typeof word === 'string') return Uint8Array.of(OPCODES[word]);
      return typeof word === 'number' ? pushNumber(word) : push(word);
    }),
  );
}
