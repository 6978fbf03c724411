// Translates a program of the counter processor into a WebAssembly function that searches a subject with it.
//
// The function tries the same paths in the same order as the interpreter, less those that a guard rules out. It has no
// memo. When its fuel or its stack runs out it gives the attempt up, and the interpreter, which has one, takes over.
// A program with back-references counts its steps exactly as the interpreter does, so the budget ends both alike.
// test/codegen compares the two.

import * as layout from "../kernels/layout.js";
import type { Instruction } from "../program/instructions.js";
import { Action, type Counter, GROUP_REGISTERS, type Step } from "../program/steps.js";
import { ANY_BYTE, type ByteSet } from "../syntax/byte-set.js";
import { compareChars, compareWithGroup, testAssertion } from "./compare.js";
import {
  add,
  and,
  atLeast,
  atMost,
  type Code,
  equal,
  greater,
  greatest,
  isZero,
  jump,
  jumpByIndex,
  jumpIf,
  type Label,
  least,
  less,
  loadByte,
  loadWord,
  or,
  set,
  storeWord,
  subtract,
  unequal,
  type Value,
  when,
} from "./encoder.js";
import {
  a,
  at,
  ENTRY_BYTES,
  ENTRY_POSITION,
  EXTRA_BYTES,
  end,
  type Frame,
  fuel,
  increase,
  sp,
  subjectStart,
} from "./frame.js";
import { firstBytesOfStep, guardOfOption, guardsOf, stepsToReject, triesOption } from "./guards.js";
import { emitRun } from "./runs.js";
import { acceptMatch, emitAttempts, emitFailure, type Starts } from "./search.js";

type LookInstruction = Instruction & { op: "LOOK" };

interface OpenLook {
  readonly instruction: LookInstruction;
  /** Registers: the stack's top as the body begins, and for a lookbehind where it must end. */
  readonly mark: number;
  readonly target: number;
}

interface OpenLoop {
  readonly decide: Label;
  /** Registers: the rounds done before this one, and where it began. */
  readonly rounds: number;
  readonly began: number;
}

/** From this many options on, a table finds the first that the next byte allows. */
const WORTH_A_TABLE = 4;
const MOST_IN_TABLE = 255;

class Translator {
  readonly #frame: Frame;
  readonly #steps: readonly Step[];
  readonly #guards: readonly ByteSet[];
  readonly #labels: readonly Label[];
  readonly #looks: OpenLook[] = [];
  readonly #loops: OpenLoop[] = [];
  readonly #failed = new Map<number, [from: number, to: number]>();
  /** The groups that a step refers to before they close, when it would see what a failed path has left. */
  readonly #readEarly = new Set<number>();
  /** Some path passes over the steps before this address. */
  #optionalUntil = 0;

  constructor(frame: Frame, steps: readonly Step[]) {
    this.#frame = frame;
    this.#steps = steps;
    this.#guards = guardsOf(steps);
    this.#labels = steps.map(() => ({}));
    const read = new Set<number>();
    for (const { instruction } of steps) {
      if (instruction.op === "REF") for (const group of instruction.groups) read.add(group);
      if (instruction.op === "SAVE" && read.has(instruction.group)) this.#readEarly.add(instruction.group);
    }
  }

  function(groups: number, starts: Starts): Code {
    const frame = this.#frame;
    const steps = this.#steps;
    const captures = frame.newRegisters(groups * GROUP_REGISTERS);
    const unset = Array.from({ length: groups }, (_, group) => storeWord(captures + 4 * GROUP_REGISTERS * group, -1));
    this.#findRememberingRuns();
    const forget = Array.from(this.#failed.values(), ([from, to]) => [storeWord(from, 0), storeWord(to, -1)]);
    const leading = steps.findIndex(({ action }) => action !== Action.Save);
    const failed = this.#failed.get(leading);
    const first = emitAttempts(frame, {
      ...starts,
      firstBytes: frame.isExact ? starts.firstBytes : this.#guards[0],
      leadingCases: steps[0].action === Action.Assert ? steps[0].cases : undefined,
      notBefore: failed && add(loadWord(failed[1]), 1 - steps[leading].min),
    });
    for (const [pc, step] of steps.entries()) this.#step(pc, step);
    emitFailure(frame);
    return [unset, forget, frame.finish(first)];
  }

  #findRememberingRuns(): void {
    let nestedUntil = 0;
    for (const [pc, { instruction, members, max, lazy, scope }] of this.#steps.entries()) {
      if (instruction.op === "LOOK") nestedUntil = Math.max(nestedUntil, instruction.exit);
      if (!members || max >= 0 || scope.loops.length > 0 || this.#frame.isExact) continue;
      // A greedy run notes its positions before it tries them, which holds only where a success ends the search.
      if (pc < nestedUntil && (!lazy || scope.distances > 1)) continue;
      this.#failed.set(pc, [this.#frame.newRegisters(), this.#frame.newRegisters()]);
    }
  }

  #step(pc: number, step: Step): void {
    const frame = this.#frame;
    const { action, instruction } = step;
    frame.place(this.#labels[pc], frame.countExactly(1));
    if (triesOption(step)) frame.emit(this.#option(step));
    if (action === Action.Run) this.#run(pc, step);
    else frame.emit(compareChars(frame, step));
    const look = this.#looks.at(-1);
    if (look?.instruction.mode === "behind" && action !== Action.Run) {
      frame.emit(jumpIf(greater(at, loadWord(look.target)), frame.fail));
    }
    if (action === Action.OpenLoop) this.#openLoop(step.loop as Counter);
    else if (action === Action.CloseLoop) this.#closeLoop(step.loop as Counter);
    else if (action === Action.Assert) frame.emit(testAssertion(frame, step.cases, look !== undefined));
    else if (action === Action.Return) this.#closeLook();
    else if (action === Action.Match) frame.emit(acceptMatch(frame));
    else if (instruction.op === "ORS") frame.emit(this.#firstViableOption(pc + 1));
    else if (instruction.op === "SAVE") frame.emit(this.#save(instruction, pc));
    else if (instruction.op === "REF") frame.emit(compareWithGroup(frame, instruction, groupRegister));
    else if (instruction.op === "LOOK") this.#openLook(instruction, pc);
    else if (step.next !== pc + 1) frame.emit(jump(this.#labels[step.next]));
    if ("exit" in instruction) this.#optionalUntil = Math.max(this.#optionalUntil, instruction.exit);
  }

  /** Leaves a choice open, unless the next byte rules it out. */
  #keepChoice(target: number, taken: ByteSet): Code {
    const frame = this.#frame;
    const push = frame.push(this.#labels[target], at);
    if (frame.isExact) return push;
    return when(this.#guards[target].overlaps(taken) ? frame.admits(this.#guards[target]) : atLeast(at, end), push);
  }

  #preferring(guard: ByteSet, otherwise: number): Code {
    const frame = this.#frame;
    const skip = frame.isExact ? [] : jumpIf(isZero(frame.admits(guard)), this.#labels[otherwise]);
    return [skip, this.#keepChoice(otherwise, guard)];
  }

  #option(step: Step): Code {
    return this.#preferring(guardOfOption(step, this.#guards), step.otherwise);
  }

  #firstViableOption(first: number): Code {
    const frame = this.#frame;
    const options: number[] = [];
    let last = first;
    for (; options.length < MOST_IN_TABLE - 1; last = this.#steps[last].otherwise) {
      const { action } = this.#steps[last];
      if (action !== Action.Option && action !== Action.ShortOption) break;
      options.push(last);
    }
    if (frame.isExact || options.length + 1 < WORTH_A_TABLE) return [];
    const guards = [...options.map((pc) => guardOfOption(this.#steps[pc], this.#guards)), this.#guards[last], ANY_BYTE];
    const table = frame.tables.copy(ANY_BYTE.members.map((byte) => guards.findIndex((guard) => guard.has(byte))));
    const labels = [...options, last].map((pc) => this.#labels[pc]);
    return when(less(at, end), jumpByIndex(loadByte(loadByte(at), frame.tablesAt + table), [...labels, frame.fail]));
  }

  #run(pc: number, step: Step): void {
    const cost = step.chars.length > 1 ? undefined : stepsToReject(this.#steps, pc + 1);
    const isGuarded = this.#frame.isExact ? cost !== undefined : step.chars.length <= 1 || this.#isApart(pc, step);
    emitRun(this.#frame, {
      step,
      next: this.#labels[pc + 1],
      guard: isGuarded ? this.#guards[pc + 1] : ANY_BYTE,
      stepsToReject: cost ?? 0,
      isNested: this.#looks.length > 0,
      failed: this.#failed.get(pc),
    });
  }

  #isApart(pc: number, step: Step): boolean {
    return !this.#guards[pc + 1].overlaps(firstBytesOfStep(step));
  }

  /** `a` holds the rounds that are done, from the loop's opening or its close to the next round. */
  #openLoop({ min, max, lazy, values, onEmpty, body, exit }: Counter): void {
    const frame = this.#frame;
    const open = { decide: {}, rounds: frame.newRegisters(), began: frame.newRegisters() };
    const [anotherRound, enter] = [{}, {}];
    this.#loops.push(open);
    frame.emit(set(a, 0));
    const choose = lazy
      ? [
          when(frame.isExact ? 1 : frame.admits(this.#guards[body]), frame.push(anotherRound, at, a)),
          jump(this.#labels[exit]),
        ]
      : this.#preferring(this.#guards[body], exit);
    frame.place(
      open.decide,
      max < Infinity ? jumpIf(atLeast(a, max), this.#labels[exit]) : [],
      min < max ? when(atLeast(a, min), choose) : [],
      jump(enter),
    );
    if (lazy) frame.place(anotherRound, set(a, loadWord(sp)), increase(sp, EXTRA_BYTES));
    frame.place(
      enter,
      frame.countRoughly(1),
      jumpIf(or(less(fuel, 0), less(sp, layout.STACK_LIMIT)), frame.giveUp),
      values > 1 ? frame.setRegister(open.rounds, least(a, values - 1)) : [],
      onEmpty === "impossible" ? [] : frame.setRegister(open.began, at),
    );
  }

  #closeLoop({ min, max, values, onEmpty, exit }: Counter): void {
    const frame = this.#frame;
    const { decide, rounds, began } = this.#loops.pop() as OpenLoop;
    const wasEmpty = (more: Value): Value => and(equal(loadWord(began), at), more);
    frame.emit(
      set(a, values > 1 ? add(loadWord(rounds), 1) : 1),
      onEmpty === "fail" ? jumpIf(wasEmpty(greater(a, min)), frame.fail) : [],
      onEmpty === "leave" && max === Infinity ? jumpIf(wasEmpty(atLeast(a, min)), this.#labels[exit]) : [],
      frame.jumpBack(decide),
    );
  }

  /** A group that every match passes through once is set again by whichever path succeeds, and needs no undoing. */
  #save({ group, closes, unsets }: Instruction & { op: "SAVE" }, pc: number): Code {
    const frame = this.#frame;
    const first = groupRegister(group);
    const isUndone = pc < this.#optionalUntil || this.#readEarly.has(group);
    const write = (register: number, value: Value): Code =>
      isUndone ? frame.setRegister(register, value) : storeWord(register, value);
    if (unsets) return write(first, -1);
    return closes ? [write(first, loadWord(first + 8)), write(first + 4, at)] : write(first + 8, at);
  }

  /** The body's entries are dropped once it has matched, so its groups are remembered beforehand. */
  #openLook(instruction: LookInstruction, pc: number): void {
    const frame = this.#frame;
    const { mode, negated, width, exit } = instruction;
    const [mark, target, from] = [0, 1, 2].map(() => frame.newRegisters());
    const inside = this.#steps
      .slice(pc, exit)
      .flatMap((step) => (step.instruction.op === "SAVE" ? step.instruction.group : []));
    const bodyFailed = {};
    frame.emit(
      Array.from(new Set(inside), (group) => [0, 4, 8].map((field) => frame.remember(groupRegister(group) + field))),
      frame.push(bodyFailed, at),
      storeWord(mark, sp),
      this.#noteOutermost(sp),
    );
    if (mode === "behind") {
      const furthest = greatest(subtract(at, width.max), subjectStart);
      frame.emit(storeWord(target, at), storeWord(from, subtract(furthest, 1)), increase(sp, ENTRY_BYTES));
      frame.place(
        bodyFailed,
        set(a, add(loadWord(from), 1)),
        when(
          atMost(a, subtract(at, width.min)),
          storeWord(from, a),
          increase(sp, -ENTRY_BYTES),
          set(at, a),
          jump(this.#labels[pc + 1]),
        ),
      );
    } else {
      frame.emit(jump(this.#labels[pc + 1]));
      frame.place(bodyFailed);
    }
    frame.emit(this.#noteOutermost(0), jump(negated ? this.#labels[exit] : frame.fail));
    this.#looks.push({ instruction, mark, target });
  }

  #closeLook(): void {
    const frame = this.#frame;
    const { instruction, mark, target } = this.#looks.pop() as OpenLook;
    frame.emit(
      instruction.mode === "behind" ? jumpIf(unequal(at, loadWord(target)), frame.fail) : [],
      set(sp, loadWord(mark)),
      instruction.mode === "atomic" ? [] : set(at, loadWord(sp, ENTRY_POSITION)),
      increase(sp, ENTRY_BYTES),
      this.#noteOutermost(0),
      instruction.negated ? jump(frame.fail) : [],
    );
  }

  /** A path that starves unwinds the stack to the outermost lookaround. */
  #noteOutermost(mark: Value): Code {
    return this.#looks.length === 0 ? storeWord(layout.SEARCH_OUTERMOST_LOOK, mark) : [];
  }
}

/** The groups have the first registers. */
export const groupRegister = (group: number): number => layout.REGISTERS + 4 * GROUP_REGISTERS * group;

/** The body of the search function. `groups` is one more than the highest group that the steps save. */
export const translate = (frame: Frame, steps: readonly Step[], groups: number, starts: Starts): Code =>
  new Translator(frame, steps).function(groups, starts);
