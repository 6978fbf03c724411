// Finds one literal. Two of its bytes are looked for at sixteen starts at once, and the rest where both fit. It may read
// sixteen bytes too far, but nothing that lies there counts.

import { commonLength } from "../../../regex/kernels/assembly/runs";
import { LONG_SEARCH, recall, remember } from "./findings";
import { Needle } from "./records";

const NOT_FOUND = -1;

function search(needle: Needle, from: i32, end: i32): i32 {
  const bytes = changetype<i32>(needle) + offsetof<Needle>();
  const length = needle.length;
  const caseless = needle.caseless;
  const probe = needle.probe;
  const otherProbe = needle.otherProbe;
  const caseBit = i8x16.splat(caseless ? 0x20 : 0);
  const wanted = v128.or(v128.load8_splat(bytes + probe), caseBit);
  const otherWanted = v128.or(v128.load8_splat(bytes + otherProbe), caseBit);
  const lastStart = end - length;
  for (let block = from; block <= lastStart; block += 16) {
    const fits = i8x16.eq(v128.or(v128.load(block + probe), caseBit), wanted);
    const otherFits = i8x16.eq(v128.or(v128.load(block + otherProbe), caseBit), otherWanted);
    for (let starts = i8x16.bitmask(v128.and(fits, otherFits)); starts !== 0; starts &= starts - 1) {
      const start = block + ctz(starts);
      if (start > lastStart) return NOT_FOUND;
      if (commonLength(bytes, start, length, caseless) === length) return start;
    }
  }
  return NOT_FOUND;
}

function searchLong(needle: Needle, from: i32, end: i32): i32 {
  const known = recall(changetype<usize>(needle), end);
  if (known !== null && <i32>known.from <= from && (known.found < 0 || known.found >= from)) return known.found;
  return remember(changetype<usize>(needle), from, end, search(needle, from, end));
}

/** The offset of the first occurrence that lies wholly between two offsets of `data`, or -1. */
export function findNeedle(needle: Needle, data: i32, from: i32, end: i32): i32 {
  const isLong = end - from >= LONG_SEARCH;
  const found = isLong ? searchLong(needle, data + from, data + end) : search(needle, data + from, data + end);
  return found < 0 ? NOT_FOUND : found - data;
}
