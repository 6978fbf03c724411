// Shares the filter's windows out over its eight buckets, so that short windows do not blunt long ones.

import { BUCKETS } from "../kernels/layout.js";
import type { Window } from "../planner/triggers.js";

/** How many bytes at the window's end are one byte or letter each, and so can be hashed. */
export function coreLength(window: Window): number {
  const loose = window.findLastIndex(
    ({ members }) => members.length > 2 || (members[0] | 0x20) !== (members[members.length - 1] | 0x20),
  );
  return window.length - 1 - loose;
}

/** Text has about this many distinct bytes, and pairs, in common use. */
const COMMON = { bytes: 30, pairs: 700 };
const CUTS = 48;

/** Roughly the work that a bucket makes for each byte of text: what passes it, times the windows then compared. */
function costOf(count: number, shortest: number): number {
  const filled = (choices: number): number => 1 - Math.exp(-count / choices);
  const passing = shortest === 1 ? filled(COMMON.bytes) : filled(COMMON.pairs) ** (shortest / 2);
  return passing + count / COMMON.bytes ** shortest;
}

/** Takes the core lengths in ascending order, and gives the index at which each bucket ends. */
export function cutIntoBuckets(lengths: readonly number[]): number[] {
  const step = Math.ceil(lengths.length / CUTS);
  const cuts = [...lengths.keys()].filter((at) => at % step === 0 || lengths[at] !== lengths[at - 1]);
  cuts.push(lengths.length);
  // For each cut, the cheapest way to hold what lies before it in the buckets used so far.
  let best = cuts.map((cut) => ({ cost: cut === 0 ? 0 : Infinity, ends: [] as number[] }));
  for (let bucket = 0; bucket < Math.min(BUCKETS, lengths.length); bucket++) {
    const before = best;
    best = cuts.map((end, index) => {
      let cheapest = before[index];
      for (let from = 0; from < index; from++) {
        const cost = before[from].cost + costOf(end - cuts[from], lengths[cuts[from]]);
        if (cost < cheapest.cost) cheapest = { cost, ends: [...before[from].ends, end] };
      }
      return cheapest;
    });
  }
  return best[cuts.length - 1].ends;
}
