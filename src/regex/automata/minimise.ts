// The smallest automaton that reports the same: equivalent states become one, and then equal columns.

import type { Dfa } from "./dfa.js";

/** States in blocks that can be split. A block is a range of `order`, with its marked states first. */
class Partition {
  readonly order: Int32Array;
  readonly blockOf: Int32Array;
  readonly starts = [0];
  readonly ends: number[];
  private readonly place: Int32Array;
  private readonly marked = [0];
  private touched: number[] = [];

  constructor(states: number) {
    this.order = new Int32Array(states).map((_, state) => state);
    this.place = this.order.slice();
    this.blockOf = new Int32Array(states);
    this.ends = [states];
  }

  mark(state: number): void {
    const { order, place } = this;
    const block = this.blockOf[state];
    const front = this.starts[block] + this.marked[block];
    if (this.marked[block]++ === 0) this.touched.push(block);
    order[place[state]] = order[front];
    place[order[front]] = place[state];
    order[front] = state;
    place[state] = front;
  }

  /** Parts the marked states from the rest of their blocks. The smaller part becomes a new block. */
  split(): void {
    const { starts, ends } = this;
    for (const block of this.touched) {
      const middle = starts[block] + this.marked[block];
      this.marked[block] = 0;
      if (middle === ends[block]) continue;
      const isFrontSmaller = middle - starts[block] <= ends[block] - middle;
      const added = starts.push(isFrontSmaller ? starts[block] : middle) - 1;
      ends.push(isFrontSmaller ? middle : ends[block]);
      this.marked.push(0);
      (isFrontSmaller ? starts : ends)[block] = middle;
      for (let at = starts[added]; at < ends[added]; at++) this.blockOf[this.order[at]] = added;
    }
    this.touched = [];
  }
}

/** Chains the indexes of `keys` by key: `first[key]` is one, `next[index]` the one after, and -1 the end. */
function chainBy(keys: Int32Array, distinct: number): { first: Int32Array; next: Int32Array } {
  const first = new Int32Array(distinct).fill(-1);
  const next = new Int32Array(keys.length);
  for (let index = 0; index < keys.length; index++) {
    next[index] = first[keys[index]];
    first[keys[index]] = index;
  }
  return { first, next };
}

/** Hopcroft's refinement. Every block but the first serves once to split the others. */
function equivalentStates({ table, columns, reports }: Dfa): Int32Array {
  const partition = new Partition(reports.length);
  const byReports = new Map<string, number[]>();
  reports.forEach((list, state) => {
    const label = list.map(({ output, delay }) => `${output}-${delay}`).join();
    if (label && byReports.get(label)?.push(state) === undefined) byReports.set(label, [state]);
  });
  for (const states of byReports.values()) {
    for (const state of states) partition.mark(state);
    partition.split();
  }
  const into = chainBy(table, reports.length);
  const firstInColumn = new Int32Array(columns).fill(-1);
  const nextInColumn = new Int32Array(table.length);
  for (let block = 1; block < partition.starts.length && partition.starts.length < reports.length; block++) {
    for (let at = partition.starts[block]; at < partition.ends[block]; at++) {
      for (let edge = into.first[partition.order[at]]; edge >= 0; edge = into.next[edge]) {
        nextInColumn[edge] = firstInColumn[edge % columns];
        firstInColumn[edge % columns] = edge;
      }
    }
    for (let column = 0; column < columns; column++) {
      if (firstInColumn[column] < 0) continue;
      for (let edge = firstInColumn[column]; edge >= 0; edge = nextInColumn[edge]) partition.mark((edge / columns) | 0);
      partition.split();
      firstInColumn[column] = -1;
    }
  }
  return partition.blockOf;
}

/** Numbers the values of `kinds` in order of first appearance, and keeps the index of each first. */
function renumber(kinds: Iterable<number>): { numberOf: Int32Array; samples: number[] } {
  const numbers = new Map<number, number>();
  const samples: number[] = [];
  const numberOf = Int32Array.from(kinds, (kind, index) => {
    if (!numbers.has(kind)) numbers.set(kind, samples.push(index) - 1);
    return numbers.get(kind) ?? 0;
  });
  return { numberOf, samples };
}

export function minimise(dfa: Dfa): Dfa {
  const { table: old, columns } = dfa;
  const states = renumber(equivalentStates(dfa));
  const target = (state: number, column: number): number => states.numberOf[old[state * columns + column]];
  const agree = (a: number, b: number): boolean =>
    states.samples.every((state) => target(state, a) === target(state, b));
  const twins: number[] = [];
  for (let column = 0; column < columns - 1; column++) {
    twins.push(twins.find((twin, other) => twin === other && agree(other, column)) ?? column);
  }
  const classes = renumber(twins);
  const kept = [...classes.samples, columns - 1];
  const table = new Int32Array(states.samples.length * kept.length);
  let at = 0;
  for (const state of states.samples) for (const column of kept) table[at++] = target(state, column);
  return {
    classOf: dfa.classOf.map((column) => classes.numberOf[column]),
    columns: kept.length,
    table,
    reports: states.samples.map((state) => dfa.reports[state]),
    start: states.numberOf[dfa.start],
  };
}

/** The states that bytes lead to from the start: the count that the literature gives. */
export function reachableStates({ table, columns, start }: Dfa): number {
  const seen = new Set([start]);
  for (const state of seen) {
    for (const next of table.subarray(state * columns, (state + 1) * columns - 1)) seen.add(next);
  }
  return seen.size;
}
