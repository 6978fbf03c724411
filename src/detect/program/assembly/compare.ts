// Comparing numbers. They are doubles, as in the rules, and so exact up to 2^53.

import { Comparison, Interval } from "./test-records";

/** Stands for a number that the traffic does not have. No interval holds it, negated or not. */
export const ABSENT = -1;
const TWO_TO_32: f64 = 4294967296;

/** The low 32 bits of a whole number. */
export function lowWord(value: f64): u32 {
  return <u32>(value - floor(value / TWO_TO_32) * TWO_TO_32);
}

export function within(interval: Interval, value: f64): bool {
  const kept = interval.hasMask ? <f64>(lowWord(value) & interval.mask) : value;
  return value !== ABSENT && (interval.low <= kept && kept <= interval.high) !== interval.negated;
}

export function withinAny(intervals: Interval | null, value: f64): bool {
  let interval = intervals;
  while (interval !== null && !within(interval, value)) interval = interval.next;
  return interval !== null;
}

export function compare(comparison: Comparison, a: f64, b: f64): bool {
  switch (comparison) {
    case Comparison.Equal:
      return a === b;
    case Comparison.Unequal:
      return a !== b;
    case Comparison.Less:
      return a < b;
    case Comparison.AtMost:
      return a <= b;
    case Comparison.Greater:
      return a > b;
    case Comparison.AtLeast:
      return a >= b;
    default:
      return (lowWord(a) & lowWord(b)) !== 0;
  }
}
