// Lays out a set of bytes for the kernels that search for its members.

import * as layout from "../kernels/layout.js";
import { ANY_BYTE, ByteSet } from "../syntax/byte-set.js";
import type { ImageWriter } from "./writer.js";

const CASE_BIT = 0x20;

/** The set as one range, which may wrap from 255 to 0. */
export function rangeOf(set: ByteSet): { low: number; span: number } | undefined {
  const lows = set.size === 256 ? [0] : set.members.filter((byte) => !set.has((byte - 1) & 0xff));
  return lows.length === 1 ? { low: lows[0], span: set.size - 1 } : undefined;
}

/** The set as one range of bytes that have the case bit, and their twins that lack it. */
export function foldedRangeOf(set: ByteSet): ReturnType<typeof rangeOf> {
  if (!set.members.every((byte) => set.has(byte ^ CASE_BIT))) return undefined;
  return rangeOf(ByteSet.where((byte) => set.has(byte) && (byte & CASE_BIT) !== 0));
}

export function fillSet(writer: ImageWriter, at: number, symbols: ByteSet): void {
  const set = symbols.intersect(ANY_BYTE);
  for (const byte of set.members) {
    writer.setBit(at + (byte >> 7) * layout.SET_TABLE_BYTES + (byte & 15), (byte >> 4) & 7);
  }
  const plain = rangeOf(set);
  const range = plain ?? foldedRangeOf(set);
  if (!range) return;
  writer.bytes[at + layout.SET_IS_RANGE] = 1;
  writer.bytes[at + layout.SET_FOLD] = plain ? 0 : CASE_BIT;
  writer.bytes[at + layout.SET_LOW] = range.low;
  writer.bytes[at + layout.SET_SPAN] = range.span;
}

export const writeSet = (writer: ImageWriter, set: ByteSet): number =>
  writer.once(`set ${set.key}`, () => {
    const at = writer.reserve(layout.SET_BYTES);
    fillSet(writer, at, set);
    return at;
  });
