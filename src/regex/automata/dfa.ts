// One deterministic automaton for several nondeterministic ones, by subset construction over byte classes.

import { EDGE } from "../syntax/byte-set.js";
import { byteClasses, classesIn } from "./byte-classes.js";
import { acceptsAtOnce, type Nfa } from "./nfa.js";

/** A match of the automaton at index `output` ended `delay` symbols ago. */
export interface Report {
  readonly output: number;
  readonly delay: number;
}

/** State 0 holds no match in progress and knows nothing of the last byte. If every input is anchored, it is dead. */
export interface Dfa {
  readonly classOf: Uint8Array;
  /** The byte classes, and a last column for the end of the input. */
  readonly columns: number;
  /** A row of `columns` targets for each state. */
  readonly table: Int32Array;
  /** For each state, earliest first. */
  readonly reports: readonly (readonly Report[])[];
  readonly start: number;
}

/** An NFA state, or a token that carries a delayed report into the next DFA state. */
interface Member {
  readonly classes: readonly number[];
  next: readonly number[];
  readonly report?: Report;
}

const DELAYS = [2, 1];
const sameMembers = (a: readonly number[], b: readonly number[]): boolean =>
  a.length === b.length && a.every((member, index) => member === b[index]);

function scatter(member: number): number {
  const mixed = Math.imul(member + 1, 0x9e3779b1);
  return Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) >>> 2;
}

/** Gives nothing if the table would have more than `maxEntries` entries or `maxStates` rows. */
export function determinise(nfas: readonly Nfa[], maxEntries: number, maxStates = Infinity): Dfa | undefined {
  const classes = byteClasses(nfas.flatMap(({ states }) => states.flatMap(({ set, accepts }) => [set, accepts])));
  const endColumn = classes.samples.length;
  const columns = endColumn + 1;
  const limit = Math.min(maxStates, maxEntries / columns);

  const members: Member[] = [];
  const entries: number[] = [];
  const atStart: number[] = [];
  nfas.forEach(({ states, entries: entryCount }, output) => {
    const base = members.length;
    for (const state of states) {
      const report = acceptsAtOnce(state) ? { output, delay: 0 } : undefined;
      members.push({ classes: classesIn(state.set, classes), next: state.next.map((next) => base + next), report });
    }
    states.forEach((state, index) => {
      const member = members[base + index];
      if (index < entryCount && member.classes.length > 0) entries.push(base + index);
      if (index < entryCount && state.set.has(EDGE)) atStart.push(base + index);
      for (const delay of DELAYS) {
        if (delay === 2 ? !state.acceptsLate : state.accepts.isEmpty || member.report) continue;
        const onEnd = delay === 2 || state.accepts.has(EDGE) ? [endColumn] : [];
        const onBytes = delay === 2 ? [] : classesIn(state.accepts, classes);
        const token = members.push({ classes: [...onBytes, ...onEnd], next: [], report: { output, delay } }) - 1;
        member.next = [...member.next, token];
      }
    });
  });

  const subsets: (readonly number[])[] = [[]];
  const byHash = new Map<number, number[]>();
  function stateOf(subset: readonly number[], hash: number): number {
    if (subset.length === 0) return 0;
    const alike = byHash.get(hash) ?? [];
    const known = alike.find((state) => sameMembers(subsets[state], subset));
    if (known !== undefined) return known;
    byHash.set(hash, [...alike, subsets.length]);
    return subsets.push(subset.slice()) - 1;
  }
  const combine = (hash: number, member: number): number => (hash + scatter(member)) & 0x3fffffff;
  const start = stateOf(atStart, atStart.reduce(combine, 0));

  const table: number[] = [];
  const seenIn = new Int32Array(members.length).fill(-1);
  const successors = new Int32Array(members.length);
  const targets = Array.from({ length: columns }, (): number[] => []);
  const hashes = new Int32Array(columns);
  for (let state = 0; state < subsets.length; state++) {
    successors.set(entries);
    let count = entries.length;
    for (const member of subsets[state]) {
      for (const next of members[member].next) {
        if (seenIn[next] !== state) successors[count++] = next;
        seenIn[next] = state;
      }
    }
    for (const member of successors.subarray(0, count).sort()) {
      for (const column of members[member].classes) {
        targets[column].push(member);
        hashes[column] = combine(hashes[column], member);
      }
    }
    for (let column = 0; column < columns; column++) {
      table.push(stateOf(targets[column], hashes[column]));
      if (targets[column].length > 0) targets[column] = [];
    }
    hashes.fill(0);
    if (subsets.length > limit) return undefined;
  }
  const reports = subsets.map((subset) => reportsOf(subset.flatMap((member) => members[member].report ?? [])));
  return { classOf: classes.classOf, columns, table: Int32Array.from(table), reports, start };
}

function reportsOf(all: Report[]): Report[] {
  all.sort((a, b) => b.delay - a.delay || a.output - b.output);
  return all.filter(({ output, delay }, index) => output !== all[index - 1]?.output || delay !== all[index - 1].delay);
}
