// Scans the chunk at DATA with one image.

import {
  ARENA_START,
  DATA,
  IMAGE_AWAKE,
  IMAGE_AWAKE_LAST,
  IMAGE_CIRCUIT_STATE_BYTES,
  IMAGE_FILTER,
  IMAGE_LAZY_DFAS,
  IMAGE_LONG_LEADS,
  IMAGE_ORIGIN,
  IMAGE_OUTSIDE_LEADS,
  IMAGE_PART_COUNT,
  IMAGE_PATTERNS,
  IMAGE_SLEEPS,
  IMAGE_SUMMARY_END,
  MODE_MATCHING,
  RESULT_REPORTS,
  SLOT_STATE,
  SLOT_WORDS,
  STAGE_FRAME,
} from "../layout";
import { allocate, append, push, resetArena } from "./arena";
import {
  bits,
  hasBits,
  isLast,
  length,
  nextInSummary,
  noteBitsCleared,
  openBits,
  openChunk,
  setBit,
  summary,
} from "./chunk";
import { runCircuit } from "./circuit";
import { pushFirstRuns, runDfas, startRuns } from "./dfa";
import { runFilter } from "./filter";
import { FRAME_ENDS, FRAME_NEXT, FRAME_STAGE, firstFrame, frameOf, resetFrames } from "./frames";
import { runLazyDfas, startLazyDfas } from "./joint";
import { endsInRunWithout, runWoken, wake } from "./stages";
import { restoreState, saveState, unpack } from "./state";

/** Zeroes the bits, and pushes the index of each that is among the first `listed`. */
function clearBits(image: i32, listed: i32): void {
  const end = load<i32>(image, IMAGE_SUMMARY_END);
  for (let word = nextInSummary(summary, end); word < end; word = nextInSummary(word + 4, end)) {
    for (let used = load<i32>(word); used !== 0; used &= used - 1) {
      const index = ((word - summary) << 3) + ctz(used);
      for (let set = load<i32>(bits + (index << 2)); set !== 0 && (index << 5) + ctz(set) < listed; set &= set - 1) {
        push((index << 5) + ctz(set));
      }
      store<i32>(bits + (index << 2), 0);
    }
    store<i32>(word, 0);
  }
  noteBitsCleared();
}

/** Switches a pattern off in the stream whose chunk is scanned next. */
export function silence(image: i32, pattern: i32): void {
  openBits(image);
  setBit(pattern);
}

/** A trigger that looks for the start of a line or a word then finds the start of the input too. */
function putNewlinesBefore(): void {
  v128.store(DATA - 16, i8x16.splat(0x0a));
}

/** Starts the machines of a first chunk, and gives the end of the DFA runs, which it allocates. */
function start(image: i32, circuit: i32, isAtStart: bool): i32 {
  if (isAtStart) putNewlinesBefore();
  const firstRun = allocate(0);
  for (let word = circuit; word < firstRun; word += 16) v128.store(word, i32x4.splat(0));
  pushFirstRuns(image);
  const runsEnd = allocate(0);
  startRuns(firstRun, runsEnd);
  if (load<i32>(image, IMAGE_LAZY_DFAS) !== 0) startLazyDfas(image);
  const origin = load<i32>(image, IMAGE_ORIGIN);
  if (isAtStart && origin !== 0) append(frameOf(origin) + FRAME_ENDS, 0, 0);
  return runsEnd;
}

/** `circuit` is its state, and the DFA runs lie from `firstRun` to `runsEnd`. */
function run(image: i32, circuit: i32, isFirst: bool, firstRun: i32, runsEnd: i32): void {
  const filter = load<i32>(image, IMAGE_FILTER);
  if (filter !== 0 && length > 0) runFilter(filter);
  if (load<i32>(image, IMAGE_PART_COUNT) > 0) runCircuit(image, circuit);
  if (firstRun < runsEnd) runDfas(firstRun, runsEnd);
  if (load<i32>(image, IMAGE_LAZY_DFAS) !== 0) runLazyDfas(image);
  const awake = load<i32>(isLast ? image + IMAGE_AWAKE_LAST : image + IMAGE_AWAKE);
  if (awake !== 0) wake(awake);
  const longLeads = load<i32>(image, IMAGE_LONG_LEADS);
  if (longLeads !== 0 && endsInRunWithout(load<i32>(image, IMAGE_OUTSIDE_LEADS))) wake(longLeads);
  if (firstFrame !== 0) runWoken(isFirst);
}

/** Leaves the image as it was. If it `lists` the patterns that matched, it gives their number. */
function finish(image: i32, lists: bool): i32 {
  for (let frame = firstFrame; frame !== 0; frame = load<i32>(frame, FRAME_NEXT)) {
    store<i32>(load<i32>(frame, FRAME_STAGE), 0, STAGE_FRAME);
  }
  if (!hasBits) return 0;
  const matched = allocate(0);
  clearBits(image, lists ? load<i32>(image, IMAGE_PATTERNS) : 0);
  if (lists) store<i32>(RESULT_REPORTS, matched);
  return (allocate(0) - matched) >> 2;
}

/**
 * `seen` counts the input's bytes before this chunk, and `owned` those of them that this image scanned.
 * A stream's state has `stateWords`; there is none before the first chunk. It lies in the `slot`, if there is one and
 * it holds a state, and otherwise packed at the start of the arena.
 * In MODE_MATCHING, a last chunk gives the number of patterns that matched.
 */
export function scan(
  image: i32,
  bytes: i32,
  mode: i32,
  last: bool,
  seen: i32,
  owned: i32,
  stateWords: i32,
  slot: i32,
): i32 {
  const isInSlot = slot !== 0 && load<i32>(slot, SLOT_WORDS) !== 0;
  const state = isInSlot ? slot + SLOT_STATE : load<i32>(ARENA_START);
  const circuitBytes = load<i32>(image, IMAGE_CIRCUIT_STATE_BYTES);
  let firstRun = state + max(stateWords << 2, circuitBytes);
  let runsEnd = 0;
  resetArena(isInSlot ? load<i32>(ARENA_START) : firstRun);
  resetFrames();
  openChunk(image, bytes, mode, last, seen, owned);
  if (stateWords > 0) {
    if (!isInSlot) unpack(state, stateWords << 2);
    firstRun = restoreState(image, state + circuitBytes, firstRun) + 4;
    runsEnd = firstRun + load<i32>(firstRun - 4);
  } else {
    runsEnd = start(image, state, seen === 0);
  }
  run(image, state, stateWords === 0, firstRun, runsEnd);
  if (!last) saveState(image, state, circuitBytes, firstRun, runsEnd, slot);
  return finish(image, last && mode === MODE_MATCHING);
}

/** As `scan` in MODE_MATCHING, for a chunk that is the whole input. */
export function matching(image: i32, bytes: i32): i32 {
  const state = load<i32>(ARENA_START);
  const firstRun = state + load<i32>(image, IMAGE_CIRCUIT_STATE_BYTES);
  resetArena(firstRun);
  resetFrames();
  openChunk(image, bytes, MODE_MATCHING, true, 0, 0);
  if (load<i32>(image, IMAGE_SLEEPS) === 0) {
    run(image, state, true, firstRun, start(image, state, true));
  } else if (bytes > 0 && load<i32>(image, IMAGE_FILTER) !== 0) {
    putNewlinesBefore();
    runFilter(load<i32>(image, IMAGE_FILTER));
    if (firstFrame !== 0) runWoken(true);
  }
  return finish(image, true);
}
