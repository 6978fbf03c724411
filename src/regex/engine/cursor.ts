// Steps through one finder's matches in the parts of an input where they may start.

import { OVER_BUDGET } from "../program/searcher.js";
import type { Input } from "./input.js";
import type { Finder, Matcher } from "./matcher.js";
import type { Limit } from "./types.js";

/** Starts this close together are searched as one range. */
const NEARBY = 64;
/** It is quicker to try this many starts than to rule them out by the pattern's alphabet. */
const FEW_STARTS = 256;

export class Cursor {
  /** The match that `seek` found last. */
  start = -1;
  end = -1;
  matcher: Matcher;
  hasMatch = false;

  readonly #finder: Finder;
  /** Every start in the ranges is that of a match of this length. Zero if they have to be searched. */
  readonly #width: number;
  /** The first and the last start of each range, in order. */
  readonly #ranges: number[] = [];
  #next = 0;
  /** No match that is still wanted starts before this. */
  #searchedTo = 0;

  /** If `endsAreExact`, a match ends at every offset that `addEnds` is given. */
  constructor(finder: Finder, endsAreExact: boolean) {
    const { min, max } = finder.matcher.width;
    this.#finder = finder;
    this.matcher = finder.matcher;
    this.#width = endsAreExact && min === max ? min : 0;
  }

  addStarts(first: number, last: number): void {
    const ranges = this.#ranges;
    const latest = ranges.length - 1;
    if (latest < this.#next || first > ranges[latest] + (this.#width > 0 ? 1 : NEARBY)) ranges.push(first, last);
    else {
      ranges[latest - 1] = Math.min(ranges[latest - 1], first);
      ranges[latest] = Math.max(ranges[latest], last);
    }
  }

  /** Takes a span of the offsets at which the automata say that the pattern's matches end. */
  addEnds(input: Input, first: number, last: number): void {
    const { matcher } = this;
    const { min, max } = matcher.width;
    const floor = this.#ranges.length > 0 ? this.#ranges[this.#ranges.length - 1] : 0;
    const bound = first - max;
    if (this.#width > 0) this.addStarts(bound, last - min);
    else if (matcher.isAnchored || first - Math.max(floor, bound) <= FEW_STARTS)
      this.addStarts(Math.max(bound, floor), last - min);
    else this.addStarts(matcher.earliestStart(input.bytes, first, floor), last - min);
  }

  /** Whether the last match found is still the first for a search from `from`. */
  isCurrent(from: number, mayBeEmpty: boolean): boolean {
    return this.hasMatch && this.start >= from && (mayBeEmpty || this.end > from);
  }

  /** Finds the first match from `from` on in the ranges so far. Each call's `from` is at least the one before. */
  seek(input: Input, from: number, mayBeEmpty: boolean, limits: Limit[]): boolean {
    const finder = this.#finder;
    const ranges = this.#ranges;
    for (; this.#next < ranges.length; this.#next += 2) {
      const first = Math.max(from, ranges[this.#next], this.#searchedTo);
      const last = ranges[this.#next + 1];
      if (first > last) continue;
      const end = this.#width > 0 ? first + this.#width : finder.first(input, first, last, mayBeEmpty || first > from);
      if (end >= 0) {
        this.start = this.#width > 0 ? first : finder.matchStart;
        this.end = end;
        this.matcher = finder.matcher;
        this.hasMatch = true;
        return true;
      }
      if (end === OVER_BUDGET) limits.push({ id: finder.matcher.entry.id, reason: "budget" });
      this.#searchedTo = end === OVER_BUDGET ? Infinity : last + 1;
    }
    this.hasMatch = false;
    return false;
  }
}
