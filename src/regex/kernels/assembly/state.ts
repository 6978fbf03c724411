// What a stream carries from chunk to chunk. It lives with the caller, packed into doubles, and holds only what is awake.
//
//   | circuit | kept bytes | n | n x (index, word of bits) | m | m bytes of DFA runs | lazy DFAs | records ... |
//   record:  | stage | recent ends: 64 bits | k | k words of the stage's own |

import {
  ACTIVITY_AT_END,
  ACTIVITY_MATCHING,
  ACTIVITY_NONE,
  ARENA_START,
  DATA,
  FLAG_REPORTS,
  IMAGE_AWAKE_LAST,
  IMAGE_KEPT_BYTES,
  IMAGE_LAZY_DFAS,
  IMAGE_PART_COUNT,
  IMAGE_PATTERNS,
  IMAGE_SUMMARY_END,
  RESULT_ACTIVITY,
  RESULT_STATE,
  RESULT_STATE_WORDS,
  RUN_BYTES,
  SLOT_ROOM,
  SLOT_STATE,
  SLOT_WORDS,
  STAGE_BIT,
  STAGE_DONE_BIT,
  STAGE_MEMORY,
  STATE_BYTES_PER_DOUBLE,
} from "../layout";
import { allocate, append, high, low, next, push, resetArena } from "./arena";
import { bits, hasBits, hasFlag, isSet, length, nextInSummary, setBits, summary } from "./chunk";
import { isAlive } from "./dfa";
import {
  FRAME_ENDS,
  FRAME_NEXT,
  FRAME_RECENT,
  FRAME_STAGE,
  FRAME_STATE,
  FRAME_STATE_WORDS,
  FRAME_STAYS,
  firstFrame,
  frameOf,
} from "./frames";
import { restoreLazyDfas, saveLazyDfas } from "./joint";
import { lowBits } from "./sets";

const RECORD_RECENT = 4;
const RECORD_WORDS = 12;
const RECORD_BYTES = 16;

/** May write up to fifteen bytes too many, which the arena always has room for. */
function copyForward(to: i32, from: i32, bytes: i32): void {
  for (let at = 0; at < bytes; at += 16) v128.store(to + at, v128.load(from + at));
}

/** May write up to fifteen bytes too many before the start. */
function copyBackward(toEnd: i32, fromEnd: i32, bytes: i32): void {
  for (let at = 16; at < bytes + 16; at += 16) v128.store(toEnd - at, v128.load(fromEnd - at));
}

/** Gives the address of the doubles. */
function pack(start: i32, bytes: i32): i32 {
  const packed = (allocate(bytes + (bytes >> 2) + 16) + 7) & -8;
  for (let at = start, double = packed; at < start + bytes; at += STATE_BYTES_PER_DOUBLE, double += 8) {
    store<u64>(double, ((load<u64>(at) << 8) >> 8) | ((<u64>1) << 62));
  }
  return packed;
}

export function packSlot(slot: i32): i32 {
  resetArena(load<i32>(ARENA_START));
  return pack(slot + SLOT_STATE, load<i32>(slot, SLOT_WORDS) << 2);
}

/** Turns the doubles at `start` into the state's bytes, in place. */
export function unpack(start: i32, bytes: i32): void {
  for (let at = start, double = start; at < start + bytes; at += STATE_BYTES_PER_DOUBLE, double += 8) {
    store<u64>(at, load<u64>(double));
  }
}

function restoreRecord(record: i32): void {
  const stage = load<i32>(record);
  const frame = frameOf(stage);
  let recent = load<u64>(record, RECORD_RECENT);
  store<u64>(frame, recent, FRAME_RECENT);
  store<i32>(frame, record + RECORD_BYTES, FRAME_STATE);
  store<i32>(frame, load<i32>(record, RECORD_WORDS), FRAME_STATE_WORDS);
  if (hasFlag(stage, FLAG_REPORTS)) return;
  while (recent !== 0) {
    const oldest = 63 - <i32>clz(recent);
    const count = <i32>clz(~(recent << clz(recent)));
    append(frame + FRAME_ENDS, -oldest, count - 1 - oldest);
    recent &= ((<u64>1) << (<u64>(oldest + 1 - count))) - 1;
  }
}

/** Gives the address of the word that counts the bytes of the DFA runs after it. */
export function restoreState(image: i32, start: i32, end: i32): i32 {
  const kept = load<i32>(image, IMAGE_KEPT_BYTES);
  copyBackward(DATA, start + kept, kept);
  const runs = start + kept + 4 + (load<i32>(start + kept) << 3);
  for (let pair = start + kept + 4; pair < runs; pair += 8) setBits(load<i32>(pair), load<i32>(pair, 4));
  let record = restoreLazyDfas(image, runs + 4 + load<i32>(runs));
  for (; record < end; record += RECORD_BYTES + (load<i32>(record, RECORD_WORDS) << 2)) restoreRecord(record);
  return runs;
}

function recentEnds(stage: i32, frame: i32): u64 {
  const memory = <i32>load<u8>(stage, STAGE_MEMORY);
  let recent: u64 = length < memory ? load<u64>(frame, FRAME_RECENT) << (<u64>length) : 0;
  for (let span = load<i32>(frame, FRAME_ENDS); span !== 0; span = next(span)) {
    if (length - high(span) >= memory) continue;
    recent |= lowBits(min(high(span) - low(span) + 1, 64)) << (<u64>(length - high(span)));
  }
  return recent & lowBits(memory);
}

function saveRecord(frame: i32): void {
  const stage = load<i32>(frame, FRAME_STAGE);
  if (isSet(load<i32>(stage, STAGE_DONE_BIT))) return;
  const recent: u64 = isSet(load<i32>(stage, STAGE_BIT)) ? 0 : recentEnds(stage, frame);
  const words = load<i32>(frame, FRAME_STATE_WORDS);
  if (recent === 0 && (words | load<i32>(frame, FRAME_STAYS)) === 0) return;
  const record = allocate(RECORD_BYTES + (words << 2));
  store<i32>(record, stage);
  store<u64>(record, recent, RECORD_RECENT);
  store<i32>(record, words, RECORD_WORDS);
  copyForward(record + RECORD_BYTES, load<i32>(frame, FRAME_STATE), words << 2);
}

/** Gives whether a gap is open for good. */
function saveBits(image: i32): bool {
  let highest = -1;
  const count = allocate(4);
  const end = hasBits ? load<i32>(image, IMAGE_SUMMARY_END) : summary;
  for (let word = nextInSummary(summary, end); word < end; word = nextInSummary(word + 4, end)) {
    for (let used = load<i32>(word); used !== 0; used &= used - 1) {
      const index = ((word - summary) << 3) + ctz(used);
      push(index);
      push(load<i32>(bits + (index << 2)));
      highest = (index << 5) + 31 - clz(load<i32>(bits + (index << 2)));
    }
  }
  store<i32>(count, (allocate(0) - count) >> 3);
  return highest >= load<i32>(image, IMAGE_PATTERNS);
}

export function saveState(image: i32, circuit: i32, circuitBytes: i32, firstRun: i32, runsEnd: i32, slot: i32): void {
  const kept = load<i32>(image, IMAGE_KEPT_BYTES);
  const start = allocate(circuitBytes + kept);
  copyForward(start, circuit, circuitBytes);
  copyForward(start + circuitBytes, DATA + length - kept, kept);
  const hasOpenGap = saveBits(image);
  const runs = allocate(4);
  for (let run = firstRun; run < runsEnd; run += RUN_BYTES) {
    if (isAlive(run)) copyForward(allocate(RUN_BYTES), run, RUN_BYTES);
  }
  store<i32>(runs, allocate(0) - runs - 4);
  const hasThreads = saveLazyDfas(image);
  const records = allocate(0);
  for (let frame = firstFrame; frame !== 0; frame = load<i32>(frame, FRAME_NEXT)) saveRecord(frame);
  const bytes = allocate(0) - start;
  const isMatching = hasOpenGap || hasThreads || (circuitBytes | load<i32>(runs)) !== 0 || start + bytes > records;
  const readsEnd =
    (load<i32>(image, IMAGE_AWAKE_LAST) | load<i32>(image, IMAGE_LAZY_DFAS) | load<i32>(image, IMAGE_PART_COUNT)) !== 0;
  store<i32>(RESULT_ACTIVITY, isMatching ? ACTIVITY_MATCHING : readsEnd ? ACTIVITY_AT_END : ACTIVITY_NONE);
  store<i32>(RESULT_STATE_WORDS, bytes >> 2);
  const stays = slot !== 0 && bytes <= load<i32>(slot, SLOT_ROOM);
  if (stays) {
    store<i32>(slot, bytes >> 2, SLOT_WORDS);
    copyForward(slot + SLOT_STATE, start, bytes);
  }
  store<i32>(RESULT_STATE, stays ? 0 : pack(start, bytes));
}
