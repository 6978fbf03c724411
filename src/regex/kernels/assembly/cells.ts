// The cell array: a position automaton with a bit for each state. A byte moves every active cell at once,
//
//   cells = ((cells & shift) << 1 | cells & loop | jumps of cells & jump) & entered by the byte
//
// and entry cells are switched on at each offset where a match may start.

import {
  CELLS_CLASS_OF,
  CELLS_EDGE_CLASS,
  CELLS_JUMPS,
  CELLS_MASKS,
  CELLS_ROWS,
  CELLS_RUN_LEAD,
  CELLS_RUN_LENGTH,
  CELLS_SKIP,
  CELLS_SWEEP,
  CELLS_VECTOR_BYTES,
  CELLS_WAKING,
  JUMP_BYTES,
  MASK_ACCEPTS_AT_ONCE,
  MASK_ACCEPTS_LATE,
  MASK_ENTRY,
  MASK_JUMP,
  MASK_LOOP,
  MASK_SHIFT,
  SKIP_IS_ALL,
  SKIP_NEVER,
  SKIP_PAST_BYTE,
  SKIP_TO_END,
  SKIP_TO_RUN,
  STAGE_MACHINE,
} from "../layout";
import { allocate, append, appendBits, high, low, next } from "./arena";
import { begin, byteAt, isLast, length, needsFirstOnly } from "./chunk";
import { FRAME_ENDS, FRAME_STATE, FRAME_STATE_WORDS } from "./frames";
import { findClearing, findForward, lowBits, membersAt } from "./sets";
import { sweep, sweptEnds } from "./sweep";

/** Most matches in progress die within this many bytes, and stepping through those is cheaper than a sweep. */
const STEPS_BEFORE_SWEEP = 20;
/** Fewer starts in a row are stepped through too. */
const FEWEST_SWEPT_STARTS = 12;

let machine: i32 = 0;
let vectorBytes: i32 = 0;
let active: i32 = 0;
/** The words of `active` from here on are zero, whatever they hold. */
let usedBytes: i32 = 0;
let ends: i32 = 0;
let firstOnly: bool = false;
let isDone: bool = false;

function mask(which: i32): i32 {
  return machine + CELLS_MASKS + which * vectorBytes;
}

function rowOf(byteClass: i32): i32 {
  return load<i32>(machine, CELLS_ROWS) + byteClass * (vectorBytes << 1);
}

function rowAt(at: i32): i32 {
  return rowOf(load<u8>(load<i32>(machine, CELLS_CLASS_OF) + byteAt(at)));
}

function rowBefore(at: i32): i32 {
  return at === begin ? rowOf(load<i32>(machine, CELLS_EDGE_CLASS)) : rowAt(at - 1);
}

function anyActive(vector: i32): bool {
  for (let word = 0; word < usedBytes; word += 8) {
    if ((load<u64>(active + word) & load<u64>(vector + word)) !== 0) return true;
  }
  return false;
}

function widenTo(bytes: i32): void {
  for (; usedBytes < bytes; usedBytes += 8) store<u64>(active + usedBytes, 0);
}

function switchOn(word: i32, cells: u64): void {
  if (cells === 0) return;
  widenTo(word + 8);
  store<u64>(active + word, load<u64>(active + word) | cells);
}

function switchOnEntries(at: i32): void {
  const row = rowBefore(at);
  for (let word = 0; word < vectorBytes; word += 8) {
    const entries = load<u64>(mask(MASK_ENTRY) + word);
    if (entries === 0) return;
    switchOn(word, load<u64>(row + word) & entries);
  }
}

/** Ends among the kept bytes were found when those were the chunk. */
function accept(at: i32): void {
  if (at < 0) return;
  append(ends, at, at);
  isDone = firstOnly;
}

/** Accepts at `first` plus the place of each bit. */
function acceptEach(first: i32, offsets: u64): void {
  appendBits(ends, first, firstOnly ? offsets & -offsets : offsets);
  isDone = firstOnly && offsets !== 0;
}

/** As `stepNarrow`, 64 bytes at a step. */
function stepBySweeps(from: i32, to: i32, starts: bool, rests: bool): i32 {
  const entries: u64 = starts ? load<u64>(machine, CELLS_MASKS + 8 * MASK_ENTRY) : 0;
  let cells: u64 = usedBytes !== 0 ? load<u64>(active) : 0;
  let at = from;
  do {
    const size = min(to - at, 64);
    cells = sweep(machine, at, size, cells | (entries & load<u64>(rowBefore(at))), entries);
    acceptEach(at, sweptEnds);
    at += size;
  } while (at < to && !isDone && !(rests && cells === 0));
  store<u64>(active, cells);
  usedBytes = cells !== 0 ? 8 : 0;
  return at;
}

/** Steps an array of one word from `from` until `to`, or until it is idle if it `rests`. Gives where it stopped. */
function stepNarrow(from: i32, to: i32, starts: bool, rests: bool): i32 {
  const classOf = load<i32>(machine, CELLS_CLASS_OF);
  const rows = load<i32>(machine, CELLS_ROWS);
  const jumps = load<i32>(machine, CELLS_JUMPS);
  const entry: u64 = starts ? load<u64>(machine, CELLS_MASKS + 8 * MASK_ENTRY) : 0;
  const shift = load<u64>(machine, CELLS_MASKS + 8 * MASK_SHIFT);
  const loop = load<u64>(machine, CELLS_MASKS + 8 * MASK_LOOP);
  const jump = load<u64>(machine, CELLS_MASKS + 8 * MASK_JUMP);
  let cells: u64 = usedBytes !== 0 ? load<u64>(active) : 0;
  let entered = load<u64>(rowBefore(from));
  let at = from;
  do {
    cells |= entered & entry;
    const row = rows + ((<i32>load<u8>(classOf + byteAt(at))) << 4);
    if ((cells & load<u64>(row, 8)) !== 0) {
      accept(at);
      if (isDone) break;
    }
    let reached = ((cells & shift) << 1) | (cells & loop);
    for (let jumping = cells & jump; jumping !== 0; jumping &= jumping - 1) {
      reached |= load<u64>(jumps + ((<i32>ctz(jumping)) << 3));
    }
    entered = load<u64>(row);
    cells = reached & entered;
    at++;
  } while (at < to && !(rests && cells === 0));
  store<u64>(active, cells);
  usedBytes = cells !== 0 ? 8 : 0;
  return at;
}

/** As `stepNarrow`, for any number of words. The vector after `active` holds the cells that jump. */
function stepWide(from: i32, to: i32, starts: bool, rests: bool): i32 {
  const jumping = active + vectorBytes;
  const jumps = load<i32>(machine, CELLS_JUMPS);
  let at = from;
  do {
    if (starts) switchOnEntries(at);
    const row = rowAt(at);
    if (anyActive(row + vectorBytes)) accept(at);
    if (isDone) break;
    const moved = usedBytes;
    let carry: u64 = 0;
    for (let word = 0; word < moved; word += 8) {
      const cells = load<u64>(active + word);
      const shifting = cells & load<u64>(mask(MASK_SHIFT) + word);
      const reached = (shifting << 1) | carry | (cells & load<u64>(mask(MASK_LOOP) + word));
      store<u64>(active + word, reached & load<u64>(row + word));
      store<u64>(jumping + word, cells & load<u64>(mask(MASK_JUMP) + word));
      carry = shifting >> 63;
    }
    if (carry !== 0) switchOn(moved, carry & load<u64>(row + moved));
    for (let word = 0; word < moved; word += 8) {
      for (let cells = load<u64>(jumping + word); cells !== 0; cells &= cells - 1) {
        let jump = load<i32>(jumps + (((word << 3) + <i32>ctz(cells)) << 2));
        for (; load<i32>(jump) >= 0; jump += JUMP_BYTES) {
          switchOn(load<i32>(jump), load<u64>(jump, 4) & load<u64>(row + load<i32>(jump)));
        }
      }
    }
    while (usedBytes > 0 && load<u64>(active + usedBytes - 8) === 0) usedBytes -= 8;
    at++;
  } while (at < to && !(rests && usedBytes === 0));
  return at;
}

/** A run that the chunk's end cuts short counts too. */
function skipToRun(from: i32, to: i32): i32 {
  const size = <i32>load<u16>(machine, CELLS_RUN_LENGTH);
  const lead = <i32>load<u16>(machine, CELLS_RUN_LEAD);
  const run = findClearing(load<i32>(machine, CELLS_WAKING), from, min(to + lead + size, length), size);
  return min(max(from, run - lead), to);
}

/** The first offset from `from` on at which an idle array could wake, or `to`. */
function skip(from: i32, to: i32): i32 {
  const how = load<i32>(machine, CELLS_SKIP);
  if (how === SKIP_TO_END) return min(max(from, length - <i32>load<u16>(machine, CELLS_RUN_LEAD)), to);
  if (how === SKIP_TO_RUN) return skipToRun(from, to);
  if (how === SKIP_NEVER || from === begin || to - from < 2) return from;
  const back = <i32>(how === SKIP_PAST_BYTE);
  return findForward(load<i32>(machine, CELLS_WAKING), from - back, to - back) + back;
}

/** Reads the bytes from `from` to `to`, and gives the first span of `starts` that is not behind it. */
function run(starts: i32, from: i32, to: i32): i32 {
  const skips = load<i32>(machine, CELLS_SKIP) !== SKIP_NEVER;
  let span = starts;
  let at = from;
  for (;;) {
    while (span !== 0 && high(span) < at) span = next(span);
    if (at >= to || isDone) break;
    const isStarting = span !== 0 && low(span) <= at;
    const stop = span === 0 ? to : min(isStarting ? high(span) + 1 : low(span), to);
    if (usedBytes === 0) at = isStarting ? skip(at, stop) : stop;
    if (at === stop) continue;
    const rests = skips || !isStarting;
    const fewestSwept = isStarting ? FEWEST_SWEPT_STARTS : STEPS_BEFORE_SWEEP + FEWEST_SWEPT_STARTS;
    if (vectorBytes > 8) {
      at = stepWide(at, stop, isStarting, rests);
    } else if (load<i32>(machine, CELLS_SWEEP) === 0 || at < 0 || stop - at < fewestSwept) {
      at = stepNarrow(at, stop, isStarting, rests);
    } else {
      if (!isStarting) at = stepNarrow(at, at + STEPS_BEFORE_SWEEP, false, true);
      if (!isDone && (isStarting || usedBytes !== 0)) at = stepBySweeps(at, stop, isStarting, rests);
    }
  }
  return span;
}

function findEachByte(starts: i32): void {
  for (let span = starts; span !== 0; span = next(span)) {
    const stop = min(high(span) + 1, length);
    for (let at = max(low(span), 0); at < stop && !isDone; at += 64) {
      acceptEach(at + 1, membersAt(load<i32>(machine, CELLS_WAKING), at) & lowBits(min(stop - at, 64)));
    }
  }
}

/** `starts` is a chain's first span. If the stage `replays`, offsets below zero are read again from the kept bytes. */
export function runCells(stage: i32, frame: i32, starts: i32, replays: bool): void {
  machine = load<i32>(stage, STAGE_MACHINE);
  ends = frame + FRAME_ENDS;
  firstOnly = needsFirstOnly(stage);
  isDone = false;
  if (!replays && load<i32>(machine, CELLS_SKIP) === SKIP_IS_ALL) {
    findEachByte(starts);
    return;
  }
  vectorBytes = load<i32>(machine, CELLS_VECTOR_BYTES);
  active = allocate(vectorBytes << 1);
  usedBytes = 0;

  let span = replays && starts !== 0 && low(starts) < 0 ? run(starts, low(starts), 0) : starts;
  const carried = load<i32>(frame, FRAME_STATE);
  const carriedBytes = load<i32>(frame, FRAME_STATE_WORDS) << 2;
  for (let word = 0; word < carriedBytes; word += 8) switchOn(word, load<u64>(carried + word));
  span = run(span, 0, length);
  store<i32>(frame, active, FRAME_STATE);
  store<i32>(frame, isDone ? 0 : usedBytes >> 2, FRAME_STATE_WORDS);
  if (isDone) return;

  // At the chunk's end only the end of the input can settle an assertion. The next chunk starts there again.
  if (span !== 0) switchOnEntries(length);
  if (isLast && anyActive(mask(MASK_ACCEPTS_LATE))) append(ends, length - 1, length - 1);
  const accepting = isLast ? rowOf(load<i32>(machine, CELLS_EDGE_CLASS)) + vectorBytes : mask(MASK_ACCEPTS_AT_ONCE);
  if (anyActive(accepting)) accept(length);
}
