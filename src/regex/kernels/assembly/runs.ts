// Searches that the span DFAs and generated code share. They take addresses, and may read sixteen bytes too far.

import { PROBE_BYTES, PROBE_OFFSET, PROBES_FIRST, SET_FOLD, SET_IS_RANGE, SET_LOW, SET_SPAN } from "../layout";
import { toLowerCase } from "./needle";
import { amongMembers, inRange } from "./sets";

function membersIn(set: i32, address: i32): i32 {
  return i8x16.bitmask(amongMembers(v128.load(address), v128.load(set), v128.load(set, 16)));
}

/** The address of the first byte of the set from `from` on, or `to` if there is none before that. */
export function firstIn(set: i32, from: i32, to: i32): i32 {
  for (let at = from; at < to; at += 16) {
    const found = membersIn(set, at);
    if (found !== 0) return min(at + ctz(found), to);
  }
  return to;
}

/** The address of the last byte of the set before `to`, or `from - 1` if there is none from `from` on. */
export function lastIn(set: i32, from: i32, to: i32): i32 {
  for (let at = to; at > from; at -= 16) {
    const found = membersIn(set, at - 16);
    if (found !== 0) return max(at + 15 - clz(found), from - 1);
  }
  return from - 1;
}

/** How many of `length` bytes agree, up to the first that does not. */
export function commonLength(first: i32, second: i32, length: i32, caseless: bool): i32 {
  for (let done = 0; done < length; done += 16) {
    const a = v128.load(first + done);
    const b = v128.load(second + done);
    const different = i8x16.bitmask(caseless ? i8x16.ne(toLowerCase(a), toLowerCase(b)) : i8x16.ne(a, b));
    if (different !== 0) return min(done + ctz(different), length);
  }
  return length;
}

function probeAmong(probe: i32, address: i32): v128 {
  return amongMembers(v128.load(address + load<i32>(probe, PROBE_OFFSET)), v128.load(probe), v128.load(probe, 16));
}

/** The first address from `from` on at which a match could start, by three of its bytes. `to` if there is none. */
export function findProbes(probes: i32, from: i32, to: i32): i32 {
  const first = probes + PROBES_FIRST;
  const second = first + PROBE_BYTES;
  const areRanges = (load<u8>(first, SET_IS_RANGE) & load<u8>(second, SET_IS_RANGE)) !== 0;
  let at = from;
  while (at < to) {
    let both = i8x16.splat(0);
    if (areRanges) {
      const offset = load<i32>(first, PROBE_OFFSET);
      const fold = v128.load8_splat(first, SET_FOLD);
      const low = v128.load8_splat(first, SET_LOW);
      const span = v128.load8_splat(first, SET_SPAN);
      const otherOffset = load<i32>(second, PROBE_OFFSET);
      const otherFold = v128.load8_splat(second, SET_FOLD);
      const otherLow = v128.load8_splat(second, SET_LOW);
      const otherSpan = v128.load8_splat(second, SET_SPAN);
      for (; at < to; at += 16) {
        const one = inRange(v128.load(at + offset), fold, low, span);
        both = v128.and(one, inRange(v128.load(at + otherOffset), otherFold, otherLow, otherSpan));
        if (v128.any_true(both)) break;
      }
    } else {
      both = v128.and(probeAmong(first, at), probeAmong(second, at));
    }
    const found = i8x16.bitmask(v128.and(both, probeAmong(second + PROBE_BYTES, at)));
    if (found !== 0) return min(at + ctz(found), to);
    at += 16;
  }
  return to;
}
