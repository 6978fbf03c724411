// Finds the literal of a `content`.

import { findLiteral } from "../../../regex/kernels/assembly/needle";
import { LONG_SEARCH, recall, remember } from "./findings";
import { Needle } from "./step-records";

function search(needle: Needle, from: i32, end: i32): i32 {
  const bytes = changetype<i32>(needle) + offsetof<Needle>();
  return findLiteral(bytes, needle.length, needle.caseless, needle.probe, needle.otherProbe, from, end);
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
  return found < 0 ? found : found - data;
}
