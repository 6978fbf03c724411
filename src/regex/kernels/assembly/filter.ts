// The multi-literal filter: a shift-or over pairs of bytes finds candidates, and a hash table confirms them.
//
//   offset   p     p+1   p+2   ...  p+7
//   pair p   e0    e1    e2         e7        en: the buckets in which no window ends n bytes on
//   pair p+1       e0    e1         e6   e7
//   OR       ----------------------------     a zero bit is a candidate

import {
  DATA,
  FILTER_ALIKE,
  FILTER_AT_START,
  FILTER_HASH_SHIFT,
  FILTER_HASHES_QUADS,
  FILTER_KEY_MASKS,
  FILTER_LONGEST_TAIL,
  FILTER_PAIR_MASK,
  FILTER_PAIRS,
  FILTER_PRESENT,
  FILTER_SLOTS,
  FILTER_STRIDE,
  FILTER_WINDOWS,
  FLAG_LONG_LEAD,
  HASH_HIGH,
  HASH_LOW,
  MODE_EVERY,
  NOTE_BYTES,
  NOTE_OFFSET,
  NOTES,
  NOTES_AT_ONCE,
  PASSES,
  PRESENT_BITS,
  QUAD_BITS,
  QUAD_WITHOUT_CASE,
  STAGE_DONE_BIT,
  STAGE_LEAD,
  STAGE_LEAST_LEAD,
  SURVIVORS,
  TEXT_BYTES,
  TEXT_CASELESS,
  TEXT_LENGTH,
  TEXT_TAIL,
  WINDOW_BYTES,
  WINDOW_EARLIER_MASK,
  WINDOW_EARLIER_VALUE,
  WINDOW_MASK,
  WINDOW_TARGET,
  WINDOW_TEXT,
  WINDOW_VALUE,
} from "../layout";
import { append } from "./arena";
import { begin, floor, hasFlag, isSet, length, mode, report, reportFirst } from "./chunk";
import { FRAME_HITS, frameOf } from "./frames";
import { isAt } from "./needle";

/** The scan starts this far before the chunk, so that its first bytes are filtered as well as the rest. */
const RUN_UP = 8;

function entry(pairs: i32, mask: i32, pair: i32): v128 {
  return v128.load64_zero(pairs + ((pair & mask) << 3));
}

function up1(v: v128): v128 {
  return i8x16.shuffle(i32x4.splat(0), v, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30);
}

function up2(v: v128): v128 {
  return i8x16.shuffle(i32x4.splat(0), v, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29);
}

/** The entries of four pairs, two bytes apart, each moved to its offset. */
function everyOther(pairs: i32, mask: i32, address: i32): v128 {
  let all = entry(pairs, mask, load<u16>(address, 6));
  all = v128.or(up2(all), entry(pairs, mask, load<u16>(address, 4)));
  all = v128.or(up2(all), entry(pairs, mask, load<u16>(address, 2)));
  return v128.or(up2(all), entry(pairs, mask, load<u16>(address)));
}

/** As `entry`, for the four bytes that end at `address`. */
function quad(table: i32, address: i32): v128 {
  return v128.load64_zero(
    table + ((((load<i32>(address - 3) & QUAD_WITHOUT_CASE) * HASH_LOW) >>> (32 - QUAD_BITS)) << 3),
  );
}

function everyOtherQuad(table: i32, address: i32): v128 {
  let all = quad(table, address + 6);
  all = v128.or(up2(all), quad(table, address + 4));
  all = v128.or(up2(all), quad(table, address + 2));
  return v128.or(up2(all), quad(table, address));
}

/** Takes the entries of two runs of eight offsets, and of the run before. Gives the address of the next note. */
function noteBlock(out: i32, address: i32, earlier: v128, first: v128, second: v128): i32 {
  const passes = v128.or(v128.shuffle<i64>(first, second, 0, 2), v128.shuffle<i64>(earlier, first, 1, 3));
  v128.store(address, passes, PASSES - DATA);
  const found = i8x16.bitmask(i8x16.eq(passes, i8x16.splat(-1))) ^ 0xffff;
  store<i32>(out, found);
  store<i32>(out, address - DATA, NOTE_OFFSET);
  return out + ((found + 0xffff) >> 16) * NOTE_BYTES;
}

function firstOffset(filter: i32): i32 {
  return max(floor, -load<i32>(filter, FILTER_LONGEST_TAIL));
}

/** Notes each block of sixteen offsets that has a candidate, and gives the end of the notes. */
function findCandidates(filter: i32): i32 {
  const pairs = load<i32>(filter, FILTER_PAIRS);
  const mask = load<i32>(filter, FILTER_PAIR_MASK);
  const readsEveryPair = load<i32>(filter, FILTER_STRIDE) === 1;
  const end = DATA + length;
  let out = NOTES;
  let earlier = begin === 0 ? v128.load64_splat(filter, FILTER_AT_START) : i64x2(0, -1);
  for (let address = begin === 0 ? DATA : DATA + firstOffset(filter) - RUN_UP; address < end; address += 16) {
    let first = everyOther(pairs, mask, address);
    let second = everyOther(pairs, mask, address + 8);
    if (readsEveryPair) {
      first = v128.or(first, up1(everyOther(pairs, mask, address + 1)));
      second = v128.or(second, up1(everyOther(pairs, mask, address + 9)));
    }
    out = noteBlock(out, address, earlier, first, second);
    earlier = second;
  }
  return out;
}

/** As `findCandidates`. Thousands of windows hold nearly every pair that text does, but few of its runs of four. */
function findCandidatesByQuads(filter: i32): i32 {
  const table = load<i32>(filter, FILTER_PAIRS);
  const end = DATA + length;
  let out = NOTES;
  let earlier = i64x2(0, -1);
  for (let address = DATA + firstOffset(filter) - RUN_UP; address < end; address += 16) {
    const first = v128.or(everyOtherQuad(table, address), up1(everyOtherQuad(table, address + 1)));
    const second = v128.or(everyOtherQuad(table, address + 8), up1(everyOtherQuad(table, address + 9)));
    out = noteBlock(out, address, earlier, first, second);
    earlier = second;
  }
  return out;
}

function textEndsAt(text: i32, end: i32): bool {
  const size = <i32>load<u8>(text, TEXT_LENGTH);
  if (end - size < floor) return false;
  return size <= 8 || isAt(text + TEXT_BYTES, size, load<u8>(text, TEXT_CASELESS) !== 0, end - size);
}

function isDone(window: i32): bool {
  const target = load<i32>(window, WINDOW_TARGET);
  return isSet((target & 1) !== 0 ? target >> 1 : load<i32>(target, STAGE_DONE_BIT));
}

/**
 * The window ends at each offset from `first` to `last`. There are several only along a run of one byte.
 * A literal that ends before the chunk was found in an earlier one, and one that ends after it will be again.
 */
function hit(window: i32, first: i32, last: i32): void {
  const target = load<i32>(window, WINDOW_TARGET);
  const text = load<i32>(window, WINDOW_TEXT);
  const tail = text !== 0 ? <i32>load<u8>(text, TEXT_TAIL) : 0;
  const size = text !== 0 ? <i32>load<u8>(text, TEXT_LENGTH) : 0;
  for (let end = max(first + tail, 1); end <= min(last + tail, length); end++) {
    // A literal that lies wholly in the run fares alike at each offset of it.
    const from = end;
    if (end - size >= max(first - 8, floor)) end = max(end, last);
    if (text !== 0 && !textEndsAt(text, from)) continue;
    if ((target & 1) === 0) noteHits(target, from, end);
    else if (mode === MODE_EVERY) report(target >> 1, from, end);
    else reportFirst(target >> 1, from);
    if (isDone(window)) return;
  }
}

function noteHits(stage: i32, first: i32, last: i32): void {
  const hits = frameOf(stage) + FRAME_HITS;
  if (hasFlag(stage, FLAG_LONG_LEAD)) append(hits, first, last);
  else append(hits, first - load<i32>(stage, STAGE_LEAD), last - <i32>load<u8>(stage, STAGE_LEAST_LEAD));
}

/** The last offset to which the eight bytes before `end` go on being the same. */
function endOfRun(end: i32, bytes: u64): i32 {
  let at = end;
  while (at + 8 <= length && load<u64>(DATA + at) === bytes && load<u64>(DATA + at - 7) === bytes) at += 8;
  while (at < length && load<u64>(DATA + at - 7) === bytes) at++;
  return at;
}

/**
 * Lists the end and hash of each candidate in the notes that some window shares a hash with.
 * It is one loop, since the end of a loop for each note would be mispredicted.
 * Along a run of one byte only the first is listed, since all have the same windows.
 */
function siftCandidates(filter: i32, firstNote: i32, notesEnd: i32): i32 {
  const present = load<i32>(filter, FILTER_PRESENT);
  const shift = load<i32>(filter, FILTER_HASH_SHIFT);
  const first = firstOffset(filter);
  let out = SURVIVORS;
  let note = firstNote;
  let found = load<i32>(note);
  do {
    const last = load<i32>(note, NOTE_OFFSET) + ctz(found);
    const bytes = load<u64>(DATA + last - 7);
    if (bytes !== load<u64>(DATA + last - 8) || last === first) {
      let buckets = <i32>load<u8>(PASSES + last) ^ 0xff;
      do {
        const key = bytes & load<u64>(filter + (ctz(buckets) << 3), FILTER_KEY_MASKS);
        const alike = <i32>load<u8>(filter + ctz(buckets), FILTER_ALIKE);
        const hash = ((<i32>key * HASH_LOW + <i32>(key >> 32) + alike) * HASH_HIGH) >>> shift;
        store<i32>(out, last + 1);
        store<i32>(out, hash, 4);
        out += ((load<i32>(present + ((hash >> 5) << 2)) >> hash) & 1) << 3;
        buckets &= ~alike;
      } while (buckets !== 0);
    }
    found &= found - 1;
    const isSpent = (found - 1) >> 31;
    found |= load<i32>(note, NOTE_BYTES) & isSpent;
    note += NOTE_BYTES & isSpent;
  } while (note < notesEnd);
  return out;
}

/** Two keys of one offset can share a slot, whose windows must still hit only once. */
function repeatsSlot(survivor: i32): bool {
  for (let other = survivor - 8; other >= SURVIVORS && load<i32>(other) === load<i32>(survivor); other -= 8) {
    if ((load<i32>(other, 4) ^ load<i32>(survivor, 4)) >> PRESENT_BITS === 0) return true;
  }
  return false;
}

export function runFilter(filter: i32): void {
  const notesEnd =
    load<i32>(filter, FILTER_HASHES_QUADS) !== 0 ? findCandidatesByQuads(filter) : findCandidates(filter);
  const slots = load<i32>(filter, FILTER_SLOTS);
  const windows = load<i32>(filter, FILTER_WINDOWS);
  for (let note = NOTES; note < notesEnd; note += NOTES_AT_ONCE * NOTE_BYTES) {
    const survivorsEnd = siftCandidates(filter, note, min(note + NOTES_AT_ONCE * NOTE_BYTES, notesEnd));
    for (let survivor = SURVIVORS; survivor < survivorsEnd; survivor += 8) {
      if (repeatsSlot(survivor)) continue;
      const end = load<i32>(survivor);
      const bytes = load<u64>(DATA + end - 8);
      const earlier = load<u32>(DATA + end - 12);
      const lastEnd = load<u64>(DATA + end - 7) === bytes ? endOfRun(end, bytes) : end;
      const unlessRun = -(<u32>(lastEnd === end));
      const slot = slots + ((load<i32>(survivor, 4) >> PRESENT_BITS) << 2);
      const last = windows + load<i32>(slot, 4);
      for (let window = windows + load<i32>(slot); window < last; window += WINDOW_BYTES) {
        const wrong = (bytes & load<u64>(window, WINDOW_MASK)) ^ load<u64>(window, WINDOW_VALUE);
        const wrongEarlier =
          (earlier & load<u32>(window, WINDOW_EARLIER_MASK)) ^ load<u32>(window, WINDOW_EARLIER_VALUE);
        if ((wrong | <u64>(wrongEarlier & unlessRun)) === 0 && !isDone(window)) hit(window, end, lastEnd);
      }
    }
  }
}
