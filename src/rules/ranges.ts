// Set algebra on inclusive ranges, shared by addresses and ports.
import type { Ranges } from "./rule.js";

export type RangeSet = Ranges<bigint>;

export function union(sets: readonly RangeSet[]): RangeSet {
  const merged: [bigint, bigint][] = [];
  for (const [low, high] of sets.flat().sort(([a], [b]) => (a < b ? -1 : 1))) {
    const last = merged.at(-1);
    if (!last || low > last[1] + 1n) merged.push([low, high]);
    else if (high > last[1]) last[1] = high;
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
