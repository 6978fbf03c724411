// State merging. Most states of a DFA agree on where most bytes lead, whichever pattern they belong to.
// Such states become one merged state with one row; each keeps a label, under which lie the transitions
// in which it differs from that row. A step reads the row and the label's entry, and takes the entry if it is there.
// States along a run such as `[^\n]{10}` agree on which bytes lead on, though not on where to. Their row says `OWN`
// for those bytes, and the label says where that is.

import type { Dfa } from "./dfa.js";

/** In a row: the commonest target of the state that reads it. */
export const OWN = -1;
const targetIn = (row: Int32Array, column: number, own: number): number => (row[column] === OWN ? own : row[column]);

export interface MergedDfa {
  readonly dfa: Dfa;
  /** For each merged state, a target for each column. */
  readonly rows: readonly Int32Array[];
  /** How many of `rows` were chosen before the paper's step, which adds rows for states entered on the same byte. */
  readonly rowsBeforeEntryStep: number;
  /** For each state of `dfa`, its merged state. */
  readonly rowOf: Int32Array;
  /** For each state of `dfa`, its label. No two are equal. Its entry for a column is the slot `label + column`. */
  readonly labelOf: Int32Array;
  /** For each slot, the state that owns it, or -1. The two columns after the last hold its reports and `ownTargets`. */
  readonly owners: Int32Array;
  readonly ownTargets: Int32Array;
}

/** Each attempt at a loop's row, or at one with `OWN`, may read the whole table. */
const MOST_ATTEMPTS = 48;

/** Chooses the merged states. A row costs as much as `columns` labelled entries, so it is added only if it saves more. */
class Rows {
  readonly rows: Int32Array[] = [];
  readonly rowsBeforeEntryStep: number;
  readonly rowOf: Int32Array;
  /** For each state, the columns in which it differs from its row. */
  readonly costs: Int32Array;
  readonly ownTargets: Int32Array;
  private readonly states: number[];
  private readonly votes: Int32Array;

  constructor(
    private readonly dfa: Dfa,
    private readonly maxRows: number,
  ) {
    const { table, columns, reports } = dfa;
    this.states = [...reports.keys()];
    this.rowOf = new Int32Array(reports.length);
    this.votes = new Int32Array(reports.length);
    this.costs = new Int32Array(reports.length).fill(columns + 1);
    this.ownTargets = Int32Array.from(this.states, (state) => this.commonestTarget(state));
    this.consider(this.commonRow(this.states), this.states);
    const transitionsOf = (state: number): Int32Array => table.subarray(state * columns, (state + 1) * columns);
    const fitsBadly = (state: number): boolean => this.costs[state] > columns / 4;
    // Inside a loop such as `[^\n]*`, states fall back to the loop rather than to the start, whatever entered them.
    for (let state = 0, attempts = 0; state < reports.length && attempts < MOST_ATTEMPTS; state++) {
      if (!fitsBadly(state) || this.ownTargets[state] !== state) continue;
      this.consider(transitionsOf(state), this.states.filter(fitsBadly));
      attempts++;
    }
    for (let state = 0, attempts = 0; state < reports.length && attempts < MOST_ATTEMPTS; state++) {
      if (this.costs[state] <= columns / 2) continue;
      const row = transitionsOf(state).map((target) => (target === this.ownTargets[state] ? OWN : target));
      this.consider(row, this.states.filter(fitsBadly));
      attempts++;
    }
    this.rowsBeforeEntryStep = this.rows.length;
    for (const group of this.byEntryByte()) this.consider(this.commonRow(group), group);
  }

  private consider(row: Int32Array, states: readonly number[]): void {
    const { costs, rows, ownTargets } = this;
    const { table, columns } = this.dfa;
    if (rows.length === this.maxRows) return;
    const better: [state: number, cost: number][] = [];
    let gain = 0;
    const ownSlots = Number(row.includes(OWN));
    for (const state of states) {
      let cost = ownSlots;
      for (let column = 0; column < columns && cost < costs[state]; column++) {
        if (table[state * columns + column] !== targetIn(row, column, ownTargets[state])) cost++;
      }
      if (cost < costs[state]) better.push([state, cost]);
      gain += costs[state] - cost;
    }
    if (gain <= columns && rows.length > 0) return;
    for (const [state, cost] of better) {
      this.rowOf[state] = rows.length;
      costs[state] = cost;
    }
    rows.push(row);
  }

  private commonestTarget(state: number): number {
    const { votes } = this;
    const { table, columns } = this.dfa;
    let commonest = 0;
    for (let at = state * columns; at < (state + 1) * columns; at++) {
      if (++votes[table[at]] > votes[commonest]) commonest = table[at];
    }
    for (let at = state * columns; at < (state + 1) * columns; at++) votes[table[at]] = 0;
    return commonest;
  }

  /** The commonest target in each column. */
  private commonRow(states: readonly number[]): Int32Array {
    const { votes } = this;
    const { table, columns } = this.dfa;
    const row = new Int32Array(columns);
    for (let column = 0; column < columns; column++) {
      for (const state of states) {
        const target = table[state * columns + column];
        if (++votes[target] > votes[row[column]]) row[column] = target;
      }
      for (const state of states) votes[table[state * columns + column]] = 0;
    }
    return row;
  }

  /** The states by the first class of bytes that enters them. */
  private byEntryByte(): number[][] {
    const { table, columns } = this.dfa;
    const entry = new Int32Array(this.states.length).fill(columns - 1);
    for (let at = 0; at < table.length; at++) entry[table[at]] = Math.min(entry[table[at]], at % columns);
    const groups = Array.from({ length: columns }, (): number[] => []);
    for (const state of this.states) groups[entry[state]].push(state);
    return groups.filter((group) => group.length > 1);
  }
}

/** How far back from the last slot a comb of several teeth looks for room, in rows. */
const SEARCH_ROWS = 4;

/** Interlocks the states' labelled entries like combs, the longest first. */
function placeLabels(combs: readonly number[][], columns: number): Pick<MergedDfa, "labelOf" | "owners"> {
  const labelOf = new Int32Array(combs.length);
  const owners = new Int32Array((combs.length + 1) * (columns + 2)).fill(-1);
  const isLabel = new Uint8Array(owners.length);
  let [firstFree, lowest, highest] = [0, 0, 0];
  for (const state of [...combs.keys()].sort((a, b) => combs[b].length - combs[a].length)) {
    const teeth = combs[state];
    while (owners[firstFree] >= 0) firstFree++;
    while (isLabel[lowest]) lowest++;
    let label = Math.max(
      lowest,
      teeth.length > 2 ? highest - SEARCH_ROWS * columns : firstFree - (teeth[0] ?? firstFree),
    );
    for (let tooth = 0; tooth < teeth.length || isLabel[label]; tooth++) {
      if (!isLabel[label] && owners[label + teeth[tooth]] < 0) continue;
      label++;
      tooth = -1;
    }
    for (const column of teeth) owners[label + column] = state;
    isLabel[label] = 1;
    labelOf[state] = label;
    highest = Math.max(highest, label);
  }
  return { labelOf, owners: owners.slice(0, highest + columns + 2) };
}

/** Gives nothing if the rows and labelled entries would be more than `maxEntries`. */
export function mergeStates(dfa: Dfa, maxRows: number, maxEntries = Infinity): MergedDfa | undefined {
  const { table, columns, reports } = dfa;
  const { rows, rowsBeforeEntryStep, rowOf, costs, ownTargets } = new Rows(dfa, maxRows);
  if (costs.reduce((sum, cost) => sum + cost, rows.length * columns) > maxEntries) return undefined;
  const combs = reports.map((list, state) => {
    const teeth: number[] = [];
    const row = rows[rowOf[state]];
    for (let column = 0; column < columns; column++) {
      if (table[state * columns + column] !== targetIn(row, column, ownTargets[state])) teeth.push(column);
    }
    if (list.length > 0) teeth.push(columns);
    if (row.includes(OWN)) teeth.push(columns + 1);
    return teeth;
  });
  return { dfa, rows, rowsBeforeEntryStep, rowOf, ownTargets, ...placeLabels(combs, columns) };
}
