// Searches the chunk for a byte of a set, sixteen bytes at a time.

import { DATA } from "../layout";

/** A bit for each of the sixteen bytes from `at` that is in the set. */
export function membersAt(below: v128, above: v128, at: i32): i32 {
  const bytes = v128.load(DATA + at);
  // A shuffle gives zero for an index with its top bit set, so each table answers for its own half.
  const index = v128.and(bytes, i8x16.splat(<i8>0x8f));
  const row = v128.or(i8x16.swizzle(below, index), i8x16.swizzle(above, v128.xor(index, i8x16.splat(<i8>0x80))));
  const bit = i8x16.swizzle(i32x4(0x08040201, 0x80402010, 0, 0), v128.and(i16x8.shr_u(bytes, 4), i8x16.splat(7)));
  return i8x16.bitmask(i8x16.eq(v128.and(row, bit), bit));
}

export function hasByteAt(set: i32, at: i32): bool {
  const byte = <i32>load<u8>(DATA + at);
  return ((<i32>load<u8>(set + ((byte >> 7) << 4) + (byte & 15)) >> ((byte >> 4) & 7)) & 1) !== 0;
}

/** The first offset from `from` on with a byte of the set, or `to` if there is none before that. */
export function findForward(set: i32, from: i32, to: i32): i32 {
  const below = v128.load(set);
  const above = v128.load(set, 16);
  for (let at = from; at < to; at += 16) {
    const found = membersAt(below, above, at);
    if (found !== 0) return min(at + ctz(found), to);
  }
  return to;
}

/** The offset after the last byte of the set before `to`, or `from` if there is none after that. */
export function findBackward(set: i32, from: i32, to: i32): i32 {
  const below = v128.load(set);
  const above = v128.load(set, 16);
  for (let at = to; at > from; at -= 16) {
    const found = membersAt(below, above, at - 16);
    if (found !== 0) return max(at + 16 - clz(found), from);
  }
  return from;
}
