// A bundle steps up to six floating DFAs in one loop. Each waits on its own load, so they cost little more than one.
//
//   byte -> | a column for each lane |      column + state -> | outputs of the next state: 32 | next state: 32 |

import {
  BUNDLE_BYTES,
  BUNDLE_COLUMNS,
  BUNDLE_HEADS,
  BUNDLE_LANES,
  BUNDLE_REPORTING,
  BUNDLE_REPORTS,
  BUNDLE_STAGES,
  BUNDLE_START,
  BUNDLE_STATE_BYTES,
  BUNDLE_WANTED,
  DATA,
  IMAGE_BUNDLE_COUNT,
  IMAGE_BUNDLES,
  LANE_ROW_BYTES,
  MODE_MATCHING,
  STAGE_BIT,
  STAGE_MOOT_BIT,
} from "../layout";
import { append } from "./arena";
import { begin, byteAt, isLast, isSet, length, mode, needsFirstOnly, offersRestOfChunk, setBit } from "./chunk";
import { FRAME_ENDS, frameOf } from "./frames";

const END_OF_INPUT = 256;

/** The outputs of all states that `advance` has passed since it was called. */
let seen: i32 = 0;
/** The outputs that are not wanted again in this chunk. */
let muted: i32 = 0;

function stageOf(bundle: i32, output: i32): i32 {
  return load<i32>(load<i32>(bundle, BUNDLE_STAGES) + (output << 2));
}

/** Steps from `from` until `to`, or until a state has one of the outputs in `stops`. Gives where it stopped. */
function advance(bundle: i32, state: i32, from: i32, to: i32, stops: i32): i32 {
  const rows = load<i32>(bundle, BUNDLE_COLUMNS);
  const lanes = load<i32>(bundle, BUNDLE_LANES);
  const stop = (<u64>stops) << 32;
  let a: u64 = load<u32>(state);
  let b: u64 = load<u32>(state, 4);
  let c: u64 = load<u32>(state, 8);
  let d: u64 = load<u32>(state, 12);
  let e: u64 = load<u32>(state, 16);
  let f: u64 = load<u32>(state, 20);
  let found: u64 = 0;
  let at = from;
  if (lanes <= 4) {
    do {
      const columns = rows + <i32>load<u8>(at, DATA) * LANE_ROW_BYTES;
      a = load<u64>(load<i32>(columns) + <i32>a);
      b = load<u64>(load<i32>(columns, 4) + <i32>b);
      c = load<u64>(load<i32>(columns, 8) + <i32>c);
      d = load<u64>(load<i32>(columns, 12) + <i32>d);
      found |= a | b | c | d;
    } while (++at < to && (found & stop) === 0);
  } else {
    do {
      const columns = rows + <i32>load<u8>(at, DATA) * LANE_ROW_BYTES;
      a = load<u64>(load<i32>(columns) + <i32>a);
      b = load<u64>(load<i32>(columns, 4) + <i32>b);
      c = load<u64>(load<i32>(columns, 8) + <i32>c);
      d = load<u64>(load<i32>(columns, 12) + <i32>d);
      e = load<u64>(load<i32>(columns, 16) + <i32>e);
      f = load<u64>(load<i32>(columns, 20) + <i32>f);
      found |= a | b | c | d | e | f;
    } while (++at < to && (found & stop) === 0);
  }
  store<u32>(state, <u32>a);
  store<u32>(state, <u32>b, 4);
  store<u32>(state, <u32>c, 8);
  store<u32>(state, <u32>d, 12);
  store<u32>(state, <u32>e, 16);
  store<u32>(state, <u32>f, 20);
  seen = <i32>(found >> 32);
  return at;
}

/** Passes on the ends of those `outputs` that the lanes have once they have read the symbols before `at`. */
function deliver(bundle: i32, state: i32, outputs: i32, at: i32): void {
  for (let lane = 0; lane < load<i32>(bundle, BUNDLE_LANES) << 2; lane += 4) {
    const head = load<i32>(bundle + lane, BUNDLE_HEADS) + load<i32>(state + lane);
    if ((load<i32>(head, 4) & outputs) === 0) continue;
    for (let entry = load<i32>(bundle, BUNDLE_REPORTS) + (load<i32>(head) << 1); ; entry += 2) {
      const found = <i32>load<u16>(entry);
      const bit = 1 << (found >> 3);
      if ((outputs & load<i32>(state, BUNDLE_WANTED) & bit) !== 0) {
        const stage = stageOf(bundle, found >> 3);
        const end = at - ((found >> 1) & 3);
        append(frameOf(stage) + FRAME_ENDS, end, offersRestOfChunk(stage) ? length : end);
        if (offersRestOfChunk(stage) || isSet(load<i32>(stage, STAGE_MOOT_BIT))) muted |= bit;
        if (needsFirstOnly(stage)) store<i32>(state, load<i32>(state, BUNDLE_WANTED) & ~bit, BUNDLE_WANTED);
      }
      if ((found & 1) !== 0) break;
    }
  }
}

/** Gives the outputs of the new states. */
function stepOnce(bundle: i32, state: i32, symbol: i32): i32 {
  const columns = load<i32>(bundle, BUNDLE_COLUMNS) + symbol * LANE_ROW_BYTES;
  let outputs = 0;
  for (let lane = 0; lane < load<i32>(bundle, BUNDLE_LANES) << 2; lane += 4) {
    const entry = load<i32>(columns + lane) + load<i32>(state + lane);
    store<i32>(state + lane, load<i32>(entry));
    outputs |= load<i32>(entry, 4);
  }
  return outputs;
}

/** Tables that join a stream midway first learn the byte before. */
function start(bundle: i32, state: i32): void {
  v128.store(state, begin === 0 ? v128.load(bundle, BUNDLE_START) : i32x4.splat(0));
  store<i64>(state, begin === 0 ? load<i64>(bundle, BUNDLE_START + 16) : 0, 16);
  store<i32>(state, -1, BUNDLE_WANTED);
  if (begin !== 0) stepOnce(bundle, state, byteAt(-1));
  deliver(bundle, state, -1, 0);
}

function runBundle(bundle: i32, state: i32): void {
  // Where only the fact of a match is asked for, the loop need not stop at it.
  const passed = mode === MODE_MATCHING ? load<i32>(bundle, BUNDLE_REPORTING) : 0;
  let matched = 0;
  for (let at = 0; at < length; ) {
    const stops = load<i32>(state, BUNDLE_WANTED) & ~(passed | muted);
    at = advance(bundle, state, at, length, stops);
    matched |= seen & passed;
    if ((seen & stops) !== 0) deliver(bundle, state, stops, at);
  }
  if (isLast) {
    const outputs = stepOnce(bundle, state, END_OF_INPUT);
    matched |= outputs & passed;
    if ((outputs & ~passed) !== 0) deliver(bundle, state, ~passed, length + 1);
  }
  for (; matched !== 0; matched &= matched - 1) setBit(load<i32>(stageOf(bundle, ctz(matched)), STAGE_BIT));
}

/** `states` has `BUNDLE_STATE_BYTES` for each bundle. */
export function runBundles(image: i32, states: i32, isFirst: bool): void {
  for (let index = 0; index < load<i32>(image, IMAGE_BUNDLE_COUNT); index++) {
    const bundle = load<i32>(image, IMAGE_BUNDLES) + index * BUNDLE_BYTES;
    const state = states + index * BUNDLE_STATE_BYTES;
    muted = 0;
    if (isFirst) start(bundle, state);
    runBundle(bundle, state);
  }
}
