// Lays out an automaton as a cell array.

import { byteClasses, classesIn } from "../automata/byte-classes.js";
import { acceptsAtOnce, type Nfa } from "../automata/nfa.js";
import { chanceOf } from "../automata/rarity.js";
import * as layout from "../kernels/layout.js";
import { requiredRun, wakingBytes } from "../planner/costs.js";
import type { Piece } from "../planner/plan.js";
import { LONGEST_KEPT_LEAD } from "../planner/triggers.js";
import { ANY_BYTE, type ByteSet, EDGE } from "../syntax/byte-set.js";
import { alphabetOf, endsWithInput, widthOf } from "../syntax/measure.js";
import { writeSet } from "./sets.js";
import type { ImageWriter } from "./writer.js";

/** Skipping to a byte that is commoner than this costs more than stepping. */
const SKIP_BELOW = 0.2;
const FURTHEST_FROM_END = 128;
const MASKS = layout.MASK_ACCEPTS_LATE + 1;

function writeWideJumps(writer: ImageWriter, targets: readonly number[]): number {
  const words = [...new Set(targets.map((target) => target >> 6))];
  const at = writer.reserve(words.length * layout.JUMP_BYTES + 4);
  for (const [index, word] of words.entries()) writer.word(at + index * layout.JUMP_BYTES, word * 8);
  for (const target of targets) writer.setBit(at + words.indexOf(target >> 6) * layout.JUMP_BYTES + 4, target & 63);
  writer.word(at + words.length * layout.JUMP_BYTES, -1);
  return at;
}

function writeJumps(writer: ImageWriter, jumps: readonly (readonly number[])[], isNarrow: boolean): number {
  const used = jumps.findLastIndex((targets) => targets.length > 0) + 1;
  const table = writer.reserve(used * (isNarrow ? 8 : 4));
  for (const [cell, targets] of jumps.entries()) {
    if (isNarrow) for (const target of targets) writer.setBit(table + 8 * cell, target);
    else if (targets.length > 0) writer.pointer(table + 4 * cell, writeWideJumps(writer, targets));
  }
  return table;
}

function skipKind({ states }: Nfa, waking: ReturnType<typeof wakingBytes>): number {
  const [entry, only] = states;
  const isOneByte = states.length === 2 && entry.set.size > 256 && entry.accepts.isEmpty && only.next.length === 0;
  if (isOneByte && entry.next.length === 1 && acceptsAtOnce(only) && !waking.isBefore) return layout.SKIP_IS_ALL;
  if (chanceOf([waking.set]) >= SKIP_BELOW) return layout.SKIP_NEVER;
  return waking.isBefore ? layout.SKIP_PAST_BYTE : layout.SKIP_TO_BYTE;
}

function writeSweep(writer: ImageWriter, { states }: Nfa, masks: Uint8Array): number {
  const entering = states.map(({ set }) => (set.contains(ANY_BYTE) ? 0 : writeSet(writer, set)));
  const accepting = states.map((state) =>
    acceptsAtOnce(state) || !state.accepts.overlaps(ANY_BYTE) ? 0 : writeSet(writer, state.accepts),
  );
  const table = writer.reserve(states.length * layout.SWEEP_CELL_BYTES);
  for (const cell of states.keys()) {
    const at = table + cell * layout.SWEEP_CELL_BYTES;
    writer.pointer(at + layout.SWEEP_ENTERING, entering[cell]);
    writer.pointer(at + layout.SWEEP_ACCEPTING, accepting[cell]);
    writer.bytes[at + layout.SWEEP_MASKS] = masks[cell];
    writer.bytes[at + layout.SWEEP_TWIN] = entering.indexOf(entering[cell]);
  }
  return table;
}

export function writeCells(writer: ImageWriter, { tree, nfa, trigger, sweeps }: Piece & { kind: "cells" }): number {
  const { states, entries } = nfa;
  const vectorBytes = 8 * Math.max(1, Math.ceil(states.length / 64));
  const classes = byteClasses(states.flatMap(({ set, accepts }) => [set, accepts]));
  const edgeClass = classes.samples.length;
  const at = writer.reserve(layout.CELLS_MASKS + MASKS * vectorBytes, 8);
  const rows = writer.reserve((edgeClass + 1) * 2 * vectorBytes, 8);
  const masksOf = new Uint8Array(states.length);

  function mark(mask: number, cell: number): void {
    writer.setBit(at + layout.CELLS_MASKS + mask * vectorBytes, cell);
    masksOf[cell] |= 1 << mask;
  }

  function markRows(set: ByteSet, half: number, cell: number): void {
    for (const byteClass of classesIn(set, classes)) writer.setBit(rows + (2 * byteClass + half) * vectorBytes, cell);
    if (set.has(EDGE)) writer.setBit(rows + (2 * edgeClass + half) * vectorBytes, cell);
  }

  const jumps = states.map((state, cell) => {
    const far = state.next.filter((target) => target !== cell && target !== cell + 1);
    markRows(state.set, 0, cell);
    markRows(state.accepts, 1, cell);
    if (cell < entries) mark(layout.MASK_ENTRY, cell);
    if (state.next.includes(cell + 1)) mark(layout.MASK_SHIFT, cell);
    if (state.next.includes(cell)) mark(layout.MASK_LOOP, cell);
    if (far.length > 0) mark(layout.MASK_JUMP, cell);
    if (acceptsAtOnce(state)) mark(layout.MASK_ACCEPTS_AT_ONCE, cell);
    if (state.acceptsLate) mark(layout.MASK_ACCEPTS_LATE, cell);
    return far;
  });

  const waking = wakingBytes(nfa);
  const classKey = `classes ${String.fromCharCode.apply(null, classes.classOf as unknown as number[])}`;
  const fromEnd = endsWithInput(tree) ? widthOf(tree).max + 1 : Infinity;
  const isNearEnd = fromEnd <= FURTHEST_FROM_END;
  const run = trigger || isNearEnd ? undefined : requiredRun(tree);
  writer.pointer(at + layout.CELLS_WAKING, writeSet(writer, run ? ANY_BYTE.minus(run.set) : waking.set));
  writer.half(at + layout.CELLS_RUN_LENGTH, run?.length ?? 0);
  writer.half(at + layout.CELLS_RUN_LEAD, isNearEnd ? fromEnd : (run?.lead ?? 0));
  if (!trigger || trigger.lead.max > LONGEST_KEPT_LEAD) {
    const alphabet = trigger?.lead.alphabet ?? alphabetOf(tree);
    writer.pointer(at + layout.CELLS_OUTSIDE_LEAD, writeSet(writer, ANY_BYTE.minus(alphabet)));
  }
  if (sweeps) writer.pointer(at + layout.CELLS_SWEEP, writeSweep(writer, nfa, masksOf));
  writer.word(
    at + layout.CELLS_SKIP,
    isNearEnd ? layout.SKIP_TO_END : run ? layout.SKIP_TO_RUN : skipKind(nfa, waking),
  );
  writer.word(at + layout.CELLS_VECTOR_BYTES, vectorBytes);
  writer.pointer(
    at + layout.CELLS_CLASS_OF,
    writer.once(classKey, () => writer.copy(classes.classOf)),
  );
  writer.pointer(at + layout.CELLS_ROWS, rows);
  writer.word(at + layout.CELLS_EDGE_CLASS, edgeClass);
  writer.pointer(at + layout.CELLS_JUMPS, writeJumps(writer, jumps, vectorBytes === 8));
  return at;
}
