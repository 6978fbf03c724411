// The smallest automaton that reports the same: equivalent states become one, and then equal columns.

import type { Dfa } from "./dfa.js";

/** Numbers `items` so that two share a number exactly when `same` holds; `hash` must agree with it. */
function classify(
  items: number,
  hash: (item: number) => number,
  same: (a: number, b: number) => boolean,
): { groupOf: Int32Array; samples: number[] } {
  const groupOf = new Int32Array(items);
  const samples: number[] = [];
  const byHash = new Map<number, number[]>();
  for (let item = 0; item < items; item++) {
    const key = hash(item) >> 2;
    const alike = byHash.get(key) ?? [];
    const twin = alike.find((other) => same(item, other));
    groupOf[item] = twin === undefined ? samples.push(item) - 1 : groupOf[twin];
    if (twin === undefined) byHash.set(key, [...alike, item]);
  }
  return { groupOf, samples };
}

const mix = (hash: number, value: number): number => Math.imul(hash ^ value, 0x2c1b3c6d) + (hash >>> 17);

/** Moore's refinement. A state alone in its group needs no second look. */
function equivalentStates({ table, columns, reports }: Dfa): { groupOf: Int32Array; samples: number[] } {
  const labels = reports.map((list) => list.map(({ output, delay }) => `${output}-${delay}`).join());
  const firstWith = new Map(labels.map((label, state) => [label, state]));
  let groupOf: Int32Array = Int32Array.from(labels, (label) => firstWith.get(label) ?? 0);
  for (let groups = firstWith.size; ; ) {
    const old = groupOf;
    const sizes = new Int32Array(reports.length);
    for (const group of old) sizes[group]++;
    const refined = classify(
      reports.length,
      (state) => {
        let hash = mix(1, old[state]);
        if (sizes[old[state]] === 1) return hash;
        for (let at = state * columns; at < (state + 1) * columns; at++) hash = mix(hash, old[table[at]]);
        return hash;
      },
      (a, b) => {
        for (let column = 0; column < columns; column++) {
          if (old[table[a * columns + column]] !== old[table[b * columns + column]]) return false;
        }
        return old[a] === old[b];
      },
    );
    if (refined.samples.length === groups) return refined;
    groups = refined.samples.length;
    groupOf = refined.groupOf;
  }
}

export function minimise(dfa: Dfa): Dfa {
  const states = equivalentStates(dfa);
  const target = (state: number, column: number): number => states.groupOf[dfa.table[state * dfa.columns + column]];
  const classes = classify(
    dfa.columns - 1,
    (column) => states.samples.reduce((hash, state) => mix(hash, target(state, column)), 1),
    (a, b) => states.samples.every((state) => target(state, a) === target(state, b)),
  );
  const kept = [...classes.samples, dfa.columns - 1];
  const table = new Int32Array(states.samples.length * kept.length);
  let at = 0;
  for (const state of states.samples) for (const column of kept) table[at++] = target(state, column);
  return {
    classOf: dfa.classOf.map((column) => classes.groupOf[column]),
    columns: kept.length,
    table,
    reports: states.samples.map((state) => dfa.reports[state]),
    start: states.groupOf[dfa.start],
  };
}

/** The states that bytes lead to from the start: the count that the literature gives. */
export function reachableStates({ table, columns, start }: Dfa): number {
  const seen = new Set([start]);
  for (const state of seen)
    for (const next of table.subarray(state * columns, (state + 1) * columns - 1)) seen.add(next);
  return seen.size;
}
