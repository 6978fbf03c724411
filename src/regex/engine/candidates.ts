// Where each pattern's matches may start, found a stretch of the input at a time.

import { LOOK_BACK, MAX_CHUNK, MODE_EVERY } from "../kernels/layout.js";
import { BlockPass } from "./block.js";
import { Cursor } from "./cursor.js";
import type { Input } from "./input.js";
import type { Finder } from "./matcher.js";
import type { Tier } from "./tier.js";

/** Stretches double from this size, so that the first match costs as much as the distance to it. */
const FIRST_STRETCH = 2048;

export interface Candidates {
  /** Every match that starts before this offset lies in the ranges of a cursor. `Infinity` after the last stretch. */
  readonly settledTo: number;
  /** Reads the next stretch, and gives the cursors that have new ranges. */
  extend(): Iterable<Cursor>;
}

/** For a few finders, which are quicker on their own than after a pass of the tables. */
export class EveryStart implements Candidates {
  settledTo: number;
  readonly #cursors: readonly Cursor[];
  readonly #length: number;
  #stretch = FIRST_STRETCH;

  constructor(finders: readonly Finder[], { length }: Input, from: number) {
    this.#cursors = finders.map((finder) => new Cursor(finder, false));
    this.#length = length;
    this.settledTo = from;
    if (finders.length === 1) this.#stretch = Infinity;
  }

  extend(): Iterable<Cursor> {
    const last = Math.min(this.settledTo + this.#stretch, this.#length);
    for (const cursor of this.#cursors) cursor.addStarts(this.settledTo, last);
    this.settledTo = last === this.#length ? Infinity : last + 1;
    this.#stretch *= 2;
    return this.#cursors;
  }
}

/** The tables say where matches end, for all patterns in one pass. */
export class StartsBeforeEnds implements Candidates {
  settledTo: number;
  readonly #input: Input;
  readonly #passes: readonly BlockPass[];
  readonly #cursors = new Map<number, Cursor[]>();
  /** Of the present stretch: the pass's tier, the pattern's index, and its first and last end. */
  #ends: [Tier, number, number, number][] = [];
  #offset: number;
  #stretch = FIRST_STRETCH;

  constructor(tiers: readonly Tier[], input: Input, from: number) {
    this.#input = input;
    this.#passes = tiers.map(
      (tier) =>
        new BlockPass(tier, input, MODE_EVERY, from, {
          ends: (index, first, last) => this.#ends.push([tier, index, first, last]),
        }),
    );
    this.#offset = from;
    this.settledTo = from;
  }

  extend(): Iterable<Cursor> {
    const input = this.#input;
    const end = Math.min(input.length, this.#offset + this.#stretch);
    for (const pass of this.#passes) pass.read(this.#offset, end);
    if (end === input.length) this.settledTo = Infinity;
    else if (this.#passes.every((pass) => pass.isIdle)) this.settledTo = end - LOOK_BACK / 2;
    this.#offset = end;
    this.#stretch = Math.min(2 * this.#stretch, MAX_CHUNK);
    const extended = new Set<Cursor>();
    for (const [tier, index, first, last] of this.#ends.splice(0)) {
      for (const cursor of this.#cursorsOf(tier, index)) {
        cursor.addEnds(input, first, last);
        extended.add(cursor);
      }
    }
    return extended;
  }

  #cursorsOf(tier: Tier, index: number): readonly Cursor[] {
    const { id, removed, sources } = tier.entries[index];
    if (removed) return [];
    const known = this.#cursors.get(id);
    if (known) return known;
    const areExact = tier.isConfirmed[index] === 0 && sources.length === 1;
    const cursors = tier.matchersOf(index).map((matcher) => new Cursor(matcher, areExact));
    this.#cursors.set(id, cursors);
    return cursors;
  }
}
