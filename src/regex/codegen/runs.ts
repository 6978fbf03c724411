// Generated code for a run: a repeat of one class or of a short literal.

import type { Step } from "../program/steps.js";
import { ANY_BYTE, type ByteSet } from "../syntax/byte-set.js";
import { difference } from "./compare.js";
import {
  add,
  and,
  atLeast,
  atMost,
  block,
  type Code,
  equal,
  greater,
  isZero,
  jump,
  jumpIf,
  type Label,
  least,
  less,
  loadByte,
  loadWord,
  loop,
  multiply,
  or,
  select,
  set,
  shiftRight,
  storeWord,
  subtract,
  trailingZeros,
  unequal,
  type Value,
  when,
} from "./encoder.js";
import { a, at, b, EXTRA_BYTES, end, type Frame, increase, isOpen, kernel, sp, starved } from "./frame.js";
import { firstBytesOfStep } from "./guards.js";

/** Up to this many bytes are tested one by one, and more by a kernel, sixteen at a time. */
const FEW_BYTES = 4;
const NO_LIMIT = 0x7fffffff;

export interface RunSite {
  readonly step: Step;
  readonly next: Label;
  /** The guard of the step after the run, if it may be used. */
  readonly guard: ByteSet;
  /** What each position that the guard rules out would have cost the interpreter. */
  readonly stepsToReject: number;
  readonly isNested: boolean;
  /**
   * The addresses of two registers, for an unbounded run outside all loops. What follows it has failed at each position
   * from the first to the second, where the run ends. So `.*a.*b.*c` reads each byte three times at most.
   */
  readonly failed: readonly [from: number, to: number] | undefined;
}

/** Sets `to` to the end of the members from `at` on, which it holds a bound for. */
function scan(frame: Frame, members: ByteSet, most: number, to: readonly number[]): Code {
  if (members.size === 256) return [];
  if (most > FEW_BYTES) {
    return [
      set(to, kernel("firstIn", frame.setAt(ANY_BYTE.minus(members)), at, to)),
      frame.countRoughly(shiftRight(subtract(to, at), 4)),
    ];
  }
  return block((done) =>
    Array.from({ length: most }, (_, taken) =>
      when(isZero(frame.has(members, loadByte(at, taken))), set(to, least(to, add(at, taken))), jump(done)),
    ),
  );
}

const failIfShort = (frame: Frame, reached: Value, min: number): Code =>
  when(
    less(reached, add(at, min)),
    frame.countExactly(add(subtract(reached, at), 1)),
    jumpIf(atLeast(reached, end), frame.starve),
    jump(frame.fail),
  );

function takeExactly(frame: Frame, members: ByteSet, count: number): Code {
  if (count <= FEW_BYTES) return new Array<Code>(count).fill([frame.countExactly(1), frame.take(members)]);
  return [
    set(a, least(add(at, count), end)),
    scan(frame, members, count, a),
    failIfShort(frame, a, count),
    frame.countExactly(count),
    set(at, a),
  ];
}

/** The run could go on in bytes to come. Inside a lookaround that leaves the whole of it undecided. */
const noteOpenEnd = (frame: Frame, test: Value, isNested: boolean): Code =>
  when(test, isNested ? jumpIf(isOpen, frame.starve) : set(starved, 1));

const failIfWithin = (frame: Frame, position: Value, [from, to]: readonly [number, number]): Code =>
  jumpIf(and(atLeast(position, loadWord(from)), atMost(position, loadWord(to))), frame.fail);

const boundBefore = (position: Value, from: number, otherwise: Value): Value =>
  select(less(position, loadWord(from)), subtract(loadWord(from), 1), otherwise);

/** With `at` after the longest run, and `b` after the shortest, leaves a way to give units back. */
function emitGivingBack(frame: Frame, { step, next, guard, stepsToReject }: RunSite): void {
  const unit = step.chars.length || 1;
  const isFutile = !guard.overlaps(firstBytesOfStep(step));
  if (isFutile && !frame.isExact) return;
  const shorter = {};
  frame.emit(when(greater(at, b), frame.push(shorter, at, b)), jump(next));
  const searches = unit === 1 && !guard.contains(ANY_BYTE) && (step.max < 0 || step.max - step.min > FEW_BYTES);
  frame.place(shorter, set(b, loadWord(sp)));
  if (isFutile || searches) {
    frame.emit(
      set(a, isFutile ? subtract(b, unit) : kernel("lastIn", frame.setAt(guard), b, at)),
      frame.countRoughly(shiftRight(subtract(at, a), 4)),
      frame.countExactly(multiply(subtract(subtract(at, a), 1), stepsToReject)),
      when(less(a, b), increase(sp, EXTRA_BYTES), jump(frame.fail)),
      set(at, a),
    );
  } else {
    frame.emit(increase(at, -unit));
  }
  frame.emit(when(greater(at, b), frame.pushAgain(), jump(next)), increase(sp, EXTRA_BYTES));
}

function emitGreedyClass(frame: Frame, site: RunSite, members: ByteSet): void {
  const { step, failed, isNested } = site;
  const { min, max } = step;
  const [reached, shortest] = [a, b];
  frame.emit(
    min > 0 && !frame.isExact ? jumpIf(isZero(frame.admits(members)), frame.fail) : [],
    set(shortest, add(at, min)),
    failed ? failIfWithin(frame, shortest, failed) : [],
    set(reached, failed ? boundBefore(shortest, failed[0], end) : max < 0 ? end : least(add(at, max), end)),
    scan(frame, members, max < 0 ? Infinity : max, reached),
    min > 0 ? failIfShort(frame, reached, min) : [],
    frame.countExactly(subtract(reached, at)),
    noteOpenEnd(frame, and(atLeast(reached, end), max < 0 ? 1 : less(reached, add(at, max))), isNested),
    failed
      ? [
          when(unequal(add(reached, 1), loadWord(failed[0])), storeWord(failed[1], reached)),
          storeWord(failed[0], shortest),
        ]
      : [],
    set(at, reached),
  );
  emitGivingBack(frame, site);
}

function emitGreedyLiteral(frame: Frame, site: RunSite): void {
  const { length } = site.step.chars;
  frame.emit(
    set(b, at),
    loop((again) => [
      set(a, difference(site.step, at)),
      when(and(isZero(a), atMost(add(at, length), end)), increase(at, length), jump(again)),
    ]),
    frame.countExactly(subtract(at, b)),
    frame.countRoughly(shiftRight(subtract(at, b), 2)),
    noteOpenEnd(frame, atLeast(shiftRight(trailingZeros(a), 3), subtract(end, at)), site.isNested),
  );
  emitGivingBack(frame, site);
}

function emitLazyClass(frame: Frame, { step, next, guard, failed, isNested }: RunSite, members: ByteSet): void {
  const { min, max } = step;
  const longer = {};
  const limit = b;
  const shortest = failed && frame.newRegisters();
  frame.emit(
    takeExactly(frame, members, min),
    failed && shortest ? [failIfWithin(frame, at, failed), storeWord(shortest, at)] : [],
    frame.push(longer, at, failed ? boundBefore(at, failed[0], NO_LIMIT) : max < 0 ? NO_LIMIT : add(at, max - min)),
    jump(next),
  );
  const passedOver = frame.isExact ? undefined : members.minus(guard);
  frame.place(
    longer,
    set(limit, loadWord(sp)),
    set(a, least(limit, end)),
    when(
      or(atLeast(at, a), isZero(frame.has(members, loadByte(at)))),
      isNested && failed ? noteOpenEnd(frame, and(equal(at, end), less(at, limit)), true) : [],
      failed && shortest
        ? [when(unequal(at, limit), storeWord(failed[1], at)), storeWord(failed[0], loadWord(shortest))]
        : [],
      increase(sp, EXTRA_BYTES),
      jumpIf(and(equal(at, end), less(at, limit)), frame.starve),
      jump(frame.fail),
    ),
    increase(at, 1),
    passedOver && !passedOver.isEmpty ? [scan(frame, passedOver, max < 0 ? Infinity : max - min, a), set(at, a)] : [],
    frame.pushAgain(),
  );
}

export function emitRun(frame: Frame, site: RunSite): void {
  const { step } = site;
  const members = firstBytesOfStep(step);
  if (!step.members) emitGreedyLiteral(frame, site);
  else if (step.min === step.max) frame.emit(takeExactly(frame, members, step.min));
  else if (step.lazy) emitLazyClass(frame, site, members);
  else emitGreedyClass(frame, site, members);
}
