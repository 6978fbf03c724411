// State merging. States entered on the same byte mostly agree on where the next byte leads, whichever pattern
// they belong to. They become one merged state with one row; each keeps a label, under which lie the transitions
// in which it differs from that row. A step reads the row and the label's entry, and takes the entry if it is there.

import type { Dfa } from "./dfa.js";

export interface MergedDfa {
  readonly dfa: Dfa;
  /** For each merged state, a target for each column. */
  readonly rows: readonly Int32Array[];
  /** For each state of `dfa`, its merged state. */
  readonly rowOf: Int32Array;
  /** For each state of `dfa`, its label. No two are equal. Its entry for a column is at `label + column`. */
  readonly labelOf: Int32Array;
  /** The labelled entries, interlocked like combs. The column after the last holds a state's reports. */
  readonly slots: readonly ({ readonly state: number; readonly column: number } | undefined)[];
}

const rowIn = ({ table, columns }: Dfa, state: number): Int32Array =>
  table.subarray(state * columns, (state + 1) * columns);

function differences(a: Int32Array, b: Int32Array): number {
  let count = 0;
  for (let column = 0; column < a.length; column++) if (a[column] !== b[column]) count++;
  return count;
}

/** The commonest target in each column. */
function commonRow(dfa: Dfa, states: readonly number[]): Int32Array {
  const votes = new Int32Array(dfa.reports.length);
  return Int32Array.from({ length: dfa.columns }, (_, column) => {
    let best = 0;
    for (const state of states) {
      const target = dfa.table[state * dfa.columns + column];
      if (++votes[target] > votes[best]) best = target;
    }
    for (const state of states) votes[dfa.table[state * dfa.columns + column]] = 0;
    return best;
  });
}

/** The states by the first class of bytes that enters them. */
function byEntryByte({ table, columns, reports }: Dfa): number[][] {
  const entry = new Int32Array(reports.length).fill(columns - 1);
  table.forEach((target, at) => {
    entry[target] = Math.min(entry[target], at % columns);
  });
  const groups = Array.from({ length: columns }, (): number[] => []);
  for (const [state, column] of entry.entries()) groups[column].push(state);
  return groups.filter((group) => group.length > 1);
}

/** A row costs as much as `columns` labelled entries, so it is added only where it saves more. */
function chooseRows(dfa: Dfa, maxRows: number): { rows: Int32Array[]; rowOf: Int32Array } {
  const own = dfa.reports.map((_, state) => rowIn(dfa, state));
  const rows = [commonRow(dfa, [...own.keys()])];
  const rowOf = new Int32Array(own.length);
  const costs = own.map((row) => differences(row, rows[0]));

  function consider(row: Int32Array, states: readonly number[]): void {
    const gains = states.map((state) => Math.max(0, costs[state] - differences(own[state], row)));
    if (rows.length === maxRows || gains.reduce((sum, gain) => sum + gain, 0) <= dfa.columns) return;
    states.forEach((state, index) => {
      if (gains[index] > 0) rowOf[state] = rows.length;
      costs[state] -= gains[index];
    });
    rows.push(row);
  }

  // Inside a loop such as `[^\n]*`, states fall back to the loop rather than to the start, whatever entered them.
  for (const [state, row] of own.entries()) {
    const loops = row.reduce((count, target) => count + (target === state ? 1 : 0), 0);
    if (loops > 2 && costs[state] > 2) consider(row, [...new Set([state, ...descendants(own, state)])]);
  }
  for (const group of byEntryByte(dfa)) consider(commonRow(dfa, group), group);
  return { rows, rowOf };
}

const MAX_DESCENDANTS = 256;

function descendants(rows: readonly Int32Array[], state: number): Set<number> {
  const found = new Set([state]);
  for (const known of found) {
    if (found.size > MAX_DESCENDANTS) break;
    for (const target of rows[known]) found.add(target);
  }
  return found;
}

/** How far back from the end of the slots a comb looks for room. */
const SEARCH_WIDTHS = 4;

export function mergeStates(dfa: Dfa, maxRows: number): MergedDfa {
  const { rows, rowOf } = chooseRows(dfa, maxRows);
  const combs = dfa.reports.map((reports, state) => {
    const teeth: number[] = [];
    const row = rows[rowOf[state]];
    for (let column = 0; column < dfa.columns; column++) {
      if (dfa.table[state * dfa.columns + column] !== row[column]) teeth.push(column);
    }
    return { state, teeth: reports.length > 0 ? [...teeth, dfa.columns] : teeth };
  });

  const labelOf = new Int32Array(combs.length);
  const slots: MergedDfa["slots"][number][] = [];
  const isLabel = new Set<number>();
  let firstFree = 0;
  let lowest = 0;
  for (const { state, teeth } of combs.sort((a, b) => b.teeth.length - a.teeth.length)) {
    while (slots[firstFree]) firstFree++;
    while (isLabel.has(lowest)) lowest++;
    const from = teeth.length > 2 ? slots.length - SEARCH_WIDTHS * dfa.columns : firstFree - (teeth[0] ?? firstFree);
    let label = Math.max(lowest, from);
    while (isLabel.has(label) || teeth.some((column) => slots[label + column])) label++;
    while (slots.length <= label + dfa.columns) slots.push(undefined);
    for (const column of teeth) slots[label + column] = { state, column };
    isLabel.add(label);
    labelOf[state] = label;
  }
  return { dfa, rows, rowOf, labelOf, slots };
}
