// What the parts of a generated function share: its locals, its labels, its backtracking stack and its tables.
//
// The function is a list of labelled pieces of code, inside one loop:
//
//   loop dispatch { block Ln { ... block L0 { jump to label number `pc` } piece 0 } ... piece n }
//
// A jump forward leaves blocks, and costs one branch. A jump backward sets `pc` and goes round the loop, and so does
// backtracking. The stack grows down; an entry is | label's number | position | and perhaps one more word.

import * as layout from "../kernels/layout.js";
import { ANY_BYTE, type ByteSet } from "../syntax/byte-set.js";
import { foldedRangeOf, rangeOf, writeSet } from "../tables/sets.js";
import { ImageWriter } from "../tables/writer.js";
import * as wasm from "./encoder.js";
import {
  add,
  and,
  atLeast,
  type Code,
  type Label,
  loadByte,
  or,
  set,
  storeWord,
  subtract,
  type Value,
} from "./encoder.js";

/** Positions are addresses. `attempt` is where the match being tried starts, and `fuel` the steps that are left. */
export const PARAMETERS = 5;
export const LOCALS = 7;
export const [attempt, lastStart, subjectStart, end, fuel, at, sp, pc, fuelAtAttempt, starved, a, b] = Array.from(
  { length: PARAMETERS + LOCALS },
  (_, index) => wasm.local(index),
);

/** The kernels that generated code calls, and their parameter counts. */
export const IMPORTS = { firstIn: 3, lastIn: 3, commonLength: 4, findProbes: 3 };
export const kernel = (name: keyof typeof IMPORTS, ...values: Value[]): Code[] =>
  wasm.call(Object.keys(IMPORTS).indexOf(name), ...values);

export const ENTRY_BYTES = 8;
export const ENTRY_POSITION = 4;
export const EXTRA_BYTES = 4;
const SETS_IN_TABLE = 8;

export const isOpen = wasm.loadWord(layout.SEARCH_OPENNESS);
export const increase = (local: readonly number[], amount: Value): Code => set(local, add(local, amount));

export class Frame {
  readonly dispatch: Label = {};
  /** Pops an entry, and goes on at its label and position. */
  readonly fail: Label = {};
  /** The path ran into the subject's end. */
  readonly starve: Label = {};
  /** The same in an assertion, which may yet hold where it stands. */
  readonly undecided: Label = {};
  /** A comparison would pass the subject's end. `a` has a zero for each byte that agrees. */
  readonly cutShort: Label = {};
  readonly restore: Label = {};
  /** Leaves the attempt to the interpreter. */
  readonly giveUp: Label = {};
  readonly tables = new ImageWriter();
  /** The most that one pass through the code can push. */
  pushedBytes = 0;
  registers = 0;

  readonly #pieces: { label: Label; code: Code[] }[] = [];
  readonly #numbers = new Map<Label, number>();
  readonly #bits = new Map<string, { table: number; bit: number }>();
  #latestTable = 0;

  /** The tables will be installed at `tablesAt`. If `isExact`, steps are counted just as the interpreter counts them. */
  constructor(
    readonly tablesAt: number,
    readonly isExact: boolean,
  ) {}

  /** Starts the next piece, which the last one falls into. */
  place(label: Label, ...code: Code[]): void {
    this.#pieces.push({ label, code });
  }

  emit(...code: Code[]): void {
    this.#pieces[this.#pieces.length - 1].code.push(code);
  }

  #numberOf(label: Label): number {
    if (!this.#numbers.has(label)) this.#numbers.set(label, this.#numbers.size);
    return this.#numbers.get(label) as number;
  }

  jumpBack(label: Label): Code {
    return [set(pc, this.#numberOf(label)), wasm.jump(this.dispatch)];
  }

  /** The whole loop, which is entered at `first`. */
  finish(first: Label): Code {
    const enter = set(pc, this.#numberOf(first));
    return [
      enter,
      wasm.openLoop(this.dispatch),
      this.#pieces.map(({ label }) => wasm.openBlock(label)).reverse(),
      wasm.jumpByIndex(pc, [...this.#numbers.keys()]),
      this.#pieces.map(({ code }) => [wasm.END, code]),
      wasm.END,
    ];
  }

  /** Once the entry is popped, `extra` is the word at `sp`. */
  push(label: Label, position: Value, extra?: Value): Code {
    const bytes = ENTRY_BYTES + (extra === undefined ? 0 : EXTRA_BYTES);
    this.pushedBytes += bytes;
    return [
      increase(sp, -bytes),
      storeWord(sp, this.#numberOf(label)),
      storeWord(sp, position, ENTRY_POSITION),
      extra === undefined ? [] : storeWord(sp, extra, ENTRY_BYTES),
    ];
  }

  /** Puts back the entry that was just popped, with the present position. */
  pushAgain(): Code {
    return [increase(sp, -ENTRY_BYTES), storeWord(sp, at, ENTRY_POSITION)];
  }

  /** Gives the address of the first of `count` new registers. */
  newRegisters(count = 1): number {
    this.registers += count;
    return layout.REGISTERS + 4 * (this.registers - count);
  }

  /** Backtracking gives the register the value that it has now. */
  remember(register: number): Code {
    return this.push(this.restore, wasm.loadWord(register), register);
  }

  setRegister(register: number, value: Value): Code {
    return [this.remember(register), storeWord(register, value)];
  }

  /** Counts steps that only an exact count needs. */
  countExactly(steps: Value): Code {
    return this.isExact ? set(fuel, subtract(fuel, steps)) : [];
  }

  /** Counts work that bounds the time of a search whose count is not exact. */
  countRoughly(steps: Value): Code {
    return this.isExact ? [] : set(fuel, subtract(fuel, steps));
  }

  /** The address of a set, for the kernels. */
  setAt(bytes: ByteSet): number {
    return this.tablesAt + writeSet(this.tables, bytes);
  }

  /** Not zero if the byte is in the set. */
  has(symbols: ByteSet, byte: Value): Value {
    const bytes = symbols.intersect(ANY_BYTE);
    if (bytes.isEmpty || bytes.size === 256) return Number(!bytes.isEmpty);
    if (bytes.size === 1) return wasm.equal(byte, bytes.members[0]);
    const plain = rangeOf(bytes);
    const range = plain ?? foldedRangeOf(bytes);
    if (range && range.low + range.span <= 0xff) {
      return wasm.atMostUnsigned(subtract(plain ? byte : or(byte, 0x20), range.low), range.span);
    }
    const { table, bit } = this.#bits.get(bytes.key) ?? this.#addToTable(bytes);
    return and(loadByte(byte, this.tablesAt + table), bit);
  }

  #addToTable(bytes: ByteSet): { table: number; bit: number } {
    const place = this.#bits.size % SETS_IN_TABLE;
    if (place === 0) this.#latestTable = this.tables.reserve(256);
    const entry = { table: this.#latestTable, bit: 1 << place };
    for (const byte of bytes.members) this.tables.bytes[entry.table + byte] |= entry.bit;
    this.#bits.set(bytes.key, entry);
    return entry;
  }

  /** Not zero if a path with this guard is worth trying here. */
  admits(guard: ByteSet): Value {
    return guard.contains(ANY_BYTE) ? 1 : or(atLeast(at, end), this.has(guard, loadByte(at)));
  }

  /** Takes one byte of the set, or fails. */
  take(bytes: ByteSet): Code {
    return [
      wasm.jumpIf(atLeast(at, end), this.starve),
      wasm.jumpIf(wasm.isZero(this.has(bytes, loadByte(at))), this.fail),
      increase(at, 1),
    ];
  }
}
