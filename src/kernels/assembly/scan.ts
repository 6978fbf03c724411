// Scans the chunk at DATA with one image.

import {
  ARENA_START,
  BUNDLE_STATE_BYTES,
  DATA,
  IMAGE_AWAKE,
  IMAGE_AWAKE_LAST,
  IMAGE_BUNDLE_COUNT,
  IMAGE_FILTER,
  IMAGE_LAZY_DFAS,
  IMAGE_ORIGIN,
  IMAGE_PATTERNS,
  IMAGE_SUMMARY_END,
  MODE_MATCHING,
  RESULT_REPORTS,
  STAGE_FRAME,
} from "../layout";
import { allocate, append, push, resetArena } from "./arena";
import { runBundles } from "./bundle";
import { bits, nextInSummary, openBits, openChunk, setBit, summary } from "./chunk";
import { pushFirstRuns, runDfas, startRuns } from "./dfa";
import { runFilter } from "./filter";
import { FRAME_ENDS, FRAME_NEXT, FRAME_STAGE, firstFrame, frameOf, resetFrames } from "./frames";
import { runLazyDfas, startLazyDfas } from "./joint";
import { runWoken, wake } from "./stages";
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
}

/** Switches a pattern off in the stream whose chunk is scanned next. */
export function silence(image: i32, pattern: i32): void {
  openBits(image);
  setBit(pattern);
}

/**
 * `seen` counts the input's bytes before this chunk, and `owned` those of them that this image scanned.
 * A stream's packed state lies at the start of the arena, and unpacks to `stateWords`; there is none before the first chunk.
 * In MODE_MATCHING, a last chunk gives the number of patterns that matched.
 */
export function scan(image: i32, length: i32, mode: i32, isLast: bool, seen: i32, owned: i32, stateWords: i32): i32 {
  const state = load<i32>(ARENA_START);
  const bundleBytes = load<i32>(image, IMAGE_BUNDLE_COUNT) * BUNDLE_STATE_BYTES;
  let firstRun = state + max(stateWords << 2, bundleBytes);
  let runsEnd = 0;
  resetArena(firstRun);
  resetFrames();
  openChunk(image, length, mode, isLast, seen, owned);
  const hasLazyDfas = load<i32>(image, IMAGE_LAZY_DFAS) !== 0;
  if (stateWords > 0) {
    unpack(state, stateWords << 2);
    firstRun = restoreState(image, state + bundleBytes, firstRun) + 4;
    runsEnd = firstRun + load<i32>(firstRun - 4);
  } else {
    // A trigger that looks for the start of a line or a word then finds the start of the input too.
    if (seen === 0) v128.store(DATA - 16, i8x16.splat(0x0a));
    pushFirstRuns(image);
    runsEnd = allocate(0);
    startRuns(firstRun, runsEnd);
    if (hasLazyDfas) startLazyDfas(image);
    const origin = load<i32>(image, IMAGE_ORIGIN);
    if (seen === 0 && origin !== 0) append(frameOf(origin) + FRAME_ENDS, 0, 0);
  }

  const filter = load<i32>(image, IMAGE_FILTER);
  if (filter !== 0 && length > 0) runFilter(filter);
  if (bundleBytes > 0) runBundles(image, state, stateWords === 0);
  if (firstRun < runsEnd) runDfas(firstRun, runsEnd);
  if (hasLazyDfas) runLazyDfas(image);
  wake(load<i32>(isLast ? image + IMAGE_AWAKE_LAST : image + IMAGE_AWAKE));
  if (firstFrame !== 0) runWoken();

  if (!isLast) saveState(image, state, bundleBytes, firstRun, runsEnd);
  for (let frame = firstFrame; frame !== 0; frame = load<i32>(frame, FRAME_NEXT)) {
    store<i32>(load<i32>(frame, FRAME_STAGE), 0, STAGE_FRAME);
  }
  const lists = isLast && mode === MODE_MATCHING;
  const matched = allocate(0);
  clearBits(image, lists ? load<i32>(image, IMAGE_PATTERNS) : 0);
  if (lists) store<i32>(RESULT_REPORTS, matched);
  return (allocate(0) - matched) >> 2;
}
