// Sets of small numbers, as the header masks take them.
import type { Ranges } from "../../rules/rule.js";

/** Inclusive ranges, which are apart. They may allow too much, never too little. */
export type Values = Ranges<number> | "any";

export function valuesWhere(count: number, test: (value: number) => boolean, base = 0): [number, number][] {
  const ranges: [number, number][] = [];
  for (let value = 0; value < count; value++) {
    if (!test(value)) continue;
    const last = ranges.at(-1);
    if (last?.[1] === base + value - 1) last[1]++;
    else ranges.push([base + value, base + value]);
  }
  return ranges;
}

export function unionOf(sets: Iterable<Values>): Values {
  const all: (readonly [number, number])[] = [];
  for (const set of sets) {
    if (set === "any") return set;
    for (const range of set) all.push(range);
  }
  const merged: [number, number][] = [];
  for (const [low, high] of all.sort((a, b) => a[0] - b[0])) {
    const last = merged.at(-1);
    if (last && low <= last[1] + 1) last[1] = Math.max(last[1], high);
    else merged.push([low, high]);
  }
  return merged;
}

const VALUES = 0x10000;

/** Divides the 16-bit numbers into classes: runs that none of the given sets tells apart. */
export class Classes {
  readonly classOf = new Uint16Array(VALUES);
  readonly count: number;

  constructor(sets: Iterable<Values>) {
    const starts = new Set([0, VALUES]);
    for (const set of sets) if (set !== "any") for (const [low, high] of set) starts.add(low).add(high + 1);
    const sorted = Int32Array.from(starts).sort();
    this.count = sorted.length - 1;
    for (let index = 0; index < this.count; index++) this.classOf.fill(index, sorted[index], sorted[index + 1]);
  }

  /** The classes of one of the sets, or of a union of them, counted from `base`. */
  of(set: Values, base = 0): Values {
    return set === "any" ? set : set.map(([low, high]) => [base + this.classOf[low], base + this.classOf[high]]);
  }
}
