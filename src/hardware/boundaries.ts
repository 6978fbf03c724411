// Assertions as the processor and the cells test them: a mask with a bit for each kind of boundary between two
// symbols. fyke_boundary.v numbers the kinds alike.

import { ANY_BYTE, ByteSet, EDGE, NEWLINE } from "../regex/syntax/byte-set.js";
import { WORD } from "../regex/syntax/code-points.js";
import { showContext } from "../regex/syntax/show.js";
import { type Context, context } from "../regex/syntax/tree.js";
import { Refusal } from "./fit.js";

const word = ByteSet.ofRanges(WORD);
const SIDES = [ByteSet.of(EDGE), NEWLINE, word, ANY_BYTE.minus(word).minus(NEWLINE)];

const KINDS: readonly Context[] = [
  ...SIDES.flatMap((after) => SIDES.map((before) => context(before, after))),
  ...SIDES.map((before) => context(before, NEWLINE, true)),
];

export const BOUNDARY_KINDS = KINDS.length;
export const EVERY_BOUNDARY = 2 ** BOUNDARY_KINDS - 1;

const splitsASide = (set: ByteSet): boolean => SIDES.some((side) => set.overlaps(side) && !set.contains(side));

/** The kinds of boundary at which any of the cases holds. */
export function boundaryMask(cases: readonly Context[]): number {
  let mask = 0;
  for (const when of cases) {
    if (splitsASide(when.before) || splitsASide(when.after)) {
      throw new Refusal(`it asserts ${showContext(when)}, which is no line or word boundary`);
    }
    KINDS.forEach(({ before, after, final }, kind) => {
      if (when.before.contains(before) && when.after.contains(after) && (final || !when.final)) mask |= 1 << kind;
    });
  }
  return mask;
}
