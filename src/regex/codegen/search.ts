// The parts of a generated function that are the same for every program: the loop over starts, and the ways out.

import * as layout from "../kernels/layout.js";
import type { Probe } from "../planner/probes.js";
import { ANY_BYTE, type ByteSet } from "../syntax/byte-set.js";
import type { Context } from "../syntax/tree.js";
import { writeProbes } from "../tables/probes.js";
import { follows } from "./compare.js";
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
  jumpIf,
  type Label,
  least,
  leave,
  less,
  loadByte,
  loadWord,
  loop,
  or,
  select,
  set,
  shiftLeft,
  shiftRight,
  storeByte,
  storeWord,
  subtract,
  trailingZeros,
  unequal,
  type Value,
  when,
} from "./encoder.js";
import {
  a,
  at,
  attempt,
  ENTRY_BYTES,
  ENTRY_POSITION,
  EXTRA_BYTES,
  end,
  type Frame,
  fuel,
  fuelAtAttempt,
  increase,
  isOpen,
  kernel,
  lastStart,
  pc,
  sp,
  starved,
  subjectStart,
} from "./frame.js";

/** What is known of where a match can start. */
export interface Starts {
  readonly firstBytes: ByteSet;
  readonly probes: readonly Probe[] | undefined;
  /** Of an assertion that the program begins with. */
  readonly leadingCases?: readonly Context[];
  /** After an attempt has failed, none before this position can succeed. */
  readonly notBefore?: Value;
}

const finish = (outcome: Value, left: Value): Code => [
  storeWord(layout.SEARCH_ATTEMPT, attempt),
  storeWord(layout.SEARCH_FUEL, left),
  leave(outcome),
];

const lower = (address: number, value: Value): Code => storeWord(address, least(loadWord(address), value));

/** In a window, an attempt that reached its end has to be made again in a later one. */
const needsLaterWindow = when(
  and(starved, equal(isOpen, layout.OPEN_WINDOW)),
  finish(layout.SEARCH_STARVED, fuelAtAttempt),
);

function skipToCandidate(frame: Frame, { firstBytes, probes }: Starts): Code {
  const bound = least(add(lastStart, 1), end);
  if (probes && !frame.isExact) {
    const reach = Math.max(...probes.map(({ offset }) => offset));
    const address = frame.tablesAt + writeProbes(frame.tables, probes);
    return [
      set(a, least(add(lastStart, 1), subtract(end, reach))),
      when(less(attempt, a), set(attempt, kernel("findProbes", address, attempt, a))),
    ];
  }
  if (firstBytes.contains(ANY_BYTE)) return [];
  return when(
    and(less(attempt, bound), isZero(frame.has(firstBytes, loadByte(attempt)))),
    set(attempt, kernel("firstIn", frame.setAt(firstBytes), attempt, bound)),
  );
}

/** Whether the leading assertion fails, away from the subject's end. Most starts of `\b\w+` go no further. */
const failsAtOnce = (frame: Frame, cases: readonly Context[]): Value =>
  cases.reduce<Value>(
    (fails, { before, after }) =>
      and(fails, or(isZero(follows(frame, before, attempt)), isZero(frame.has(after, loadByte(attempt))))),
    less(attempt, end),
  );

/** After `\b\w` has failed at one byte of a word, its assertion fails at each of the others. */
function skipRestOfRun(frame: Frame, { firstBytes, leadingCases }: Starts): Code {
  const holdsInside = ({ before, after }: Context): boolean =>
    before.overlaps(firstBytes) && after.overlaps(firstBytes);
  if (!leadingCases || leadingCases.some(holdsInside)) return [];
  return [
    set(a, least(add(lastStart, 1), end)),
    when(
      and(less(attempt, a), unequal(frame.has(firstBytes, loadByte(subtract(attempt, 1))), 0)),
      set(a, kernel("firstIn", frame.setAt(ANY_BYTE.minus(firstBytes)), attempt, a)),
      when(atLeast(fuel, subtract(a, attempt)), frame.countExactly(subtract(a, attempt)), set(attempt, a)),
    ),
  ];
}

/** Gives the label at which the search begins. */
export function emitAttempts(frame: Frame, starts: Starts): Label {
  const { leadingCases, notBefore } = starts;
  const [attemptFailed, begin] = [{}, {}];
  frame.place(
    attemptFailed,
    when(starved, needsLaterWindow, when(isOpen, lower(layout.SEARCH_UNSETTLED, attempt)), set(starved, 0)),
    increase(attempt, 1),
    notBefore === undefined ? [] : set(attempt, greatest(attempt, notBefore)),
    skipRestOfRun(frame, starts),
  );
  frame.place(
    begin,
    loop((again) => [
      skipToCandidate(frame, starts),
      when(greater(attempt, lastStart), finish(layout.SEARCH_NO_MATCH, fuel)),
      leadingCases
        ? when(
            and(failsAtOnce(frame, leadingCases), greater(fuel, 0)),
            frame.countExactly(1),
            increase(attempt, 1),
            jump(again),
          )
        : [],
    ]),
    // Whether the interpreter makes an attempt at a window's end, and counts its steps, depends on the byte there.
    frame.isExact
      ? when(and(equal(attempt, end), equal(isOpen, layout.OPEN_WINDOW)), finish(layout.SEARCH_STARVED, fuel))
      : [],
    set(fuelAtAttempt, fuel),
    set(at, attempt),
    set(sp, layout.STACK_TOP),
    frame.push(attemptFailed, at),
  );
  return begin;
}

/** A search for all ends sets a bit for this one and goes on, unless it is the one that is enough. */
export function acceptMatch(frame: Frame): Code {
  const ends = loadWord(layout.SEARCH_ENDS);
  const isSpecial = equal(at, loadWord(layout.SEARCH_SPECIAL_END));
  const offset = subtract(at, subjectStart);
  return [
    when(ends, set(a, add(ends, shiftRight(offset, 3))), storeByte(a, or(loadByte(a), shiftLeft(1, and(offset, 7))))),
    jumpIf(select(ends, isZero(isSpecial), isSpecial), frame.fail),
    jumpIf(less(fuel, 0), frame.giveUp),
    needsLaterWindow,
    finish(at, fuel),
  ];
}

export function emitFailure(frame: Frame): void {
  const outermost = loadWord(layout.SEARCH_OUTERMOST_LOOK);
  frame.place(frame.restore, storeWord(loadWord(sp), at), increase(sp, EXTRA_BYTES), jump(frame.fail));
  frame.place(
    frame.cutShort,
    jumpIf(atLeast(shiftRight(trailingZeros(a), 3), subtract(end, at)), frame.starve),
    jump(frame.fail),
  );
  frame.place(frame.undecided, lower(layout.SEARCH_UNDECIDED, at));
  frame.place(
    frame.starve,
    set(starved, 1),
    when(
      and(unequal(isOpen, layout.CLOSED), unequal(outermost, 0)),
      lower(layout.SEARCH_UNDECIDED, loadWord(outermost, ENTRY_POSITION)),
      set(sp, add(outermost, ENTRY_BYTES)),
      storeWord(layout.SEARCH_OUTERMOST_LOOK, 0),
    ),
  );
  frame.place(
    frame.fail,
    frame.countRoughly(1),
    set(pc, loadWord(sp)),
    set(at, loadWord(sp, ENTRY_POSITION)),
    increase(sp, ENTRY_BYTES),
    jumpIf(atMost(0, fuel), frame.dispatch),
  );
  frame.place(frame.giveUp, finish(layout.SEARCH_GAVE_UP, fuelAtAttempt));
}
