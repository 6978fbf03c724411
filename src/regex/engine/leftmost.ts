// The successive matches of a whole set, as if its patterns were the alternatives of one: `exec` and `matchAll`.

import type { Candidates } from "./candidates.js";
import type { Cursor } from "./cursor.js";
import type { Input } from "./input.js";
import { byPreference } from "./matcher.js";
import type { Limit } from "./types.js";

const precedes = (a: Cursor, b: Cursor): boolean => (a.start - b.start || byPreference(a.matcher, b.matcher)) < 0;

export class Leftmost {
  readonly #candidates: Candidates;
  /** The cursors that have a match, as a binary heap with the leftmost first. */
  readonly #heap: Cursor[] = [];

  constructor(
    readonly input: Input,
    candidates: Candidates,
  ) {
    this.#candidates = candidates;
  }

  /** The cursor that holds the first match from `from` on. Each call's `from` is at least the one before. */
  next(from: number, mayBeEmpty: boolean, limits: Limit[]): Cursor | undefined {
    const { input } = this;
    const heap = this.#heap;
    const candidates = this.#candidates;
    for (;;) {
      while (heap.length > 0 && !heap[0].isCurrent(from, mayBeEmpty)) {
        const cursor = heap[0].seek(input, from, mayBeEmpty, limits) ? heap[0] : (heap.pop() as Cursor);
        if (heap.length > 0) this.#replaceFirst(cursor);
      }
      if (heap.length > 0 ? heap[0].start < candidates.settledTo : candidates.settledTo === Infinity) return heap[0];
      for (const cursor of candidates.extend()) {
        if (!cursor.hasMatch && cursor.seek(input, from, mayBeEmpty, limits)) this.#insert(cursor);
      }
    }
  }

  #insert(cursor: Cursor): void {
    const heap = this.#heap;
    let place = heap.length;
    for (; place > 0 && precedes(cursor, heap[(place - 1) >> 1]); place = (place - 1) >> 1)
      heap[place] = heap[(place - 1) >> 1];
    heap[place] = cursor;
  }

  #replaceFirst(cursor: Cursor): void {
    const heap = this.#heap;
    let place = 0;
    for (let child = 1; child < heap.length; child = 2 * place + 1) {
      if (child + 1 < heap.length && precedes(heap[child + 1], heap[child])) child++;
      if (!precedes(heap[child], cursor)) break;
      heap[place] = heap[child];
      place = child;
    }
    heap[place] = cursor;
  }
}
