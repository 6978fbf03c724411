// Set algebra on inclusive ranges, shared by addresses and ports.
import type { Ranges } from "./rule.js";

export type RangeSet = Ranges<bigint>;

export function union(sets: readonly RangeSet[]): RangeSet {
  const ranges: RangeSet[number][] = [];
  for (const set of sets) for (const range of set) ranges.push(range);
  ranges.sort((a, b) => (a[0] < b[0] ? -1 : 1));
  const merged: RangeSet[number][] = [];
  for (const range of ranges) {
    const last = merged.at(-1);
    if (!last || range[0] > last[1] + 1n) merged.push(range);
    else if (range[1] > last[1]) merged[merged.length - 1] = [last[0], range[1]];
  }
  return merged;
}

/** What `set` leaves of 0 to `max`. */
export function complement(set: RangeSet, max: bigint): RangeSet {
  const gaps: [bigint, bigint][] = [];
  let next = 0n;
  for (const [low, high] of set) {
    if (low > next) gaps.push([next, low - 1n]);
    next = high + 1n;
  }
  if (next <= max) gaps.push([next, max]);
  return gaps;
}

export function subtract(set: RangeSet, removed: RangeSet, max: bigint): RangeSet {
  return removed.length === 0 ? set : complement(union([complement(set, max), removed]), max);
}
