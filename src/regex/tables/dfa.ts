// Lays out a DFA, dense or merged.

import type { Dfa } from "../automata/dfa.js";
import { type MergedDfa, OWN } from "../automata/merge.js";
import * as layout from "../kernels/layout.js";
import type { PlannedDfa } from "../planner/plan.js";
import type { ImageWriter } from "./writer.js";

/** Writes each distinct list of reports once, and gives every state's index into them. */
export function writeReports(writer: ImageWriter, reports: Dfa["reports"]): { table: number; indexes: number[] } {
  const entries: number[] = [];
  const starts = new Map<string, number>();
  const indexes = reports.map((list) => {
    const encoded = list.map(({ output, delay }, n) => (output << 3) | (delay << 1) | Number(n === list.length - 1));
    const key = encoded.join();
    if (!starts.has(key)) starts.set(key, entries.push(...encoded) - encoded.length);
    return starts.get(key) ?? 0;
  });
  const table = writer.reserve(2 * entries.length, 2);
  for (const [index, entry] of entries.entries()) writer.half(table + 2 * index, entry);
  return { table, indexes };
}

/** Both writers give the function that encodes a state. */
type Encode = (state: number) => number;

function writeDense(
  writer: ImageWriter,
  table: number,
  { dfa, anchored }: PlannedDfa,
  reportIndexes: number[],
): Encode {
  const stride = layout.DENSE_HEAD + dfa.columns;
  writer.reserve(2 * stride * dfa.reports.length, 1);
  dfa.reports.forEach((reports, state) => {
    const row = table + 2 * stride * state;
    const outputs = reports.reduce((mask, { output }) => mask | (1 << output), 0);
    writer.word(row, anchored && state === 0 ? -1 : outputs);
    writer.half(row + 4, reportIndexes[state]);
    for (let column = 0; column < dfa.columns; column++) {
      writer.half(row + 2 * (layout.DENSE_HEAD + column), stride * dfa.table[state * dfa.columns + column]);
    }
  });
  return (state) => stride * state;
}

function writeMerged(
  writer: ImageWriter,
  table: number,
  merged: MergedDfa,
  anchored: boolean,
  reportIndexes: number[],
): Encode {
  const { dfa, rows, rowOf, labelOf, owners, ownTargets } = merged;
  const encode: Encode = (state) => {
    const stops = dfa.reports[state].length > 0 || (anchored && state === 0);
    const place = (labelOf[state] << layout.MERGED_LABEL_SHIFT) | (rowOf[state] << layout.MERGED_ROW_SHIFT);
    return place | (stops ? layout.MERGED_STOP : 0);
  };
  const entryFor = (state: number, column: number): number =>
    column === dfa.columns
      ? reportIndexes[state] << layout.MERGED_LABEL_SHIFT
      : encode(column > dfa.columns ? ownTargets[state] : dfa.table[state * dfa.columns + column]);
  writer.reserve(4 * (owners.length + rows.length * dfa.columns), 1);
  owners.forEach((state, slot) => {
    const column = slot - labelOf[state];
    if (state >= 0) writer.word(table + 4 * slot, entryFor(state, column));
    writer.bytes[table + 4 * slot + layout.MERGED_OWNER_BYTE] =
      state >= 0 && column < dfa.columns ? column : layout.MERGED_NO_OWNER;
  });
  let at = table + 4 * owners.length;
  for (let column = 0; column < dfa.columns; column++) {
    for (const row of rows) {
      writer.word(at, row[column] === OWN ? layout.MERGED_OWN : encode(row[column]));
      at += 4;
    }
  }
  return encode;
}

/** `stages` are the addresses of its outputs' stages. */
export function writeDfa(writer: ImageWriter, planned: PlannedDfa, stages: readonly number[]): number {
  const { dfa, merged, anchored } = planned;
  const at = writer.reserve(layout.DFA_BYTES);
  writer.pointer(at + layout.DFA_STAGES, writer.list(stages));
  const { table: reports, indexes: reportIndexes } = writeReports(writer, dfa.reports);
  writer.pointer(at + layout.DFA_REPORTS, reports);
  writer.reserve(0);
  writer.pointer(at + layout.DFA_CLASS_OF, writer.copy(dfa.classOf));
  const table = writer.length;
  const encode = merged
    ? writeMerged(writer, table, merged, anchored, reportIndexes)
    : writeDense(writer, table, planned, reportIndexes);
  writer.pointer(at + layout.DFA_TABLE, table);
  if (merged) writer.pointer(at + layout.DFA_ROWS, table + 4 * merged.owners.length);
  writer.word(at + layout.DFA_COLUMN_BYTES, 4 * (merged?.rows.length ?? 0));
  writer.word(at + layout.DFA_COLUMNS, dfa.columns);
  writer.word(at + layout.DFA_START, encode(dfa.start));
  writer.word(at + layout.DFA_IDLE, encode(0));
  writer.word(at + layout.DFA_ANCHORED, Number(anchored));
  writer.word(at + layout.DFA_OUTPUTS, stages.length);
  return at;
}
