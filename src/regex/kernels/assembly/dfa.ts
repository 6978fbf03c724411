// The loops for one DFA, merged or dense. layout.ts draws the tables.

import {
  DATA,
  DENSE_HEAD,
  DFA_ANCHORED,
  DFA_CLASS_OF,
  DFA_COLUMN_BYTES,
  DFA_COLUMNS,
  DFA_IDLE,
  DFA_OUTPUTS,
  DFA_REPORTS,
  DFA_ROWS,
  DFA_STAGES,
  DFA_START,
  DFA_TABLE,
  FLAG_REPORTS,
  IMAGE_ANCHORED,
  IMAGE_FLOATING,
  MERGED_LABEL_SHIFT,
  MERGED_OWN,
  MERGED_OWNER_BYTE,
  MERGED_ROW_MASK,
  MERGED_STOP,
  MODE_MATCHING,
  RUN_BYTES,
  RUN_STATE,
  RUN_WANTED,
  STAGE_BIT,
  TRACKED_OUTPUTS,
} from "../layout";
import { append, push } from "./arena";
import { begin, byteAt, hasFlag, isLast, length, mode, needsFirstOnly, setBit } from "./chunk";
import { FRAME_ENDS, frameOf } from "./frames";

function dfaOf(run: i32): i32 {
  return load<i32>(run);
}

function isMerged(dfa: i32): bool {
  return load<i32>(dfa, DFA_ROWS) !== 0;
}

function isAnchored(dfa: i32): bool {
  return load<i32>(dfa, DFA_ANCHORED) !== 0;
}

export function isAlive(run: i32): bool {
  return load<i32>(run, RUN_WANTED) !== 0;
}

/** `shared` is the address of the column in the first row, and `owns` that of the entries for `MERGED_OWN`. */
function mergedStep(table: i32, shared: i32, owns: i32, state: i32, column: i32): i32 {
  const label = (state >>> MERGED_LABEL_SHIFT) << 2;
  const slot = table + (column << 2) + label;
  const inRow = load<i32>(shared + (state & MERGED_ROW_MASK));
  const unlabelled = select<i32>(load<i32>(owns + label), inRow, inRow === MERGED_OWN);
  return select<i32>(load<i32>(slot), unlabelled, <i32>load<u8>(slot, MERGED_OWNER_BYTE) === column);
}

function ownsOf(dfa: i32): i32 {
  return load<i32>(dfa, DFA_TABLE) + ((load<i32>(dfa, DFA_COLUMNS) + 1) << 2);
}

function denseStep(table: i32, state: i32, column: i32): i32 {
  return load<u16>(table + (column << 1) + (state << 1), 2 * DENSE_HEAD);
}

function denseOutputs(table: i32, state: i32): i32 {
  return load<i32>(table + (state << 1));
}

/** Acts on the state that a run is in once it has read the symbols before `at`. */
function visit(run: i32, state: i32, at: i32): void {
  const dfa = dfaOf(run);
  const table = load<i32>(dfa, DFA_TABLE);
  store<i32>(run, state, RUN_STATE);
  if (isMerged(dfa) ? (state & MERGED_STOP) === 0 : denseOutputs(table, state) === 0) return;
  if (((state ^ load<i32>(dfa, DFA_IDLE)) & (isMerged(dfa) ? ~(0xff << (8 * MERGED_OWNER_BYTE)) : -1)) === 0) {
    store<i32>(run, 0, RUN_WANTED);
    return;
  }
  const index = isMerged(dfa)
    ? load<i32>(table + (((state >>> MERGED_LABEL_SHIFT) + load<i32>(dfa, DFA_COLUMNS)) << 2)) >>> MERGED_LABEL_SHIFT
    : <i32>load<u16>(table + (state << 1), 4);
  for (let entry = load<i32>(dfa, DFA_REPORTS) + (index << 1); ; entry += 2) {
    const found = <i32>load<u16>(entry);
    const output = found >> 3;
    const wanted = load<i32>(run, RUN_WANTED);
    if (((wanted >> output) & 1) !== 0) {
      const stage = load<i32>(load<i32>(dfa, DFA_STAGES) + (output << 2));
      const end = at - ((found >> 1) & 3);
      if (mode === MODE_MATCHING && hasFlag(stage, FLAG_REPORTS)) setBit(load<i32>(stage, STAGE_BIT));
      else append(frameOf(stage) + FRAME_ENDS, end, end);
      if (!isAnchored(dfa) && needsFirstOnly(stage)) store<i32>(run, wanted & ~(1 << output), RUN_WANTED);
    }
    if ((found & 1) !== 0) return;
  }
}

function stepOnce(run: i32, column: i32, at: i32): void {
  const dfa = dfaOf(run);
  const table = load<i32>(dfa, DFA_TABLE);
  const state = load<i32>(run, RUN_STATE);
  const target = isMerged(dfa)
    ? mergedStep(
        table,
        load<i32>(dfa, DFA_ROWS) + column * load<i32>(dfa, DFA_COLUMN_BYTES),
        ownsOf(dfa),
        state,
        column,
      )
    : denseStep(table, state, column);
  visit(run, target, at);
}

function runMerged(run: i32): void {
  const dfa = dfaOf(run);
  const table = load<i32>(dfa, DFA_TABLE);
  const rows = load<i32>(dfa, DFA_ROWS);
  const columnBytes = load<i32>(dfa, DFA_COLUMN_BYTES);
  const owns = ownsOf(dfa);
  const classOf = load<i32>(dfa, DFA_CLASS_OF);
  const end = length;
  for (let at = 0; at < end && isAlive(run); ) {
    let state = load<i32>(run, RUN_STATE);
    do {
      const column = <i32>load<u8>(classOf + <i32>load<u8>(at, DATA));
      state = mergedStep(table, rows + column * columnBytes, owns, state, column);
    } while (++at < end && (state & MERGED_STOP) === 0);
    visit(run, state, at);
  }
}

function runDense(run: i32): void {
  const table = load<i32>(dfaOf(run), DFA_TABLE);
  const classOf = load<i32>(dfaOf(run), DFA_CLASS_OF);
  const end = length;
  for (let at = 0; at < end && isAlive(run); ) {
    const wanted = load<i32>(run, RUN_WANTED);
    let state = load<i32>(run, RUN_STATE);
    do {
      state = denseStep(table, state, load<u8>(classOf + <i32>load<u8>(at, DATA)));
    } while (++at < end && (denseOutputs(table, state) & wanted) === 0);
    visit(run, state, at);
  }
}

function pushRuns(list: i32): void {
  for (let entry = list; entry !== 0 && load<i32>(entry) !== 0; entry += 4) {
    const dfa = load<i32>(entry);
    push(dfa);
    push(load<i32>(begin === 0 ? dfa + DFA_START : dfa + DFA_IDLE));
    push(isAnchored(dfa) ? -1 : -1 >>> (TRACKED_OUTPUTS - load<i32>(dfa, DFA_OUTPUTS)));
  }
}

/** Allocates the runs of a first chunk, the floating ones first. */
export function pushFirstRuns(image: i32): void {
  pushRuns(load<i32>(image, IMAGE_FLOATING));
  const byFirstByte = load<i32>(image, IMAGE_ANCHORED);
  if (byFirstByte !== 0 && begin === 0) pushRuns(load<i32>(byFirstByte + ((length > 0 ? byteAt(0) : 256) << 2)));
}

/** Reports the empty matches at the start. Tables that join a stream midway first learn the byte before. */
export function startRuns(first: i32, end: i32): void {
  for (let run = first; run < end; run += RUN_BYTES) {
    if (begin === 0) visit(run, load<i32>(run, RUN_STATE), 0);
    else stepOnce(run, load<u8>(load<i32>(dfaOf(run), DFA_CLASS_OF) + byteAt(-1)), 0);
  }
}

export function runDfas(first: i32, end: i32): void {
  for (let run = first; run < end; run += RUN_BYTES) {
    if (isMerged(dfaOf(run))) runMerged(run);
    else runDense(run);
  }
  for (let run = first; isLast && run < end; run += RUN_BYTES) {
    if (isAlive(run)) stepOnce(run, load<i32>(dfaOf(run), DFA_COLUMNS) - 1, length + 1);
  }
}
