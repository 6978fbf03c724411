// Searches the chunk for the bytes of a set, many bytes at a time.

import { DATA, SET_FOLD, SET_IS_RANGE, SET_LOW, SET_SPAN } from "../layout";

/** All ones for each of sixteen bytes that is in the set. */
export function amongMembers(bytes: v128, below: v128, above: v128): v128 {
  // A shuffle gives zero for an index with its top bit set, so each table answers for its own half.
  const index = v128.and(bytes, i8x16.splat(<i8>0x8f));
  const row = v128.or(i8x16.swizzle(below, index), i8x16.swizzle(above, v128.xor(index, i8x16.splat(<i8>0x80))));
  const bit = i8x16.swizzle(i32x4(0x08040201, 0x80402010, 0, 0), v128.and(i16x8.shr_u(bytes, 4), i8x16.splat(7)));
  return i8x16.eq(v128.and(row, bit), bit);
}

export function inRange(bytes: v128, fold: v128, low: v128, span: v128): v128 {
  return i8x16.le_u(i8x16.sub(v128.or(bytes, fold), low), span);
}

/** The top bit of each of 64 bytes. */
function bitsOf(a: v128, b: v128, c: v128, d: v128): u64 {
  const low = i8x16.bitmask(a) | (i8x16.bitmask(b) << 16);
  return <u64>(<u32>low) | ((<u64>(i8x16.bitmask(c) | (i8x16.bitmask(d) << 16))) << 32);
}

/** A bit for each of the 64 bytes from `at` that is in the set. */
export function membersAt(set: i32, at: i32): u64 {
  const address = DATA + at;
  const a = v128.load(address);
  const b = v128.load(address, 16);
  const c = v128.load(address, 32);
  const d = v128.load(address, 48);
  if (load<u8>(set, SET_IS_RANGE) !== 0) {
    const fold = v128.load8_splat(set, SET_FOLD);
    const low = v128.load8_splat(set, SET_LOW);
    const span = v128.load8_splat(set, SET_SPAN);
    const first = inRange(a, fold, low, span);
    return bitsOf(first, inRange(b, fold, low, span), inRange(c, fold, low, span), inRange(d, fold, low, span));
  }
  const below = v128.load(set);
  const above = v128.load(set, 16);
  const first = amongMembers(a, below, above);
  return bitsOf(first, amongMembers(b, below, above), amongMembers(c, below, above), amongMembers(d, below, above));
}

/** The lowest `count` bits, for 1 to 64. */
export function lowBits(count: i32): u64 {
  return <u64>-1 >> <u64>(64 - count);
}

/** Whether the set has any of the sixteen bytes from `first` on, or of those from `second` on. */
export function isAmong(set: i32, first: i32, second: i32): bool {
  const below = v128.load(set);
  const above = v128.load(set, 16);
  const early = amongMembers(v128.load(DATA + first), below, above);
  return v128.any_true(v128.or(early, amongMembers(v128.load(DATA + second), below, above)));
}

/** The first offset from `from` on with a byte of the set, or `to` if there is none before that. */
export function findForward(set: i32, from: i32, to: i32): i32 {
  for (let at = from; at < to; at += 64) {
    const found = membersAt(set, at);
    if (found !== 0) return min(at + <i32>ctz(found), to);
  }
  return to;
}

/** The offset after the last byte of the set before `to`, or `from` if there is none after that. */
export function findBackward(set: i32, from: i32, to: i32): i32 {
  // Most searches end within the last few bytes.
  const near = i8x16.bitmask(amongMembers(v128.load(DATA + to - 16), v128.load(set), v128.load(set, 16)));
  if (near !== 0) return max(to + 16 - clz(near), from);
  for (let at = to - 16; at > from; at -= 64) {
    const found = membersAt(set, at - 64);
    if (found !== 0) return max(at - <i32>clz(found), from);
  }
  return from;
}

/** The first offset from `from` on where `size` bytes, at most 64, have none of the set before `to`. */
export function findClearing(set: i32, from: i32, to: i32, size: i32): i32 {
  let start = from;
  for (let at = from; at < to; at += 64) {
    const found = membersAt(set, at) & lowBits(min(to - at, 64));
    if (at + <i32>ctz(found) - start >= size) return start;
    let clear = ~found;
    let covered = 1;
    for (; covered << 1 <= size; covered <<= 1) clear &= clear >> <u64>covered;
    clear &= clear >> <u64>(size - covered);
    if (clear !== 0) return at + <i32>ctz(clear);
    start = at + 64 - <i32>clz(found);
  }
  return start;
}
