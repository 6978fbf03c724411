// A pattern on the counter processor. It starts in the interpreter, which needs no compiling, and moves to generated
// code once it has done enough work to pay for that. Both give the same results.

import { type Generated, generate } from "../codegen/generate.js";
import { groupRegister } from "../codegen/translate.js";
import * as layout from "../kernels/layout.js";
import type { Machine } from "../kernels/machine.js";
import { withClassRuns } from "../program/class-runs.js";
import { NO_MATCH, OVER_BUDGET, Searcher } from "../program/searcher.js";
import type { Node } from "../syntax/tree.js";
import type { Input } from "./input.js";
import type { Runtime } from "./limits.js";

const { CLOSED, DATA, MAX_CHUNK, OPEN_STREAM, OPEN_WINDOW, SEARCH_GAVE_UP, SEARCH_NO_MATCH, SEARCH_STARVED } = layout;
const { SEARCH_ATTEMPT, SEARCH_ENDS, SEARCH_FUEL, SEARCH_OPENNESS, SEARCH_OUTERMOST_LOOK, SEARCH_SPECIAL_END } = layout;
const { SEARCH_UNDECIDED, SEARCH_UNSETTLED } = layout;

/** In steps of the interpreter, about 15 ns each: generating a program, each instruction of it, and starting a search. */
const COST = { program: 20_000, instruction: 1000, search: 10 };
/** Without a budget, generated code may take this many steps for each byte before the memo is called for. */
const STEPS_BEFORE_MEMO = 64;
const MOST_FUEL = 1 << 30;
/** A window larger than the chunk lies in the arena, and the memory never shrinks again. */
const LARGEST_WINDOW = 1 << 24;
/** Kernels and generated code read a little beyond a window. */
const PADDING = 64;
/** The interpreter counts positions in 32 bits, so it sees a longer input through a view, and tries half of its starts. */
const LARGEST_VIEW = 2 ** 31 - 2 ** 20;
const NOWHERE = 0x7fffffff;

type OnEnd = (end: number) => void;

/** Searches of the same input share one budget and one memo. */
export class Program {
  readonly interpreter: Searcher;
  /** Of the last match found. */
  matchStart = 0;
  /** After `allEnds` on an open input: the first start whose fate depends on bytes to come. */
  unsettledStart = 0;
  /** After the same: every end below this offset has been found. */
  undecidedAt = Infinity;
  /** Taken on the present input. */
  steps = 0;

  readonly #machine: Machine;
  /** Kept until the program is translated. */
  #tree: Node | undefined;
  #generated: Generated | undefined;
  #workUntilHot: number;
  #serial = 0;
  #isOpen = false;
  /** Where the interpreter's view of the input starts, or -1 while it has none. */
  #viewStart = -1;
  /** Generated code has given this input up. */
  #hasGivenUp = false;
  /** What turns a position in the last match's registers into an offset, if generated code found it. */
  #shift: number | undefined;

  constructor(parsed: Node, machine: Machine, { budget, codegen }: Runtime, keepsGroups: boolean) {
    const tree = withClassRuns(parsed);
    this.interpreter = new Searcher(tree, budget, false, keepsGroups);
    this.#machine = machine;
    this.#tree = codegen === "never" ? undefined : tree;
    this.#workUntilHot =
      codegen === "always" ? 0 : COST.program + COST.instruction * this.interpreter.processor.code.length;
  }

  get bytes(): number {
    return this.interpreter.bytes + (this.#generated?.bytes ?? 0);
  }

  /** The end of the first match that starts from `from` to `to`, or `NO_MATCH`, or `OVER_BUDGET`. */
  first(input: Input, from: number, to: number, mayBeEmptyAtFrom: boolean): number {
    if (input.serial !== this.#serial) this.#begin(input, false);
    return this.#search(input, from, to, mayBeEmptyAtFrom ? -1 : from, undefined);
  }

  /**
   * Tells `onEnd` of the end of every match that starts at or after `from`, until one ends at `enough`.
   * If the input `isOpen`, more of it may follow. False if the budget ran out.
   */
  allEnds(input: Input, from: number, onEnd: OnEnd, isOpen = false, enough = -1): boolean {
    this.#begin(input, isOpen);
    this.unsettledStart = input.length + 1;
    this.undecidedAt = Infinity;
    return this.#search(input, from, input.length, enough, onEnd) !== OVER_BUDGET;
  }

  /** Where a group lay in the last match found, if it is set. No other search may come between. */
  group(group: number): [start: number, end: number] | undefined {
    const shift = this.#shift;
    if (group >= this.interpreter.processor.groups) return undefined;
    if (shift === undefined) {
      const [start, end] = this.interpreter.group(group);
      return start >= 0 ? [this.#viewStart + start, this.#viewStart + end] : undefined;
    }
    const { words } = this.#machine;
    const register = groupRegister(group) >> 2;
    return words[register] >= 0 ? [words[register] + shift, words[register + 1] + shift] : undefined;
  }

  /** Lets go of the input and the memo. */
  release(): void {
    this.interpreter.finish();
    this.#viewStart = -1;
  }

  #begin(input: Input, isOpen: boolean): void {
    if (this.#viewStart >= 0) this.release();
    this.#serial = input.serial;
    this.#isOpen = isOpen;
    this.#hasGivenUp = false;
    this.steps = 0;
  }

  #search(input: Input, from: number, to: number, specialEnd: number, onEnd: OnEnd | undefined): number {
    const last = this.interpreter.anchored ? 0 : to;
    if (from > last) return NO_MATCH;
    // A search cannot change engines midway, so one that may be long counts at once.
    if (this.#tree && this.#workUntilHot <= last - from) {
      this.#generated = generate(this.#tree, this.interpreter, this.#machine);
      this.#tree = undefined;
    }
    if (!this.#generated || this.#hasGivenUp) return this.#interpret(input, from, last, specialEnd, onEnd);
    const outcome = this.#runGenerated(this.#generated, input, from, last, specialEnd, onEnd);
    if (outcome !== SEARCH_GAVE_UP) return outcome;
    this.#hasGivenUp = true;
    return this.#interpret(input, this.matchStart, last, specialEnd, onEnd);
  }

  #interpret(input: Input, first: number, last: number, specialEnd: number, onEnd: OnEnd | undefined): number {
    const { interpreter } = this;
    const { processor } = interpreter;
    this.#shift = undefined;
    for (let from = first; from <= last; ) {
      const view = this.#viewFrom(input, from);
      const isWhole = view + LARGEST_VIEW >= input.length;
      const to = isWhole ? last : Math.min(last, view + LARGEST_VIEW / 2);
      if (processor.isBudgeted) processor.steps = this.steps;
      const before = processor.steps;
      const found = onEnd
        ? interpreter.allEnds(
            from - view,
            to - view,
            view === 0 ? onEnd : (end) => onEnd(view + end),
            specialEnd - view,
          )
        : interpreter.first(from - view, to - view, specialEnd !== from);
      this.steps += processor.steps - before;
      this.#workUntilHot -= processor.steps - before + COST.search;
      this.matchStart = view + interpreter.matchStart;
      this.unsettledStart = Math.min(this.unsettledStart, view + interpreter.unsettledStart);
      this.undecidedAt = Math.min(this.undecidedAt, view + interpreter.undecidedAt);
      if (found === OVER_BUDGET || (!isWhole && processor.starved)) return OVER_BUDGET;
      if (found >= 0) return view + found;
      from = to + 1;
    }
    return NO_MATCH;
  }

  /** Gives the interpreter a view in which it can start at `from`, and gives that view's offset. */
  #viewFrom(input: Input, from: number): number {
    const { interpreter } = this;
    const known = this.#viewStart;
    const needed = Math.max(0, from - interpreter.reach);
    if (known >= 0 && known <= needed && (known + LARGEST_VIEW >= input.length || from <= known + LARGEST_VIEW / 2))
      return known;
    if (known < 0) input.retainFor(this);
    const start = input.length <= LARGEST_VIEW ? 0 : needed;
    const length = Math.min(input.length - start, LARGEST_VIEW);
    const bytes = start === 0 ? input.bytes : input.bytes.subarray(start);
    interpreter.begin(bytes, 0, length, this.#isOpen || start + length < input.length, input.length);
    this.#viewStart = start;
    return start;
  }

  /** After `SEARCH_GAVE_UP`, `matchStart` is the start that the interpreter must go on from. */
  #runGenerated(
    generated: Generated,
    input: Input,
    first: number,
    last: number,
    specialEnd: number,
    onEnd: OnEnd | undefined,
  ): number {
    const machine = this.#machine;
    const { length } = input;
    const { reach, processor } = this.interpreter;
    const allowed = generated.isExact
      ? this.interpreter.allowanceFor(length)
      : STEPS_BEFORE_MEMO * (length + processor.code.length);
    let from = first;
    // A stream's search has to see where the bytes so far end.
    let wanted = this.#isOpen ? length : from + 1;
    for (;;) {
      const earliest = from > reach ? from - reach : 0;
      this.matchStart = from;
      if (wanted - earliest > LARGEST_WINDOW) return SEARCH_GAVE_UP;
      const fitsChunk = wanted - earliest <= MAX_CHUNK;
      if (fitsChunk) input.show(machine, earliest, wanted);
      const start = fitsChunk ? machine.windowStart : earliest;
      const end = fitsChunk ? machine.windowEnd : wanted;
      const address = fitsChunk ? DATA : this.#loadLargeWindow(input, start, end);
      const shift = start - address;
      const ends = onEnd ? this.#clearEnds(fitsChunk ? 0 : end - start, from - start, end - start) : 0;
      const { words } = machine;
      words[SEARCH_OPENNESS >> 2] = end < length ? OPEN_WINDOW : this.#isOpen ? OPEN_STREAM : CLOSED;
      words[SEARCH_ENDS >> 2] = ends;
      words[SEARCH_SPECIAL_END >> 2] = specialEnd >= start && specialEnd <= end ? specialEnd - shift : 0;
      words[SEARCH_OUTERMOST_LOOK >> 2] = 0;
      words[SEARCH_UNSETTLED >> 2] = NOWHERE;
      words[SEARCH_UNDECIDED >> 2] = NOWHERE;
      const fuel = Math.min(allowed - this.steps, MOST_FUEL);
      const lastHere = Math.min(last, end);
      const outcome = generated.search(from - shift, lastHere - shift, address, end - shift, fuel);
      this.steps += fuel - words[SEARCH_FUEL >> 2];
      this.matchStart = words[SEARCH_ATTEMPT >> 2] + shift;
      this.#shift = shift;
      if (onEnd) this.#collectEnds(ends, start, from, end, onEnd);
      if (outcome >= 0) return outcome + shift;
      if (outcome === SEARCH_GAVE_UP) return outcome;
      if (outcome === SEARCH_NO_MATCH && lastHere === last) return NO_MATCH;
      from = outcome === SEARCH_STARVED ? this.matchStart : lastHere + 1;
      wanted = Math.min(length, end + Math.max(end - from, 2));
    }
  }

  #loadLargeWindow(input: Input, start: number, end: number): number {
    const machine = this.#machine;
    machine.reserve(machine.arena + 2 * PADDING + end - start);
    machine.bytes.set(input.bytes.subarray(start, end), machine.arena + PADDING);
    return machine.arena + PADDING;
  }

  /** Gives the address of a bit for each position in the window, after what the window `takes` of the arena. */
  #clearEnds(takes: number, from: number, to: number): number {
    const machine = this.#machine;
    const address = machine.arena + 2 * PADDING + (takes & ~3);
    machine.reserve(address + (to >> 3) + PADDING);
    machine.words.fill(0, (address >> 2) + (from >> 5), (address >> 2) + (to >> 5) + 1);
    return address;
  }

  #collectEnds(address: number, start: number, from: number, to: number, onEnd: OnEnd): void {
    const { words } = this.#machine;
    for (let word = (from - start) >> 5; word <= (to - start) >> 5; word++) {
      for (let bits = words[(address >> 2) + word]; bits !== 0; bits &= bits - 1) {
        onEnd(start + 32 * word + 31 - Math.clz32(bits & -bits));
      }
    }
    if (!this.#isOpen) return;
    const offsetOf = (position: number): number =>
      position === NOWHERE ? Infinity : position + (this.#shift as number);
    this.unsettledStart = Math.min(this.unsettledStart, offsetOf(words[SEARCH_UNSETTLED >> 2]));
    this.undecidedAt = offsetOf(words[SEARCH_UNDECIDED >> 2]);
  }
}
