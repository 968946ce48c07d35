import type { Transaction } from '@leyden/core';
import { equalBytes, NO_BYTES } from '@leyden/core/internal/base/bytes';
import { hash160 } from '@leyden/core/internal/bitcoin/script';
import { segwitSighash } from '@leyden/core/internal/bitcoin/sighash';
import { hash256, LOCKTIME_THRESHOLD } from '@leyden/core/internal/bitcoin/transaction';
import { ripemd160 } from '@noble/hashes/legacy.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { OP, ScriptNum } from '@scure/btc-signer/script.js';
import { BAD_OPCODE, encodeNumber, instructionsOf, shortestPushOf } from './instructions.ts';
import { relativeLockOf, SEQUENCE_FINAL } from './locks.ts';
import { demand, type Rules, ScriptFailure } from './script-failure.ts';
import { checkSignature } from './signature.ts';

/** The input that a script is run for. */
export interface Spend {
  readonly tx: Transaction;
  readonly index: number;
  readonly valueSat: bigint;
  readonly rules: Rules;
}

const MAX_SCRIPT_BYTES = 10_000;
const MAX_ITEM_BYTES = 520;
const MAX_OPERATIONS = 201;
const MAX_STACK_ITEMS = 1000;
const MAX_MULTISIG_KEYS = 20;

const ITEM_TOO_LARGE = 'Push value size limit exceeded';
const UNBALANCED = 'Invalid OP_IF construction';
const STILL_LOCKED = 'Locktime requirement not satisfied';

/** Zero is false in any length, and so is negative zero. */
function isTrue(item: Uint8Array): boolean {
  return item.some((byte, at) => byte !== 0 && !(byte === 0x80 && at === item.length - 1));
}

/**
 * Runs a version 0 witness script, and throws `ScriptFailure` unless it succeeds. It knows the opcodes of BOLT 3 and
 * their close kin, and fails on any other.
 */
export function runScript(script: Uint8Array, stack: readonly Uint8Array[], spend: Spend): void {
  new Interpreter(script, stack, spend).run();
}

class Interpreter {
  readonly #script: Uint8Array;
  readonly #stack: Uint8Array[];
  readonly #spend: Spend;
  readonly #standard: boolean;
  /** For each open IF, whether its current branch is taken. */
  readonly #branches: boolean[] = [];
  #operations = 0;

  constructor(script: Uint8Array, stack: readonly Uint8Array[], spend: Spend) {
    this.#script = script;
    this.#stack = [...stack];
    this.#spend = spend;
    this.#standard = spend.rules === 'standard';
  }

  run(): void {
    for (const item of this.#stack) demand(item.length <= MAX_ITEM_BYTES, ITEM_TOO_LARGE);
    demand(this.#script.length <= MAX_SCRIPT_BYTES, 'Script is too big');
    for (const { opcode, data } of instructionsOf(this.#script)) {
      const taken = !this.#branches.includes(false);
      if (data) {
        demand(data.length <= MAX_ITEM_BYTES, ITEM_TOO_LARGE);
        demand(!taken || !this.#standard || opcode === shortestPushOf(data), 'Data push larger than necessary');
        if (taken) this.#push(data);
      } else {
        this.#count(1);
        if (opcode >= OP.IF && opcode <= OP.ENDIF) this.#branch(opcode, taken);
        else {
          const operation = Interpreter.#OPERATIONS[opcode];
          demand(operation !== undefined, BAD_OPCODE);
          if (taken) operation(this);
        }
      }
      demand(this.#stack.length <= MAX_STACK_ITEMS, 'Stack size limit exceeded');
    }
    demand(this.#branches.length === 0, UNBALANCED);
    // BIP 141 makes CLEANSTACK a consensus rule for witness scripts.
    demand(this.#stack.length === 1, 'Stack size must be exactly one after execution');
    demand(isTrue(this.#top()), 'Script evaluated without error but finished with a false/empty top stack element');
  }

  static readonly #OPERATIONS: Readonly<Record<number, (vm: Interpreter) => unknown>> = {
    [OP.NOP]: () => {},
    [OP.RETURN]: () => demand(false, 'OP_RETURN was encountered'),
    [OP.VERIFY]: (vm) => demand(isTrue(vm.#pop()), 'Script failed an OP_VERIFY operation'),
    [OP.DROP]: (vm) => vm.#pop(),
    [OP.DUP]: (vm) => vm.#push(vm.#top()),
    [OP.IFDUP]: (vm) => isTrue(vm.#top()) && vm.#push(vm.#top()),
    [OP.SWAP]: (vm) => vm.#push(vm.#pop(), vm.#pop()),
    [OP.SIZE]: (vm) => vm.#push(encodeNumber(vm.#top().length)),
    [OP.EQUAL]: (vm) => vm.#pushTruth(equalBytes(vm.#pop(), vm.#pop())),
    [OP.EQUALVERIFY]: (vm) => demand(equalBytes(vm.#pop(), vm.#pop()), 'Script failed an OP_EQUALVERIFY operation'),
    [OP.RIPEMD160]: (vm) => vm.#push(ripemd160(vm.#pop())),
    [OP.SHA256]: (vm) => vm.#push(sha256(vm.#pop())),
    [OP.HASH160]: (vm) => vm.#push(hash160(vm.#pop())),
    [OP.HASH256]: (vm) => vm.#push(hash256(vm.#pop())),
    [OP.CHECKSIG]: (vm) => vm.#pushTruth(vm.#checkSig()),
    [OP.CHECKSIGVERIFY]: (vm) => demand(vm.#checkSig(), 'Script failed an OP_CHECKSIGVERIFY operation'),
    [OP.CHECKMULTISIG]: (vm) => vm.#pushTruth(vm.#checkMultisig()),
    [OP.CHECKMULTISIGVERIFY]: (vm) => demand(vm.#checkMultisig(), 'Script failed an OP_CHECKMULTISIGVERIFY operation'),
    [OP.CHECKLOCKTIMEVERIFY]: (vm) => vm.#checkLocktime(),
    [OP.CHECKSEQUENCEVERIFY]: (vm) => vm.#checkSequence(),
  };

  #branch(opcode: number, taken: boolean): void {
    if (opcode === OP.IF || opcode === OP.NOTIF) {
      this.#branches.push(taken && this.#popCondition() === (opcode === OP.IF));
      return;
    }
    demand(opcode === OP.ELSE || opcode === OP.ENDIF, BAD_OPCODE);
    const current = this.#branches.pop();
    demand(current !== undefined, UNBALANCED);
    if (opcode === OP.ELSE) this.#branches.push(!current);
  }

  #popCondition(): boolean {
    demand(this.#stack.length > 0, UNBALANCED);
    const item = this.#pop();
    const minimal = item.length === 0 || (item.length === 1 && item[0] === 1);
    demand(minimal || !this.#standard, 'OP_IF/NOTIF argument must be minimal');
    return isTrue(item);
  }

  #checkSig(): boolean {
    const key = this.#pop();
    const signature = this.#pop();
    return this.#isSignedBy(signature, key) || this.#failQuietly([signature]);
  }

  #checkMultisig(): boolean {
    const keyCount = this.#numberOf(this.#pop(), 4);
    demand(keyCount >= 0 && keyCount <= MAX_MULTISIG_KEYS, 'Pubkey count negative or limit exceeded');
    this.#count(keyCount);
    const keys = Array.from({ length: keyCount }, () => this.#pop());
    const needed = this.#numberOf(this.#pop(), 4);
    demand(needed >= 0 && needed <= keyCount, 'Signature count negative or greater than pubkey count');
    const signatures = Array.from({ length: needed }, () => this.#pop());
    const dummy = this.#pop();

    let matched = 0;
    for (let tried = 0; matched < needed && needed - matched <= keyCount - tried; tried++) {
      if (this.#isSignedBy(signatures[matched]!, keys[tried]!)) matched++;
    }
    const signed = matched === needed || this.#failQuietly(signatures);
    demand(dummy.length === 0, 'Dummy CHECKMULTISIG argument must be zero');
    return signed;
  }

  #isSignedBy(signature: Uint8Array, key: Uint8Array): boolean {
    const { tx, index, valueSat, rules } = this.#spend;
    return checkSignature(signature, key, (type) => segwitSighash(tx, index, this.#script, valueSat, type), rules);
  }

  /** NULLFAIL: a script may carry on after a failed check only if no signature was offered. */
  #failQuietly(signatures: readonly Uint8Array[]): false {
    const offered = signatures.some(({ length }) => length > 0);
    demand(!offered || !this.#standard, 'Signature must be zero for failed CHECK(MULTI)SIG operation');
    return false;
  }

  /** BIP 65. */
  #checkLocktime(): void {
    const { tx, index } = this.#spend;
    const needed = this.#lockOperand();
    const sameUnit = needed < LOCKTIME_THRESHOLD === tx.locktime < LOCKTIME_THRESHOLD;
    demand(sameUnit && needed <= tx.locktime && tx.inputs[index]!.sequence !== SEQUENCE_FINAL, STILL_LOCKED);
  }

  /** BIP 112. */
  #checkSequence(): void {
    const { tx, index } = this.#spend;
    const needed = relativeLockOf(this.#lockOperand());
    if (!needed) return;
    const given = relativeLockOf(tx.inputs[index]!.sequence);
    demand(tx.version >= 2 && given?.unit === needed.unit && given.length >= needed.length, STILL_LOCKED);
  }

  #lockOperand(): number {
    const value = this.#numberOf(this.#top(), 5);
    demand(value >= 0, 'Negative locktime');
    return value;
  }

  #numberOf(item: Uint8Array, maxBytes: number): number {
    try {
      return Number(ScriptNum(maxBytes, this.#standard).decode(item));
    } catch {
      throw new ScriptFailure('unknown error');
    }
  }

  #count(operations: number): void {
    this.#operations += operations;
    demand(this.#operations <= MAX_OPERATIONS, 'Operation limit exceeded');
  }

  #top(): Uint8Array {
    const item = this.#stack.at(-1);
    demand(item !== undefined, 'Operation not valid with the current stack size');
    return item;
  }

  #pop(): Uint8Array {
    const item = this.#top();
    this.#stack.pop();
    return item;
  }

  #push(...items: Uint8Array[]): void {
    this.#stack.push(...items);
  }

  #pushTruth(value: boolean): void {
    this.#push(value ? Uint8Array.of(1) : NO_BYTES);
  }
}
