// Generated code that reads the subject and has no choice to make: literals, assertions and back-references.

import * as layout from "../kernels/layout.js";
import type { Instruction } from "../program/instructions.js";
import type { Step } from "../program/steps.js";
import { ANY_SYMBOL, ByteSet, EDGE, isLetter } from "../syntax/byte-set.js";
import type { Context } from "../syntax/tree.js";
import {
  add,
  and,
  atLeast,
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
  loadHalf,
  loadWord,
  or,
  select,
  set,
  shiftRight,
  subtract,
  unequal,
  type Value,
  when,
  xor,
} from "./encoder.js";
import { a, at, b, end, type Frame, increase, isOpen, kernel, pc, subjectStart } from "./frame.js";
import { firstBytesOfStep } from "./guards.js";

const BEYOND_ASCII = ByteSet.range(0x80, 0xff);

/** A word with a zero for each of the step's bytes that stands at its place from `address` on. */
export function difference({ chars, caseless }: Step, address: Value): Value {
  const word = (byteOf: (byte: number) => number): number =>
    chars.reduceRight((all, byte) => (all << 8) | byteOf(byte), 0);
  const loaded = [loadByte(address), loadHalf(address), and(loadWord(address), 0xffffff), loadWord(address)];
  const caseBits = word((byte) => (caseless && isLetter(byte) ? 0x20 : 0));
  return xor(
    or(loaded[chars.length - 1], caseBits),
    word((byte) => byte),
  );
}

export function compareChars(frame: Frame, step: Step): Code {
  const { length } = step.chars;
  if (length <= 1) return length === 0 ? [] : frame.take(firstBytesOfStep(step));
  return [
    set(a, difference(step, at)),
    jumpIf(greater(add(at, length), end), frame.cutShort),
    jumpIf(a, frame.fail),
    increase(at, length),
  ];
}

/** Not zero if the symbol before the position is in the set. */
export function follows(frame: Frame, before: ByteSet, position: Value): Value {
  if (before.contains(ANY_SYMBOL)) return 1;
  return select(
    equal(position, subjectStart),
    Number(before.has(EDGE)),
    frame.has(before, loadByte(subtract(position, 1))),
  );
}

/** Sets `b` if only bytes to come can tell. */
function tryCase(frame: Frame, { before, after, final }: Context, holds: Label): Code {
  return block((skip) => {
    const wait = when(isOpen, set(b, 1), jump(skip));
    return [
      jumpIf(isZero(follows(frame, before, at)), skip),
      after.contains(ANY_SYMBOL)
        ? []
        : [
            when(atLeast(at, end), wait, jump(after.has(EDGE) && !final ? holds : skip)),
            jumpIf(isZero(frame.has(after, loadByte(at))), skip),
          ],
      final ? [jumpIf(unequal(add(at, 1), end), skip), wait] : [],
      jump(holds),
    ];
  });
}

export const testAssertion = (frame: Frame, cases: readonly Context[], isNested: boolean): Code =>
  block((holds) => [
    set(b, 0),
    cases.map((each) => tryCase(frame, each, holds)),
    jumpIf(b, isNested ? frame.starve : frame.undecided),
    jump(frame.fail),
  ]);

/** `registerOf` gives the address of a group's start, which its end follows. */
export function compareWithGroup(
  frame: Frame,
  { groups, test }: Instruction & { op: "REF" },
  registerOf: (group: number) => number,
): Code {
  const [low, length, available] = [a, b, pc];
  const findGroup = (isSet: Label): Code =>
    groups.map((group) => [
      set(low, loadWord(registerOf(group))),
      set(length, subtract(loadWord(registerOf(group) + 4), low)),
      jumpIf(atLeast(low, 0), isSet),
    ]);
  if (test === "unset") return findGroup(frame.fail);
  const found = block((isSet) => [findGroup(isSet), jump(frame.fail)]);
  if (test === "set") return found;
  const hasWideCharacter = (from: Value): Value =>
    less(kernel("firstIn", frame.setAt(BEYOND_ASCII), from, add(from, available)), add(from, available));
  const isCutShort = less(available, length);
  return [
    found,
    set(available, least(length, subtract(end, at))),
    // The count of steps depends on where the subject ends, which a window does not show.
    jumpIf(and(isCutShort, equal(isOpen, layout.OPEN_WINDOW)), frame.starve),
    frame.countExactly(shiftRight(available, 3)),
    test === "unicode" ? jumpIf(or(hasWideCharacter(low), hasWideCharacter(at)), frame.giveUp) : [],
    jumpIf(less(kernel("commonLength", low, at, available, Number(test !== "none")), available), frame.fail),
    jumpIf(isCutShort, frame.starve),
    increase(at, length),
  ];
}
