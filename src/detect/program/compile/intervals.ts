// Writes the intervals that numbers are tested against.

import type { BitsMode, Interval } from "../../../rules/rule.js";
import { IntervalView } from "../test-records.generated.js";
import { link, type RecordWriter } from "./writer.js";

/** Gives the address of the first in a list of them. */
export function writeIntervals(writer: RecordWriter, intervals: readonly Interval[]): number {
  return link(
    intervals.map(({ low, high, negated, mask }) =>
      writer.write(IntervalView, { low, high, negated, mask: mask ?? 0, hasMask: mask !== undefined }),
    ),
  );
}

export const exactly = (value: number): Interval => ({ low: value, high: value, negated: false });

/** A test of flags, as an interval. */
export function intervalOfBits(mode: BitsMode, bits: number, ignored: number): Interval {
  const mask = ((mode === "exactly" ? -1 : bits) & ~ignored) >>> 0;
  const value = mode === "any" || mode === "none" ? 0 : bits;
  return { low: value, high: value, mask, negated: mode === "any" || mode === "not all" };
}
