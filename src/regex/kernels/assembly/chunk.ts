// What every kernel knows of the scan under way. Offsets count from the chunk's first byte; kept bytes lie below 0.

import {
  DATA,
  FLAG_FIRST_ONLY,
  FLAG_REPORTS,
  IMAGE_BITS,
  IMAGE_SUMMARY,
  MODE_MATCHING,
  MODE_ONCE,
  NO_BIT,
  REPORT_BYTES,
  REPORT_PATTERN,
  RESULT_REPORTS,
  SPAN_HIGH,
  SPAN_LOW,
  SPAN_NEXT,
  STAGE_FLAGS,
} from "../layout";
import { allocate } from "./arena";

export let length: i32 = 0;
export let mode: i32 = 0;
/** The input ends with this chunk. */
export let isLast: bool = false;
/** Where the input began, and the first offset at which a match may start. Both stop at the look-back's end. */
export let begin: i32 = 0;
export let floor: i32 = 0;
export let bits: i32 = 0;
export let summary: i32 = 0;
/** Whether any of the bits is set. */
export let hasBits: bool = false;
/** The word that the next report is linked to. */
let lastLink: i32 = 0;

export function openBits(image: i32): void {
  bits = load<i32>(image, IMAGE_BITS);
  summary = load<i32>(image, IMAGE_SUMMARY);
}

export function openChunk(image: i32, bytes: i32, how: i32, last: bool, seen: i32, owned: i32): void {
  length = bytes;
  mode = how;
  isLast = last;
  begin = -seen;
  floor = -owned;
  openBits(image);
  lastLink = RESULT_REPORTS;
  store<i32>(RESULT_REPORTS, 0);
}

export function byteAt(at: i32): i32 {
  return load<u8>(DATA + at);
}

export function hasFlag(stage: i32, flag: i32): bool {
  return (<i32>load<u8>(stage, STAGE_FLAGS) & flag) !== 0;
}

export function needsFirstOnly(stage: i32): bool {
  return hasFlag(stage, FLAG_FIRST_ONLY << mode);
}

/**
 * Whether the stage ends a pattern that must be confirmed, in a stream that wants one match of it. The first candidate
 * has the rest of the chunk searched anyway, so a DFA need not stop at each of the others, and offers them all.
 */
export function offersRestOfChunk(stage: i32): bool {
  return mode === MODE_ONCE && hasFlag(stage, FLAG_REPORTS) && !needsFirstOnly(stage);
}

export function isSet(bit: i32): bool {
  return bit !== NO_BIT && ((load<i32>(bits + ((bit >> 5) << 2)) >> bit) & 1) !== 0;
}

/** The first word of the summary from `from` on that is not zero, or `end`. It may read twelve bytes beyond that. */
export function nextInSummary(from: i32, end: i32): i32 {
  for (let word = from; word < end; word += 16) {
    const used = i32x4.bitmask(i32x4.ne(v128.load(word), i32x4.splat(0)));
    if (used !== 0) return min(word + (ctz(used) << 2), end);
  }
  return end;
}

export function noteBitsCleared(): void {
  hasBits = false;
}

export function setBits(index: i32, mask: i32): void {
  hasBits = true;
  store<i32>(bits + (index << 2), load<i32>(bits + (index << 2)) | mask);
  const word = summary + ((index >> 5) << 2);
  store<i32>(word, load<i32>(word) | (1 << index));
}

export function setBit(bit: i32): void {
  setBits(bit >> 5, 1 << bit);
}

/** Hands the caller a span of a pattern's ends. */
export function report(pattern: i32, from: i32, to: i32): void {
  const entry = allocate(REPORT_BYTES);
  store<i32>(entry, from, SPAN_LOW);
  store<i32>(entry, to, SPAN_HIGH);
  store<i32>(entry, 0, SPAN_NEXT);
  store<i32>(entry, pattern, REPORT_PATTERN);
  store<i32>(lastLink, entry);
  lastLink = entry + SPAN_NEXT;
}

/** Reports a pattern's first end, and switches the pattern off. */
export function reportFirst(pattern: i32, end: i32): void {
  if (mode !== MODE_MATCHING && !isSet(pattern)) report(pattern, end, end);
  setBit(pattern);
}
