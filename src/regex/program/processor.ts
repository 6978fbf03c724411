// Runs a program from one start, in PCRE2's order of preference. Unlike the paper's machine it gives back
// what a repeat took, so it is exact. Without back-references a memo keeps it linear; with them a budget ends it.

import type { Instruction, Program } from "./instructions.js";
import { LONG_COUNT, type LongRun } from "./long-runs.js";
import { FAILED, Memo, UNKNOWN } from "./memo.js";
import { Action, type Counter, GROUP_REGISTERS, layOut, type Step, slotsIn } from "./steps.js";
import { STARVED, Subject } from "./subject.js";
import { ENTRY_WORDS, Entry, KIND_BITS, KIND_MASK, OutOfBudget, Trail } from "./trail.js";

/** Most searches are over before a memo would pay: it starts after this many steps for each byte. */
const STEPS_BEFORE_MEMO = 16;
/** About what a step and its instruction take on the heap. */
const STEP_BYTES = 400;
const MAX_MEMO_BYTES = 1 << 29;
/** No position is this one, so no loop's round counts as empty there. */
const PAST_ROUND_START = -2;

/** A search never calls out to user code, so one stack serves all. */
const trail = new Trail();

export class Processor {
  readonly subject = new Subject();
  /** When set, gets the end of every match, and the search goes on. */
  onEnd: ((end: number) => void) | undefined;
  /** A match may not end here. With `onEnd`, one that does ends the search. */
  specialEnd = -1;
  /** Whether a path ran into the end of an open subject. */
  starved = false;
  /** The lowest offset at which such a path might yet end a match, if that is inside the subject. */
  undecidedAt = Infinity;
  steps = 0;
  memo: Memo | undefined;

  readonly code: readonly Step[];
  /** One more than the highest group that the program saves. */
  readonly groups: number;
  /** Whether the budget can end a search. */
  readonly isBudgeted: boolean;

  private readonly registers: Int32Array;
  private readonly canMemoise: boolean;
  /** The outcome of a lookaround does not say what its groups took, so only its failures are remembered then. */
  private readonly savesInLook: boolean;
  private readonly captureRegisters: number;
  private budget = 0;
  /** The steps after which `overdraw` has a look. */
  private allowance = 0;
  /** Where the lookbehind under way must end. */
  private target = -1;
  /** Where `backtrack` says to go on. */
  private resumeAt = 0;
  /** When a run gives `UNKNOWN` for a position, the outcome of the whole nested run is known, and is this. */
  private runOutcome = 0;

  constructor(program: Program, budgetBindsAlways: boolean) {
    this.groups = program.reduce((most, one) => (one.op === "SAVE" ? Math.max(most, one.group + 1) : most), 0);
    this.captureRegisters = this.groups * GROUP_REGISTERS;
    const { steps, registers } = layOut(program, this.captureRegisters);
    this.code = steps;
    this.registers = new Int32Array(registers);
    this.canMemoise = steps.every(({ action, scope }) => action !== Action.Reference && slotsIn(scope) < 2 ** 31);
    this.savesInLook = program.some(
      (one, pc) => one.op === "LOOK" && program.slice(pc, one.exit).some(({ op }) => op === "SAVE"),
    );
    this.isBudgeted = budgetBindsAlways || !this.canMemoise || this.savesInLook;
  }

  get bytes(): number {
    return STEP_BYTES * this.code.length + 256 * new Set(this.code.flatMap(({ members }) => members ?? [])).size;
  }

  allowanceFor(length: number, budget: number): number {
    return this.canMemoise ? Math.min(budget, STEPS_BEFORE_MEMO * (length + this.code.length)) : budget;
  }

  /** Forgets the last subject. */
  begin(length: number, budget: number): void {
    this.budget = this.isBudgeted ? budget : Infinity;
    this.allowance = this.allowanceFor(length, this.budget);
    this.steps = 0;
    this.memo = undefined;
    this.starved = false;
    this.undecidedAt = Infinity;
  }

  /** The end of the preferred match that starts at `start`, or `FAILED`. Throws `OutOfBudget`. */
  matchAt(start: number): number {
    if (this.captureRegisters > 0) this.registers.fill(-1, 0, this.captureRegisters);
    this.target = -1;
    trail.clear();
    return this.run(0, start, false);
  }

  /** Where a group that the program saves lay in the last match. Its start is -1 if it is not set. */
  group(group: number): [start: number, end: number] {
    return [this.registers[group * GROUP_REGISTERS], this.registers[group * GROUP_REGISTERS + 1]];
  }

  /** Runs to `MATCH`, or when `nested` to `ELOOK`. Only a nested run can give `STARVED`. */
  private run(entry: number, start: number, nested: boolean): number {
    const { code, subject } = this;
    const base = trail.top;
    let pc = entry;
    let at = start;
    for (;;) {
      if (++this.steps > this.allowance) this.overdraw();
      const step = code[pc];
      const known = step.isJoin && this.memo ? this.visit(2 * pc, this.slot(step, at, at), at) : UNKNOWN;
      if (known !== UNKNOWN) {
        if (known !== FAILED) return this.leave(base, known);
        at = FAILED;
      } else {
        const { action } = step;
        if (action === Action.Option || action === Action.ShortOption || action === Action.Optional) {
          trail.push(Entry.Choice, step.otherwise, at);
        }
        if (action !== Action.Run) at = subject.compare(step.chars, step.caseless, at);
        const from = at;
        let next = step.next;
        if (at >= 0) {
          switch (action) {
            case Action.Run:
              at = this.startRun(step, pc, at, nested);
              if (at === UNKNOWN) return this.leave(base, this.runOutcome);
              break;
            case Action.OpenLoop:
              next = this.nextRound(step.loop as Counter, pc, 0, at);
              break;
            case Action.CloseLoop:
              next = this.closeRound(step.loop as Counter, pc, at);
              if (next < 0) at = FAILED;
              break;
            case Action.Assert:
            case Action.Save:
            case Action.Reference:
            case Action.Look:
              at = action === Action.Assert ? subject.test(step.cases, at) : this.extended(step.instruction, pc, at);
              if (at === STARVED && action !== Action.Reference && !nested) {
                this.undecidedAt = Math.min(this.undecidedAt, from);
              }
              break;
            case Action.Return:
              if (this.target < 0 || at === this.target) return this.leave(base, at);
              at = FAILED;
              break;
            case Action.Match:
              this.onEnd?.(at);
              if ((at === this.specialEnd) === (this.onEnd !== undefined)) return at;
              at = FAILED;
          }
        }
        pc = next;
        // A lookbehind that passes its end can only fail.
        if (this.target >= 0 && at > this.target) at = FAILED;
      }
      if (at >= 0) continue;
      if (at === STARVED) {
        if (nested) return this.leave(base, STARVED);
        this.starved = true;
      }
      at = this.backtrack(base, nested);
      if (at < 0) return at === UNKNOWN ? this.leave(base, this.runOutcome) : FAILED;
      pc = this.resumeAt;
    }
  }

  private overdraw(): void {
    if (this.steps > this.budget || (this.memo && this.memo.bytes > MAX_MEMO_BYTES)) throw new OutOfBudget();
    this.memo ??= new Memo();
    this.allowance = this.steps + (1 << 16);
  }

  /** Numbers the state of the counters that the step's outcome depends on. */
  private slot({ scope }: Step, at: number, emptyAt: number): number {
    let slot = 0;
    let emptyRounds = 0;
    for (const { counter, values, onEmpty } of scope.loops) {
      if (values > 1) slot = slot * values + this.registers[counter];
      if (onEmpty !== "impossible" && this.registers[counter + 1] === emptyAt) emptyRounds++;
    }
    slot = slot * (scope.loops.length + 1) + emptyRounds;
    return scope.distances > 1 ? slot * scope.distances + (this.target - at) : slot;
  }

  private visit(row: number, slot: number, at: number): number {
    const known = (this.memo as Memo).get(row, slot, at);
    if (known === UNKNOWN) trail.push(Entry.Visit, row, at, 0, slot);
    return known;
  }

  private setRegister(register: number, value: number): void {
    trail.push(Entry.Restore, register, this.registers[register]);
    this.registers[register] = value;
  }

  /** Decides between another round and the exit, `rounds` being done, and gives the address to go to. */
  private nextRound(loop: Counter, pc: number, rounds: number, at: number): number {
    if (rounds >= loop.max) return loop.exit;
    if (rounds >= loop.min) {
      if (loop.lazy) trail.push(Entry.Round, pc, at, rounds);
      if (loop.lazy) return loop.exit;
      trail.push(Entry.Choice, loop.exit, at);
    }
    return this.enterRound(loop, rounds, at);
  }

  private enterRound(loop: Counter, rounds: number, at: number): number {
    if (loop.values > 1) this.setRegister(loop.counter, Math.min(rounds, loop.values - 1));
    if (loop.onEmpty !== "impossible") this.setRegister(loop.counter + 1, at);
    return loop.body;
  }

  private closeRound(loop: Counter, pc: number, at: number): number {
    const earlier = loop.values > 1 ? this.registers[loop.counter] : 0;
    if (loop.onEmpty !== "impossible" && this.registers[loop.counter + 1] === at) {
      if (loop.onEmpty === "fail" && earlier >= loop.min) return FAILED;
      if (loop.onEmpty === "leave" && loop.max === Infinity && earlier + 1 >= loop.min) return loop.exit;
    }
    return this.nextRound(loop, pc, earlier + 1, at);
  }

  /** Takes one unit of a run. */
  private advance({ members, chars, caseless }: Step, at: number): number {
    const { subject } = this;
    if (!members) return subject.compare(chars, caseless, at);
    if (at === subject.end) return subject.open ? STARVED : FAILED;
    return members[subject.data[at]] ? at + 1 : FAILED;
  }

  /** Only an unbounded run outside a lookbehind fares alike from a position, wherever it began. */
  private runSlot(step: Step): number {
    return this.memo && step.max < 0 && this.target < 0 ? this.slot(step, 0, PAST_ROUND_START) : -1;
  }

  private startRun(step: Step, pc: number, from: number, nested: boolean): number {
    const long = this.longRunOf(step, pc);
    let at = long ? long.reach(this.subject, from, from + step.min) : from;
    for (let taken = at - from; taken < step.min && at >= 0; taken++, this.steps++) at = this.advance(step, at);
    if (at < 0 || step.min === step.max) return at;
    const shortest = at;
    const limit = step.max < 0 ? 0x7fffffff : from + step.max;
    if (step.lazy) {
      trail.push(Entry.Longer, pc, at, limit);
      return at;
    }
    if (long && step.max >= 0) return this.startLongRun(long, pc, shortest, limit, nested);
    const slot = this.runSlot(step);
    let outcome = FAILED;
    while (at < limit) {
      const further = this.advance(step, at);
      outcome = further < 0 ? further : slot < 0 ? UNKNOWN : (this.memo as Memo).get(2 * pc + 1, slot, further);
      if (outcome !== UNKNOWN) break;
      outcome = FAILED;
      at = further;
    }
    this.steps += at - shortest;
    if (at > shortest) trail.push(Entry.Shorter, pc, at, shortest, slot);
    return this.settles(outcome, nested) ? UNKNOWN : at;
  }

  private longRunOf({ members, min, max }: Step, pc: number): LongRun | undefined {
    if (!this.memo || !members || this.target >= 0 || Math.max(min, max) < LONG_COUNT) return undefined;
    return this.memo.longRun(pc, members);
  }

  /** The shortest position is left out of what is remembered, since a loop's round may be empty there. */
  private startLongRun(long: LongRun, pc: number, shortest: number, limit: number, nested: boolean): number {
    const { subject } = this;
    const at = long.reach(subject, shortest, limit);
    if (at > shortest) {
      const slot = this.slot(this.code[pc], 0, PAST_ROUND_START);
      trail.push(Entry.Exhausted, pc, at, shortest + 1, slot);
      trail.push(Entry.ShorterByMemo, pc, at, shortest, slot);
    }
    return this.settles(at < limit && at === subject.end && subject.open ? STARVED : FAILED, nested) ? UNKNOWN : at;
  }

  /** Whether what a run met at its far end is the outcome of the whole nested run. */
  private settles(outcome: number, nested: boolean): boolean {
    this.runOutcome = outcome;
    if (outcome === STARVED && !nested) this.starved = true;
    return nested && outcome !== FAILED;
  }

  /** Pops to the last open choice and gives its position, or `FAILED` if there is none above `base`. */
  private backtrack(base: number, nested: boolean): number {
    while (trail.top > base) {
      trail.top -= ENTRY_WORDS;
      const { words, top } = trail;
      const address = words[top] >> KIND_BITS;
      const at = words[top + 1];
      const bound = words[top + 2];
      const slot = words[top + 3];
      switch (words[top] & KIND_MASK) {
        case Entry.Choice:
          this.resumeAt = address;
          return at;
        case Entry.Round:
          this.resumeAt = this.enterRound(this.code[address].loop as Counter, bound, at);
          return at;
        case Entry.Shorter: {
          if (slot >= 0) this.memo?.set(2 * address + 1, slot, at, FAILED);
          const shorter = at - (this.code[address].chars.length || 1);
          if (shorter > bound) trail.push(Entry.Shorter, address, shorter, bound, slot);
          this.resumeAt = address + 1;
          return shorter;
        }
        case Entry.ShorterByMemo: {
          const shorter = Math.max(
            bound,
            this.longRunOf(this.code[address], address)?.untriedBelow(slot, at - 1) ?? at - 1,
          );
          if (shorter > bound) trail.push(Entry.ShorterByMemo, address, shorter, bound, slot);
          this.resumeAt = address + 1;
          return shorter;
        }
        case Entry.Exhausted:
          this.longRunOf(this.code[address], address)?.noteFailure(slot, bound, at);
          break;
        case Entry.Longer: {
          const longer = this.lengthen(address, at, bound, nested);
          if (longer !== FAILED) return longer;
          break;
        }
        case Entry.Restore:
          this.registers[address] = at;
          break;
        case Entry.Visit:
          this.memo?.set(address, slot, at, FAILED);
      }
    }
    return FAILED;
  }

  /** Notes that a long lazy run has failed up to `at`, and gives how far beyond that it is known to. */
  private passFailures(long: LongRun, step: Step, at: number, limit: number): number {
    const slot = this.slot(step, 0, PAST_ROUND_START);
    const shortest = limit - step.max + step.min;
    if (at > shortest) long.noteFailure(slot, shortest + 1, at);
    return long.reach(this.subject, at, Math.min(long.failedUpTo(slot, at), limit - 1));
  }

  private lengthen(pc: number, tried: number, limit: number, nested: boolean): number {
    const step = this.code[pc];
    const long = step.max < 0 ? undefined : this.longRunOf(step, pc);
    const from = long ? this.passFailures(long, step, tried, limit) : tried;
    const at = this.target >= 0 && from >= this.target ? FAILED : this.advance(step, from);
    const slot = at < 0 ? -1 : this.runSlot(step);
    const outcome = at < 0 ? at : slot < 0 ? UNKNOWN : this.visit(2 * pc + 1, slot, at);
    if (outcome !== UNKNOWN) return this.settles(outcome, nested) ? UNKNOWN : FAILED;
    if (at < limit) trail.push(Entry.Longer, pc, at, limit);
    this.resumeAt = pc + 1;
    return at;
  }

  /** Ends a nested run: drops its choices, keeps what undoes its registers, and remembers its path's outcome. */
  private leave(base: number, outcome: number): number {
    const { words, top } = trail;
    trail.top = base;
    for (let entry = base; entry < top; entry += ENTRY_WORDS) {
      const kind = words[entry] & KIND_MASK;
      const address = words[entry] >> KIND_BITS;
      const slot = words[entry + 3];
      if (kind === Entry.Restore) trail.push(kind, address, words[entry + 1]);
      else if (this.savesInLook) continue;
      else if (kind === Entry.Visit) this.memo?.set(address, slot, words[entry + 1], outcome);
      else if (kind === Entry.Shorter && slot >= 0) {
        const unit = this.code[address].chars.length || 1;
        for (let at = words[entry + 1]; at > words[entry + 2]; at -= unit) {
          this.memo?.set(2 * address + 1, slot, at, outcome);
        }
      }
    }
    return outcome;
  }

  private extended(instruction: Instruction, pc: number, at: number): number {
    if (instruction.op === "LOOK") return this.look(instruction, pc, at);
    if (instruction.op === "REF") return this.reference(instruction, at);
    if (instruction.op === "SAVE") {
      const first = instruction.group * GROUP_REGISTERS;
      if (instruction.closes || instruction.unsets)
        this.setRegister(first, instruction.unsets ? -1 : this.registers[first + 2]);
      this.setRegister(instruction.closes ? first + 1 : first + 2, at);
    }
    return at;
  }

  private reference({ groups, test }: Instruction & { op: "REF" }, at: number): number {
    const { registers } = this;
    const group = groups.find((candidate) => registers[candidate * GROUP_REGISTERS] >= 0);
    if (group === undefined) return test === "unset" ? at : FAILED;
    if (test === "set" || test === "unset") return test === "set" ? at : FAILED;
    const low = registers[group * GROUP_REGISTERS];
    const high = registers[group * GROUP_REGISTERS + 1];
    // Comparing a byte takes about an eighth of the time of a step.
    this.steps += Math.min(high - low, this.subject.end - at) >> 3;
    return this.subject.compareEarlier(low, high, test, at);
  }

  private look({ mode, negated, width }: Instruction & { op: "LOOK" }, pc: number, at: number): number {
    const outer = this.target;
    let end = FAILED;
    if (mode === "behind") {
      this.target = at;
      const furthest = Math.max(this.subject.start, at - width.max);
      for (let from = furthest; from <= at - width.min && end === FAILED; from++) end = this.run(pc + 1, from, true);
    } else {
      this.target = -1;
      end = this.run(pc + 1, at, true);
    }
    this.target = outer;
    if (end === STARVED || mode === "atomic") return end;
    return end >= 0 === negated ? FAILED : at;
  }
}
